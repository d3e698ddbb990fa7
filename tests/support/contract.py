"""What every index must do. Its test module subclasses `Contract`, and names a few business dates."""

import random
import shutil
from datetime import timedelta

import pytest
import sqlalchemy as sa

from indexdesk.calculation.planning import business_dates
from indexdesk.core.windows import Window, berlin_day
from indexdesk.corrections.kinds.history_import import propose_import
from indexdesk.demo.supply import demo_settings, markets, synthetic_file, synthetic_rows
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import index_named
from indexdesk.ingestion.deliveries import take_delivery
from indexdesk.runs.approval import approve
from indexdesk.store.results import Status
from indexdesk.store.revisions import standing
from indexdesk.store.tables import revisions
from tests.support.bench import Bench, day


def feeds_of(name):
    index = index_named(name)
    related = [feed for other in index.upstream for feed in feeds_of(other)]
    return sorted({*index.feeds, *related, *(feed for other in index.companions for feed in index_named(other).feeds)})


def record(bench, index):
    """Each revision's value, basis, and the fingerprint of its state and report."""
    with bench.desk.store.read() as connection:
        rows = connection.execute(sa.select(revisions).where(revisions.c.index_name == index))
        return {
            (row.series, row.date, row.revision): (row.business_date, row.value, row.basis, row.fingerprint)
            for row in rows
        }


class Contract:
    index: str
    first: str
    last: str
    """Three to five business dates of the synthetic markets, around something that happens."""
    settings: dict = {}  # noqa: RUF012
    """Tables that replace the demo's, such as fewer hubs or a later base date."""

    @classmethod
    def stocked(cls, home, days_beyond=0, shuffled=False):
        bench = Bench(home)
        bench.desk.mark_synthetic()
        bench.configure(**demo_settings() | cls.settings)
        index, calendars = index_named(cls.index), bench.desk.calendars()
        last = business_dates(bench.desk, index, day(cls.first), day(cls.last))[-1]
        end = berlin_day(index.schedule.due(last, calendars)) + timedelta(days_beyond)
        for feed in feeds_of(cls.index):
            if sources := markets(feed):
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
    def stock(cls, tmp_path_factory):
        return cls.stocked(tmp_path_factory.mktemp("stock")).desk.home

    @pytest.fixture(scope="class")
    @classmethod
    def ranged(cls, stock, tmp_path_factory):
        bench = Bench(shutil.copytree(stock, tmp_path_factory.mktemp("ranged") / "home"))
        outcome = bench.run(cls.index, cls.first, cls.last)
        assert outcome.published
        assert not outcome.problems
        yield bench
        bench.desk.store.close()

    @pytest.mark.parametrize("order", [list, reversed], ids=["forwards", "backwards"])
    def test_a_range_equals_day_by_day(self, stock, ranged, tmp_path, order):
        bench = Bench(shutil.copytree(stock, tmp_path / "daily"))
        for business_date in order(
            business_dates(bench.desk, index_named(self.index), day(self.first), day(self.last))
        ):
            bench.run(self.index, business_date)
        assert record(bench, self.index) == record(ranged, self.index)

    def test_it_carries_on_from_imported_history(self, stock, ranged, tmp_path):
        index = index_named(self.index)
        with ranged.desk.store.read() as connection:
            own = standing(connection, self.index, with_value=True, with_state=True)
        calendar = index.schedule.calendar(ranged.desk.calendars())
        dated = index.determined_on or (lambda _, date, __: date)
        assert [each for each in own if dated(each.series, each.date, calendar) != each.business_date] == []
        if index.chained:
            bench = Bench(shutil.copytree(stock, tmp_path / "imported"))
            last = min(each.date for each in own if each.date >= day(self.first))
            rows = [f"{it.series},{it.date},{float(it.state.get('level', it.value))}" for it in own if it.date <= last]
            content = "\n".join(["series,date,value", *rows]).encode()
            approve(bench.desk, propose_import(bench.desk, self.index, "history.csv", content, "x", "ann").id, "bob")
            assert not bench.run(self.index, self.last).problems
            assert bench.values(self.index) == ranged.values(self.index)

    def test_input_order_does_not_matter(self, ranged, tmp_path):
        bench = self.stocked(tmp_path / "shuffled", shuffled=True)
        bench.run(self.index, self.first, self.last)
        assert record(bench, self.index) == record(ranged, self.index)

    def test_later_data_does_not_change_an_earlier_value(self, ranged, tmp_path):
        bench = self.stocked(tmp_path / "later", days_beyond=35)
        bench.run(self.index, self.first, self.last)
        assert record(bench, self.index) == record(ranged, self.index)

    def test_a_second_run_changes_nothing(self, ranged):
        def outbox():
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

    def test_the_declaration_is_complete(self):
        index = index_named(self.index)
        assert set(index.feeds) <= set(FEEDS)
        assert all(field.description for field in index.parameters.model_fields.values())
        rules = index.rules(index.parameters())
        assert len({(rule.frame, rule.name) for rule in rules}) == len(rules)
