import re
import tomllib

import pytest

from indexdesk.feeds.catalogue import FEEDS
from indexdesk.ingestion.deliveries import Offer
from indexdesk.ingestion.preview import preview
from tests.support.command import indexdesk

FEED = "power_day_settlements"


@pytest.fixture
def dry_run(bench, tmp_path):
    def dry_run(content):
        (file := tmp_path / "vendor.csv").write_text(content)
        before = bench.desk.snapshot()
        done = indexdesk("load", FEED, file, "--dry-run")
        assert bench.desk.snapshot() == before
        return done

    return dry_run


def test_it_shows_the_rows_and_the_changes_and_stores_nothing(bench, dry_run):
    bench.load(FEED, "delivery_day,price\n2025-03-13,70\n2025-03-14,71")
    done = dry_run("Delivery Day;Price\n14.03.2025;71,5\n15.03.2025;72,25\n")
    assert done.status == 0
    assert "2 rows of power_day_settlements, covering 2025-03-14" in done.out
    assert "1 new, 0 unchanged, 1 changed" in done.out
    assert "Read as: delivery_day, price" in done.out
    assert re.search(r"3 +2025-03-15 +72.25", done.out)
    assert "price 71 → 71.5" in done.err


def test_the_line_that_it_prints_settles_an_ambiguous_file(bench, dry_run):
    content = "delivery_day,price\n03/04/2025,70.5\n"
    done = dry_run(content)
    assert done.status == 1
    mapping = done.out[done.out.index("\n[feeds.") :].replace('# date_order = "mdy"', 'date_order = "mdy"')
    (bench.desk.home / "indexdesk.toml").write_text(mapping)
    assert "2025-03-04" in dry_run(content).out


def test_unknown_headings_are_offered_and_the_answers_make_the_mapping(bench):
    options = {"vendors": {"de": {"files": "de_*", "decimal": ","}}}
    offer = Offer(FEEDS[FEED], "de_1.csv", b'Bericht\nLiefertag;Preis "netto"\n2025-03-14;71,5\n', options)
    asked = preview(bench.desk, offer).questions
    assert [(each.setting, each.choices) for each in asked] == [
        (f"columns.{name}", ["Liefertag", 'Preis "netto"']) for name in ("delivery_day", "price")
    ]
    found = preview(bench.desk, offer, {"columns.delivery_day": "Liefertag", "columns.price": 'Preis "netto"'})
    assert found.rows == [{"row": "3", "delivery_day": "2025-03-14", "price": "71.5"}]
    assert tomllib.loads(found.mapping)["feeds"][FEED]["vendors"]["de"] == {
        "columns": {"delivery_day": "Liefertag", "price": 'Preis "netto"'}
    }
