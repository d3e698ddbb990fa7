"""Where a service or a drop folder is, and how to get in."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Connection:
    """An empty field takes its default. Any field may hold a secret, so none is ever printed."""

    address: str = field(default="", repr=False)
    """A whole URL, with its scheme."""
    token: str = field(default="", repr=False)
    """A bearer token, a password or a secret key."""
    extras: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """Further settings in lower case, such as `ca_bundle` or `login`."""


Connections = Callable[[str], Connection]
"""Looks a connection up by name: a source's, `inbox` or `outbox`. One that nobody has set is empty."""


def from_environment(name: str) -> Connection:
    """INDEXDESK_NAME_URL, INDEXDESK_NAME_TOKEN, and any other INDEXDESK_NAME_SETTING as an extra."""
    prefix = f"INDEXDESK_{name.upper()}_"
    found = {
        variable.removeprefix(prefix).lower(): text.strip()
        for variable, text in os.environ.items()
        if variable.startswith(prefix) and text.strip()
    }
    return Connection(found.pop("url", ""), found.pop("token", ""), found)
