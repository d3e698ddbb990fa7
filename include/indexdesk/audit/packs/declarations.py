"""How a pack carries a desk's own index. It holds no code, and nothing in it is ever run."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from indexdesk.core.errors import Undeclared
from indexdesk.core.values import Json
from indexdesk.feeds.catalogue import BUILT_IN, FEEDS
from indexdesk.feeds.layouts import feed_from, layout_of
from indexdesk.indices import built_in, catalogue
from indexdesk.indices.admission import Record, origin_of
from indexdesk.indices.registry import Registry, using

DECLARATION = "declaration.json"


def declaration_file(declaration: Json, feeds: Iterable[str]) -> Json:
    return {
        "index": {name: part for name, part in declaration.items() if name != "code"},
        "feeds": [layout_of(FEEDS[name]) for name in feeds if name not in BUILT_IN],
    }


@contextmanager
def as_in_pack(index: str, file: Json | None) -> Iterator[Json | None]:
    """Gives the declaration. A templated index needs nothing but the pack."""
    if not file or index in built_in():
        yield None
    elif "settings" in file["index"]:
        with using(Registry(tuple, Record({each["name"]: (feed_from(each), True) for each in file["feeds"]}))):
            yield file["index"]
    elif index in catalogue():
        yield None
    else:
        how = "installed" if "package" in file["index"] else "from the desk, in your own $INDEXDESK_HOME"
        raise Undeclared(f"{index} is written in Python, so recalculating it needs {origin_of(file['index'])} {how}")
