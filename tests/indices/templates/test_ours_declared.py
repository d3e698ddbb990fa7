"""Each template declares one of our own indices, and must give its values."""

from pathlib import Path

import pytest

from indexdesk.demo.supply import synthetic_rows
from indexdesk.testing import Contract
from tests.support.bench import day

DECLARED = Path(__file__).with_name("ours")


@pytest.mark.parametrize(
    ("name", "first", "last", "base"),
    [
        ("ngp_etf", "2025-10-23", "2025-10-27", None),
        ("weci", "2025-10-01", "2025-10-22", None),
        ("carbcner", "2025-10-29", "2025-11-12", "2025-10-29"),
        ("solco2ct", "2025-10-29", "2025-11-19", "2025-10-29"),
    ],
)
def test_it_gives_the_same_values_on_the_synthetic_markets(tmp_path, name, first, last, base):
    twin, based = f"my_{name}", {"base_date": day(base)} if base else {}
    settings = {name: based, twin: based}
    case = type("Case", (Contract,), {"index": name, "first": first, "last": last, "settings": settings})
    case.declarations = DECLARED
    bench = case.stocked(tmp_path / "desk")
    for feed in ("basket_weights", "contributors"):
        if rows := [
            row | {"index": twin} for row in synthetic_rows(feed, day("2020-01-01"), day(last)) if row["index"] == name
        ]:
            bench.load(feed, "\n".join(",".join(map(str, cells)) for cells in [rows[0], *map(dict.values, rows)]))
    for index in (name, twin):
        bench.run(index, first, last)
    ours = bench.values(name)
    assert len(ours) >= 5
    assert {(series.removeprefix("my_"), on): value for (series, on), value in bench.values(twin).items()} == ours
    bench.desk.store.close()
