"""Publishers' real files, from $INDEXDESK_REFERENCE_DATA."""

import csv
import io
import zipfile

import pytest

from indexdesk.feeds.catalogue import FEEDS
from indexdesk.quality.feed_suite import check_delivery
from tests.support.command import indexdesk
from tests.support.reading import parse, plain, refusal

PATTERNS = {
    "power_day_ahead": ("power/*", "responses/energycharts*", "responses/smard*"),
    "fx_rates": ("fx/*", "responses/boc*", "responses/ecb_eurofxref*", "responses/ecb_exr*"),
    "overnight_rates": ("rates/ecb_estr.csv", "rates/fred*", "responses/ecb_estr*", "responses/nyfed*"),
}
# As EEX published them, quoted by the Bundesverband Kraft-Wärme-Kopplung and, for 2024 Q2, renob.de.
KWK = ["184.62", "186.98", "375.75", "192.84", "115.80", "92.29", "90.78", "82.27", "67.67", "71.76"]


@pytest.mark.parametrize(("feed", "pattern"), [(feed, pattern) for feed in PATTERNS for pattern in PATTERNS[feed]])
def test_every_real_file_loads_unchanged(reference_data, feed, pattern):
    paths = sorted(reference_data.glob(pattern))
    assert paths
    for path in paths:
        rows = parse(feed, path.read_bytes(), path.name).rows
        assert len(rows)
        assert check_delivery(FEEDS[feed], path.name, rows) == []


def test_the_compounded_index_is_not_a_rate(reference_data):
    content = (reference_data / "rates/ecb_estr_compounded_index.csv").read_bytes()
    assert "not an overnight rate" in refusal("overnight_rates", content).cause


def test_every_figure_of_the_ecb_history_arrives(reference_data):
    path = reference_data / "fx/eurofxref-hist.zip"
    lines = csv.DictReader(io.StringIO(zipfile.ZipFile(path).read("eurofxref-hist.csv").decode()))
    expected = [
        (line["Date"], quote, float(rate))
        for line in lines
        for quote, rate in line.items()
        if len(quote) == 3 and rate != "N/A"
    ]
    assert plain(parse("fx_rates", path.read_bytes()), "date", "quote", "rate") == expected


@pytest.mark.parametrize(
    ("export", "year", "hours"),
    [
        ("smard-en-2023Q1.csv", 2023, 2159),
        ("smard-en-25-hour-day.csv", 2023, 73),
        ("smard-de-2025-01_2026-02.csv", 2025, 6551),
    ],
)
def test_smard_and_energy_charts_agree_hour_by_hour(reference_data, export, year, hours):
    smard, charts = (
        set(plain(parse("power_day_ahead", (reference_data / "power" / name).read_bytes())))
        for name in (export, f"energy-charts-DE-LU-{year}.json")
    )
    assert len(smard & charts) == hours


def test_the_real_power_files_give_every_published_kwk_figure(reference_data, bench, tmp_path):
    settlement = tmp_path / "settlement.csv"
    settlement.write_text("delivery_day,price\n2024-06-26,492.04\n")
    assert indexdesk("load", "power_day_ahead", *sorted(reference_data.glob("power/*"))).status == 0
    assert indexdesk("load", "power_day_settlements", settlement).status == 0
    assert indexdesk("run", "kwk", "--from", "2022-01-01", "--to", "2024-04-01").status == 0
    published = csv.DictReader(io.StringIO(indexdesk("values", "kwk", "--format", "csv").out))
    assert [row["value"] for row in published] == KWK
