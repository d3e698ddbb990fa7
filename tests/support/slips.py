"""Slips in one file of a live date, on the synthetic markets."""

import random
import re
import shutil
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from indexdesk.calculation.planning import business_dates
from indexdesk.core.windows import DAY, berlin_day
from indexdesk.demo.supply import markets, synthetic_file, synthetic_rows
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import index_named
from indexdesk.store.results import Status
from indexdesk.testing.contract import feeds_of
from tests.support.bench import Bench, day

FIGURES = ("price", "bid", "ask", "rate", "rate_pct", "level", "close", "cap", "weight", "amount", "free_float_shares")
NAMES = ("hub", "vessel", "component", "security", "method", "contributor", "scheme", "country", "name", "quote")
KINDS = ("missing part", "gap", "duplicate", "stale", "times 10", "times 100", "inverted", "misspelt", "out of order")


def day_of(feed, row):
    cell = row[FEEDS[feed].dated_by]
    return cell if isinstance(cell, date) else berlin_day(datetime.fromisoformat(cell))


@dataclass(frozen=True)
class Scene:
    """The live date of an index. Its file of a feed starts on that date, or on the day in `files`."""

    index: str
    live: str
    files: dict
    """The feeds that slip here."""
    first: str = ""
    """The first business date of the history before it, and a chain's base date."""
    settings: dict = field(default_factory=dict)
    own_rows: dict = field(default_factory=dict)
    """For feeds that have no synthetic market, or none that serves."""


class Stage:
    """A scene's desk on the eve of its live date."""

    def __init__(self, scene, folder, empty_store):
        self.scene, self.folder, self.live, self.copies = scene, folder, day(scene.live), 0
        (folder / "eve").mkdir()
        shutil.copy(empty_store, folder / "eve")
        bench, index = Bench(folder / "eve"), index_named(scene.index)
        bench.desk.mark_synthetic()
        first = day(scene.first or scene.live)
        base = {"base_date": first} if index.chained else {}
        bench.configure(**{index.name: {"live_from": self.live, **base, **scene.settings}})
        self.end = berlin_day(index.schedule.due(self.live, bench.desk.calendars()))
        self.earlier, self.today, self.starts = {}, {}, {}
        for feed in feeds_of(scene.index):
            start = min((market.start for market in markets(feed)), default=first)
            if not (FEEDS[feed].reference or scene.index in ("clmtch", "corcx")):
                start = max(start, first - 10 * DAY)
            rows = scene.own_rows.get(feed) or synthetic_rows(feed, start, self.end)
            self.starts[feed] = cut = day(scene.files.get(feed) or self.live)
            self.earlier[feed] = [row for row in rows if day_of(feed, row) < cut]
            self.today[feed] = [row for row in rows if day_of(feed, row) >= cut]
            if self.earlier[feed]:
                start = min(start, day_of(feed, self.earlier[feed][0]))
                bench.load(feed, synthetic_file(feed, self.earlier[feed]), f"{start}..{cut - DAY}")
        if first < self.live and business_dates(bench.desk, index, first, self.live - DAY):
            bench.run(scene.index, first, self.live - DAY)
        bench.desk.store.close()
        self._waiting = {}

    def _copy(self, home):
        self.copies += 1
        return Bench(shutil.copytree(home, self.folder / str(self.copies)))

    def _offer(self, bench, feed, rows, declared=True):
        covers = f"{self.starts[feed]}..{self.end}" if declared else None
        return bench.offer(feed, synthetic_file(feed, rows), covers)

    def run(self, feed, files):
        """With the other feeds' right files, and these. Gives the receipts, and the results by series and date."""
        if feed not in self._waiting:
            bench = self._copy(self.folder / "eve")
            for other, rows in self.today.items():
                assert other == feed or not self._offer(bench, other, rows).refused
            bench.desk.store.close()
            self._waiting[feed] = bench.desk.home
        bench = self._copy(self._waiting[feed])
        receipts = [self._offer(bench, feed, *file) for file in files]
        results = bench.run(self.scene.index, self.live).results
        bench.desk.store.close()
        shutil.rmtree(bench.desk.home)
        return receipts, {(one.series, one.date): one for one in results if one.business_date == self.live}

    def right(self, feed):
        """The results without a slip, and the positions in the file of the rows that they count."""
        (receipt,), results = self.run(feed, [(self.today[feed],)])
        assert {one.status for one in results.values()} == {Status.NEW}, [one.flags for one in results.values()]
        cited = (each for one in results.values() for each in one.detail["inputs"] if not each["excluded"])
        return results, sorted(
            {row - 2 for each in cited if each["delivery"] == receipt.delivery.id for row in each["rows"]}
        )

    def slipped(self, feed, kind, counted):
        """The files that come instead, each with whether its days are declared. None if the feed has no such slip."""
        luck = random.Random(f"{self.scene.index} {feed} {kind}")
        rows = self.today[feed]
        figures = [at for at in counted if any(Decimal(str(rows[at].get(name) or 0)) for name in FIGURES)]
        target = rows[luck.choice(figures or counted)]
        name = FEEDS[feed].part or next(name for name in (*NAMES, "contract", None) if not name or name in target)

        def replaced(**cells):
            return [([{**row, **cells} if row is target else row for row in rows],)] if cells else None

        def scaled(change):
            numbers = {column: Decimal(str(target[column])) for column in FIGURES if target.get(column)}
            return replaced(**{column: f"{change(number):.6f}" for column, number in numbers.items()})

        match kind:
            case "missing part" if FEEDS[feed].undeclared == "all_unless_one":
                other = luck.choice(sorted({row[name] for row in rows} - {target[name]}))
                return [([row for row in rows if row[name] == other], False)]
            case "missing part":
                return [([row for row in rows if row[name] != target[name]], False)] if name else None
            case "gap":
                left = [row for row in rows if day_of(feed, row) != day_of(feed, target)]
                return [(left, False)] if left else []
            case "duplicate":
                ids = {key: re.sub(r"(\d+)$", r"0\1", target[key]) for key in target if key.endswith("_id")}
                return [(rows,), ([{**target, **ids}], False)]
            case "stale" if earlier := self.earlier[feed]:
                since = day_of(feed, earlier[-1]) - (day_of(feed, rows[-1]) - day_of(feed, rows[0]))
                return [([row for row in earlier if day_of(feed, row) >= since], False)]
            case "times 10" | "times 100":
                return scaled(lambda number: number * int(kind.split()[1]))
            case "inverted":
                return scaled(lambda number: 1 / number)
            case "misspelt" if name:
                return replaced(**{name: target[name][0] + target[name]})
            case "out of order":
                mixed = luck.sample(rows, len(rows))
                return [(mixed[::2], False), (mixed[1::2],)]
        return None


def verdict(right, receipts, results):
    """`quiet` if a wrong value went out, and nothing was refused, held or waited for with its cause."""
    if any(receipt.refused and receipt.delivery.cause for receipt in receipts):
        return "refused"
    found = set()
    for key, one in results.items():
        if one.status is Status.HELD and one.flags["alerts"]:
            found.add("held")
        elif one.flags.get("awaited") or (one.status is Status.NOT_DETERMINED and one.cause):
            found.add("waiting")
        elif key not in right or one.value != right[key].value:
            return "quiet"
    # A wrong state, such as a weight, shows in the next value.
    same = {key: one.fingerprint for key, one in results.items()} == {
        key: one.fingerprint for key, one in right.items()
    }
    return min(found, default="right" if same else "quiet")
