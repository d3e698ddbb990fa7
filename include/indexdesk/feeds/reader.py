"""Turns a delivery's bytes into typed rows."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import pd
from indexdesk.core.versions import CURRENT
from indexdesk.feeds.batches import Batches
from indexdesk.feeds.schema import Feed

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Parsed:
    batches: Batches
    warnings: Sequence[str] = ()
    synthetic: bool = False
    """The file came from the demo."""
    read_as: str = ""
    """The publisher's format, if it is in one."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """Otherwise, for each column that the file has, its heading there."""
    notation: Mapping[str, object] = field(default_factory=dict)
    """By column, the decimal mark or the possible orders of a date; and the signs, where a mark rests on them."""

    @property
    def rows(self) -> pd.DataFrame:
        """Every column of the feed, typed as `Feeds.rows` describes, with `day` and `row` (the place in the file)."""
        return self.batches.whole()


def read_delivery(feed: Feed, name: str, content: bytes, options: Mapping[str, Any], version: int = CURRENT) -> Parsed:
    """`options` is the feed's table in indexdesk.toml. It and `version` are stored, so reading can be repeated."""
    return _guarded(feed, name, content, options, version, publishers=True)


def read_table(feed: Feed, name: str, content: bytes, options: Mapping[str, Any] | None = None) -> Parsed:
    """Any table, in the layout that an ad-hoc `feed` and `options` describe. Tries no publisher's format."""
    return _guarded(feed, name, content, options or {}, CURRENT, publishers=False)


def _guarded(
    feed: Feed, name: str, content: bytes, options: Mapping[str, Any], version: int, *, publishers: bool
) -> Parsed:
    try:
        # Imported here, so that parsing the DAGs does not load Arrow.
        from indexdesk.feeds.reading import read

        return read(feed, name, content, options, version, publishers=publishers)
    except (Refused, ImportError):  # The last is the machine's fault, not the file's.
        raise
    except MemoryError:
        raise Refused(name, "there is not enough memory to read it: deliver it in smaller files") from None
    except Exception as error:  # One odd file must not stop those behind it.
        _log.debug("Reading %s failed", name, exc_info=True)
        raise Refused(name, f"it cannot be read ({type(error).__name__}: {str(error)[:200]})") from error
