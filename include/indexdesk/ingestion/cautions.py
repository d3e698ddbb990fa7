"""What the sender of a file should hear about its coverage and its cancellations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from indexdesk.core.index import Parameters
from indexdesk.feeds.changes import Changes
from indexdesk.feeds.coverage import WHOLE_FILE, Gap, Terms, weekdays_in
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.trades import StrayCancellation

_NAMED = 3


def about_coverage(feed: Feed, terms: Terms, held: Sequence[str], *, narrowed: bool, empty: bool) -> Iterator[str]:
    """`held` are the parts that it has rows of. It is `narrowed` if somebody named its parts."""
    if empty and not terms.declared:
        yield "it has no rows and no declared days, so it covers nothing: give `--covers`"
    elif terms.parts is not None and not terms.parts:
        yield f"it has no rows, and each {feed.part} needs a delivery of its own, so it covers nothing: give `--for`"
    elif terms.parts is None and len(held) == 1 and feed.undeclared != "all":
        yield (
            f"all its rows are of {held[0]}, but its days are declared for every {feed.part}, so the others count as "
            f"having no rows. A file that is for {held[0]} alone needs `--for {feed.part}={held[0]}`"
        )
    if narrowed and (beside := [part for part in held if not terms.covers(part)]):
        yield f"its rows of {', '.join(beside)} are stored, but it is not declared to be complete for them"
    usual = Parameters().gap_days
    for part in (WHOLE_FILE, *(part for part in held if part in terms.gaps)):
        own = [gap for gap in terms.gaps.get(part, ()) if not part or gap not in terms.gaps.get(WHOLE_FILE, ())]
        if long := [gap for gap in own if weekdays_in(gap) > usual]:
            yield (
                f"it has no rows{f' of {part}' if part else ''} {_listed(long)}. Check its dates. "
                "If those days had none, load it again with `--covers`: until then a fallback there is a doubt"
            )


def _listed(gaps: Sequence[Gap]) -> str:
    longest = sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_NAMED])
    more = f", or in {len(gaps) - _NAMED:,} shorter gaps" if len(gaps) > _NAMED else ""
    return ", ".join(f"from {first} to {last}" for first, last in longest) + more


def about_trades(feed: Feed, changes: Changes, strays: Sequence[StrayCancellation]) -> Iterator[str]:
    if changes.still_cancelled:
        yield (
            f"{changes.still_cancelled:,} of its trades were cancelled earlier, and stay cancelled. "
            "To revive them, load it with `--reinstate`"
        )
    moved = [change for change in changes.first if any(name == feed.part for name, *_ in change.cells)]
    if moved and feed.of_trades:
        yield (
            f"row {moved[0].row} gives a known trade another {feed.part}, which is a doubt on the values of both. "
            f'If each {feed.part} has its own trade ids, set `complete_by = "{feed.part}"` and load both files again'
        )
    for stray in strays[:_NAMED]:
        stamped = f"row {stray.cancellation.row} is a cancellation stamped {stray.cancellation.day}"
        trade = f"trade {stray.trade.trade_id} of {stray.trade.day}"
        if stray.certain:
            yield f"{stamped}, and cancels {trade}, which has the same terms"
        else:
            yield f"{stamped}, and may mean {trade}, which still counts: send it with that trade's time and terms"
    if len(strays) > _NAMED:
        yield f"{len(strays) - _NAMED:,} more cancellations are stamped on another day than a trade with their id"
