"""What every index must do. Its test module subclasses `Contract`, and names a few business dates."""

import random
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any, ClassVar

import pytest

from indexdesk.calculation.planning import business_dates
from indexdesk.core.exact import written
from indexdesk.core.windows import Window, berlin_day
from indexdesk.corrections.kinds.history_import import propose_import
from indexdesk.demo.supply import demo_settings, markets, synthetic_file, synthetic_rows
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.reader import read_delivery
from indexdesk.indices import index_named
from indexdesk.ingestion.deliveries import feed_options, take_delivery
from indexdesk.runs.approval import approve
from indexdesk.store.results import Status
from indexdesk.store.revisions import standing
from indexdesk.testing.bench import Bench, day


def feeds_of(name: str) -> list[str]:
    index = index_named(name)
    related = [feed for other in index.upstream for feed in feeds_of(other)]
    return sorted({*index.feeds, *related, *(feed for other in index.companions for feed in index_named(other).feeds)})


def record(bench: Bench, index: str) -> dict[tuple[str, date, int], tuple[Any, ...]]:
    """Each value with its revision, basis, and the fingerprint of its state and report."""
    with bench.desk.store.read() as connection:
        return {
            (it.series, it.date, it.revision): (it.business_date, written(it.value), it.basis, it.fingerprint)
            for it in standing(connection, index)
        }


def _own_rows(bench: Bench, feed: str, file: Path, end: date, first: date, shuffled: bool) -> None:
    """Delivers the rows of a CSV file up to a day, as complete until then."""
    content = file.read_bytes()
    header, *lines = content.splitlines()
    rows = read_delivery(FEEDS[feed], file.name, content, feed_options(bench.desk, feed)).rows
    rows = rows[rows["day"] <= end].sort_values("row")
    # Rows with one key correct each other, so their order does matter.
    alike = rows.groupby(list(FEEDS[feed].key), dropna=False, sort=False)["row"]
    groups = [[lines[number - 2] for number in numbers] for _, numbers in alike]
    if shuffled:
        random.Random(1).shuffle(groups)
    content = b"\n".join([header, *(line for group in groups for line in group), b""])
    bench.load(feed, content, f"{min([first, *rows['day']])}..{end}", file.name)


class Contract:
    index: str
    first: str
    last: str
    """Three to five business dates of the inputs, around something that happens."""
    settings: ClassVar[Mapping[str, Any]] = {}
    """Tables that replace the demo's, such as fewer hubs or a later base date."""
    declarations: Path | None = None
    """The folder that declares it, unless an installed package does."""
    inputs: ClassVar[Mapping[str, Path]] = {}
    """For each feed a CSV file, with a row on each line. Any other feed of ours gets its synthetic market."""

    @classmethod
    def stocked(cls, home: Path, days_beyond: int = 0, shuffled: bool = False) -> Bench:
        if cls.declarations:
            shutil.copytree(cls.declarations, home / "indices")
        bench = Bench(home)
        bench.desk.mark_synthetic()
        bench.configure(**{**demo_settings(), **cls.settings})
        index, calendars = index_named(cls.index), bench.desk.calendars()
        last = business_dates(bench.desk, index, day(cls.first), day(cls.last))[-1]
        end = berlin_day(index.schedule.due(last, calendars)) + timedelta(days_beyond)
        for feed in feeds_of(cls.index):
            if feed in cls.inputs:
                first, until = index.span(day(cls.first), calendars)[0], index.span(last, calendars)[1]
                _own_rows(bench, feed, Path(cls.inputs[feed]), max(end, until), first, shuffled)
            elif sources := markets(feed):
                start = min(market.start for market in sources)
                rows = synthetic_rows(feed, start, end)
                if shuffled:
                    random.Random(1).shuffle(rows)
                receipt = take_delivery(
                    bench.desk, feed, "synthetic.csv", synthetic_file(feed, rows), covers=Window.of_days(start, end)
                )
                assert not receipt.refused, receipt
        bench.desk.store.close()
        return bench

    @pytest.fixture(scope="class")
    @classmethod
    def stock(cls, tmp_path_factory: pytest.TempPathFactory) -> Path:
        return cls.stocked(tmp_path_factory.mktemp("stock")).desk.home

    @pytest.fixture(scope="class")
    @classmethod
    def ranged(cls, stock: Path, tmp_path_factory: pytest.TempPathFactory) -> Iterator[Bench]:
        bench = Bench(shutil.copytree(stock, tmp_path_factory.mktemp("ranged") / "home"))
        outcome = bench.run(cls.index, cls.first, cls.last)
        assert outcome.published
        assert not outcome.problems
        yield bench
        bench.desk.store.close()

    @pytest.mark.parametrize("order", [list, reversed], ids=["forwards", "backwards"])
    def test_a_range_equals_day_by_day(
        self, stock: Path, ranged: Bench, tmp_path: Path, order: Callable[[list[date]], Iterable[date]]
    ) -> None:
        bench = Bench(shutil.copytree(stock, tmp_path / "daily"))
        for business_date in order(
            business_dates(bench.desk, index_named(self.index), day(self.first), day(self.last))
        ):
            bench.run(self.index, business_date)
        assert record(bench, self.index) == record(ranged, self.index)

    def test_it_carries_on_from_imported_history(self, stock: Path, ranged: Bench, tmp_path: Path) -> None:
        ranged.desk.follow_declarations()
        index = index_named(self.index)
        with ranged.desk.store.read() as connection:
            own = standing(connection, self.index, with_value=True, with_state=True)
        calendar = index.schedule.calendar(ranged.desk.calendars())
        dated = index.determined_on or (lambda _, date, __: date)
        assert [each for each in own if dated(each.series, each.date, calendar) != each.business_date] == []
        if index.chained:
            bench = Bench(shutil.copytree(stock, tmp_path / "imported"))
            last = min(each.date for each in own if each.date >= day(self.first))
            rows = [
                f"{it.series},{it.date},{float(it.state.get('level', it.value or 0))}" for it in own if it.date <= last
            ]
            content = "\n".join(["series,date,value", *rows]).encode()
            approve(bench.desk, propose_import(bench.desk, self.index, "history.csv", content, "x", "ann").id, "bob")
            assert not bench.run(self.index, self.last).problems
            assert bench.values(self.index) == ranged.values(self.index)

    def test_input_order_does_not_matter(self, ranged: Bench, tmp_path: Path) -> None:
        bench = self.stocked(tmp_path / "shuffled", shuffled=True)
        bench.run(self.index, self.first, self.last)
        assert record(bench, self.index) == record(ranged, self.index)

    def test_later_data_does_not_change_an_earlier_value(self, ranged: Bench, tmp_path: Path) -> None:
        bench = self.stocked(tmp_path / "later", days_beyond=35)
        bench.run(self.index, self.first, self.last)
        assert record(bench, self.index) == record(ranged, self.index)

    def test_a_second_run_changes_nothing(self, ranged: Bench) -> None:
        def outbox() -> dict[Path, tuple[bytes, int]]:
            return {
                path: (path.read_bytes(), path.stat().st_mtime_ns)
                for path in (ranged.desk.home / "outbox").rglob("*")
                if path.is_file()
            }

        before = record(ranged, self.index), outbox()
        outcome = ranged.run(self.index, self.first, self.last)
        assert {result.status for result in outcome.results} == {Status.UNCHANGED}
        assert (record(ranged, self.index), outbox()) == before
        assert before[1]

    def test_the_declaration_is_complete(self, ranged: Bench) -> None:
        ranged.desk.follow_declarations()
        index = index_named(self.index)
        assert set(index.feeds) <= set(FEEDS)
        assert all(field.description for field in index.parameters.model_fields.values())
        rules = index.rules(index.parameters())
        assert len({(rule.frame, rule.name) for rule in rules}) == len(rules)
