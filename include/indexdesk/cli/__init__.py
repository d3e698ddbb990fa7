"""The `indexdesk` command.

A command imports what it needs when it runs, so that `--help` loads neither pandas nor SQLAlchemy.
"""

import atexit
import gc
import importlib
import pkgutil
import sys

from indexdesk.cli.common import app, say
from indexdesk.core.errors import DeskError, UsageError

_NEW_OBJECTS = 100_000
"""Between two looks for garbage. Most are the libraries', and stay."""

for _module in pkgutil.iter_modules(__path__, f"{__name__}."):
    if not _module.name.endswith("__main__"):
        importlib.import_module(_module.name)  # Each registers its commands.


def _leave() -> None:
    """Python would spend over a second collecting the libraries' objects. Only a store needs closing."""
    if database := sys.modules.get("indexdesk.store.database"):
        database.close_all()
        gc.freeze()


def main() -> None:
    gc.set_threshold(_NEW_OBJECTS)
    atexit.unregister(_leave)
    atexit.register(_leave)
    try:
        app(prog_name="indexdesk")
    except DeskError as error:
        say(str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
