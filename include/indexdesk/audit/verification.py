"""`verify`: is the record as it was written, and does every revision still follow from it?"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from indexdesk.audit.joint_replay import in_series, left_to_replay
from indexdesk.audit.replay import not_reproduced, replays
from indexdesk.audit.rereading import altered, stray_rows
from indexdesk.core.errors import PassingFault, Undeclared
from indexdesk.corrections.late_rows import CALENDARS
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import index_named
from indexdesk.store.cells import row_counts
from indexdesk.store.deliveries import deliveries_of
from indexdesk.store.replays import count_revisions
from indexdesk.store.seals import Finding, broken_seals, chain_has, chain_head, entry_with

Track = Callable[[Sequence[Any], str], Iterable[Any]]
"""Goes through the items, for a progress bar with that description."""
_ANY_LATER = 2**31 - 1


@dataclass
class Verification:
    entries: int
    head: str = ""
    """The end of the hash chain. Kept elsewhere, it shows later that the record was not cut short or rewritten."""
    deliveries: int = 0
    revisions: int = 0
    replays: int = 0
    findings: list[Finding] = field(default_factory=list)
    mended: list[Finding] = field(default_factory=list)
    """These are history, and no failure."""
    after: int = 0
    """What was recorded up to this entry was taken as verified."""

    @contextmanager
    def checking(self, place: str) -> Iterator[None]:
        """An altered record can make anything fail. That is a finding, and the rest is still checked."""
        try:
            yield
        except PassingFault:
            raise
        except Undeclared as error:
            if (finding := Finding("not recalculated", str(error))) not in self.findings:
                self.findings.append(finding)
        except Exception as error:
            self.findings.append(Finding(place, f"it cannot be checked: {type(error).__name__}: {error}"))


def verify(
    desk: Desk,
    index: str | None = None,
    *,
    head: str | None = None,
    since: str | None = None,
    track: Track = lambda items, _: items,
) -> Verification:
    """The whole hash chain; and the deliveries and revisions of one index, or of all. Writes nothing.

    `since` is a head up to which the record was verified before. Only the chain's links are then checked up to it.
    """
    desk.follow_declarations()
    feeds = [CALENDARS, *index_named(index).feeds] if index else list({**FEEDS, **FEEDS.recorded()})
    done = Verification(desk.snapshot())
    for _ in track([None], "Checking the hash chain"):
        with done.checking("the journal"), desk.store.read() as connection:
            done.head = chain_head(connection, done.entries)
            done.after = (since and entry_with(connection, since)) or 0
            done.findings.extend(broken_seals(connection, done.entries, done.after))
            for noted in dict.fromkeys((head, since)):
                if noted is not None and not chain_has(connection, noted):
                    done.findings.append(Finding("the journal", f"{noted} is not in it: it was cut short or rewritten"))
    for feed in feeds:
        with done.checking(f"the deliveries of {feed}"):
            _reread(desk, feed, done, track)
    with done.checking("the revisions"):
        _replay(desk, index, done, track)
    return done


def _reread(desk: Desk, feed: str, done: Verification, track: Track) -> None:
    with desk.store.read() as connection:
        counts = row_counts(connection, feed, delivery=(done.after + 1, _ANY_LATER) if done.after else None)
        done.findings.extend(stray_rows(connection, feed, counts))
        found = [each for each in deliveries_of(connection, [feed]) if done.after < each.id <= done.entries]
    for delivery in track(found[::-1], f"Reading {feed} again") if found else ():
        with done.checking(f"delivery {delivery.id} ({delivery.name})"), desk.store.read() as connection:
            done.deliveries += 1
            done.findings.extend(altered(connection, delivery, counts.get(delivery.id, 0)))


def _replay(desk: Desk, index: str | None, done: Verification, track: Track) -> None:
    with desk.store.read() as connection:
        found = replays(connection, done.entries, index, done.after)
        done.revisions = count_revisions(connection, done.entries, index, done.after)
    for series in track(in_series(desk.store, found), "Replaying runs"):
        done.replays += len(series)
        for replay in left_to_replay(desk.store, series, done.entries):
            with done.checking(str(replay)):
                for finding in not_reproduced(desk.store, replay, done.entries):
                    (done.mended if finding.mended else done.findings).append(finding)
