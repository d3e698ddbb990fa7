import pytest

from indexdesk.feeds.catalogue import FEEDS
from tests.support.command import indexdesk
from tests.support.reading import parse, plain


@pytest.mark.parametrize("feed", FEEDS)
def test_each_template_loads_as_csv_and_reads_the_same_as_a_workbook(bench, tmp_path, feed):
    printed = indexdesk("template", feed).out
    assert printed.splitlines()[0].split(",") == [column.name for column in FEEDS[feed].columns]
    delivery = bench.load(feed, printed)
    assert (delivery.row_count, delivery.warnings) == (1, [])
    indexdesk("template", feed, "--output", tmp_path / "example.xlsx")
    assert plain(parse(feed, (tmp_path / "example.xlsx").read_bytes())) == plain(parse(feed, printed))


def test_the_columns_are_described_beside_the_file():
    assert "text, one of active, cancelled; active if left out" in indexdesk("template", "ffa_trades").err


def test_a_file_is_never_overwritten(tmp_path):
    (path := tmp_path / "trades.csv").write_text("mine")
    assert indexdesk("template", "ffa_trades", "-o", path).status == 2
    assert path.read_text() == "mine"


def test_an_unknown_feed_is_wrong_usage():
    assert indexdesk("template", "trades").status == 2
