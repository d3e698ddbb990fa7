import re
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

from indexdesk.core.windows import month_start
from indexdesk.indices.carbon.corcx.factsheet import PERIODS, factsheet
from indexdesk.indices.carbon.corcx.weights import Basket
from tests.support.corc import deal, registry, table, three

MONTHS = [month_start(date(2025, 3, 1), later) for later in range(13)]


def chart(page):
    return ElementTree.fromstring(re.search(r"<svg.*</svg>", page, re.DOTALL)[0])


def test_the_changes_and_the_chart_come_from_published_values(bench):
    prices = [100, 101, 102, 103, 104, 105, 120, 107, 108, 160, 110, 125, 150]
    deals = [
        line for month, price in zip(MONTHS, prices, strict=True) for line in three(f"{month:%Y-%m}", "CHAR", price)
    ]
    registry(bench, [deal("2025-02", "CHAR", 100), *deals])
    bench.run("corcx", "2026-03-01")
    composite, method = table(bench, "corcx/2026-03-01/changes.csv")
    assert list(composite.values())[2:] == ["150.00", "25.00", "20.00", "30.00", "25.00", "-10.00", "-6.25"]
    assert method == composite | {"series": "corcx.CORCCHAR"}
    assert list(table(bench, "corcx/2025-04-01/changes.csv")[0].values())[3:] == ["1.00", "1.00", "", "", "", ""]

    page = (bench.desk.home / "outbox/corcx/2026-03-01/factsheet.html").read_text()
    assert "<td>+25.00</td><td>+20.00</td>" in page
    assert not re.search(r"https?:|<script|src=|href=", page)
    points = chart(page).findall("circle")[:12]
    assert [point[0].text for point in (points[0], points[-1])] == [
        "corcx, April 2025: 101.00",
        "corcx, March 2026: 150.00",
    ]
    assert min(points, key=lambda point: float(point.get("cy")))[0].text == "corcx, December 2025: 160.00"


def test_a_gap_breaks_the_line_and_a_methods_code_stays_text():
    name, level = "corcx.<B>&", Decimal("100.00")
    row = {"series": name, "value": "100.00"} | {f"{key}_{unit}": None for key in PERIODS for unit in ("eur", "pct")}
    page = factsheet(MONTHS[:4], {name: [level, level, None, level]}, [row], Basket(MONTHS[0], {"<B>": 1}))
    assert "<B>" not in page
    assert [len(line.get("points").split()) for line in chart(page).findall("polyline")] == [2, 1]


def test_the_year_to_date_may_start_from_january(bench):
    months = {"2024-08": 90, "2024-12": 100, "2025-01": 125, "2025-02": 150}
    registry(bench, [one for month, price in months.items() for one in three(month, "CHAR", price)])
    bench.configure(corcx={"base_date": date(2024, 12, 1), "year_to_date_base": "january"})
    bench.run("corcx", "2024-12-01", "2025-02-01")
    changes = [table(bench, f"corcx/2025-0{month}-01/changes.csv")[0]["year_to_date_pct"] for month in (1, 2)]
    assert changes == ["0.00", "20.00"]
    assert "the change on January." in (bench.desk.home / "outbox/corcx/2025-02-01/factsheet.html").read_text()
