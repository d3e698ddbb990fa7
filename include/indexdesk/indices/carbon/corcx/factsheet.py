"""The monthly factsheet: one HTML page that loads nothing else."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from html import escape
from itertools import count, cycle, groupby
from math import ceil, floor

from indexdesk.core.exact import Number, plain, rounded
from indexdesk.core.values import Table
from indexdesk.indices.carbon.corcx.terms import METHODOLOGY, UNIT
from indexdesk.indices.carbon.corcx.weights import Basket

Lines = Mapping[str, Sequence[Decimal | None]]
PERIODS = {"month": "Month", "six_months": "Six months", "year_to_date": "Year to date"}
_YEAR_BASES = {"december": "last December", "january": "January"}
_COLOURS = ("#14213d", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#56b4e9")
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 735, 12, 260
_STYLE = """
body{font:15px/1.5 system-ui,sans-serif;color:#14213d;background:#fff;max-width:760px;margin:2rem auto;padding:0 1rem}
h1{margin:0;font-size:1.6rem}h2{font-size:1.05rem;margin:1.8rem 0 .4rem}
.level{font-size:2.2rem;font-weight:600;margin:.4rem 0}.level small{font-size:1rem;font-weight:400}
.wide{overflow-x:auto}table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
th,td{padding:.3rem .5rem;text-align:right;border-bottom:1px solid #dde1e8}
th:first-child{text-align:left}tbody th{font-weight:400}thead th{font-size:.85rem}
svg{width:100%;height:auto}svg text{font-size:12px;fill:#525c70}
.legend span{margin-right:1.2rem;display:inline-block}.legend i{display:inline-block;width:1.1rem;height:3px;
vertical-align:middle;margin-right:.35rem;print-color-adjust:exact}.note{color:#525c70;font-size:.85rem}
"""


def _ticks(low: Decimal, high: Decimal) -> list[Decimal]:
    """Round numbers that enclose both."""
    steps = (Decimal(digit).scaleb(power) for power in count(-1) for digit in (1, 2, 5))
    step = next(step for step in steps if high - low <= 5 * step)
    flat = int(low == high)
    return [step * at for at in range(floor(low / step) - flat, ceil(high / step) + flat + 1)]


def _drawing(months: Sequence[date], lines: Lines) -> Iterator[str]:
    values = [value for line in lines.values() for value in line if value is not None]
    ticks = _ticks(min(values), max(values))

    def x(at: int) -> str:
        return f"{_LEFT + 12 + at * (_RIGHT - _LEFT - 12) / (len(months) - 1):.1f}"

    def y(value: Decimal) -> str:
        return f"{_BOTTOM - (value - ticks[0]) / (ticks[-1] - ticks[0]) * (_BOTTOM - _TOP):.1f}"

    for tick in ticks:
        yield f'<path d="M{_LEFT} {y(tick)}H{_RIGHT + 12}" stroke="#dde1e8"/>'
        yield f'<text x="{_LEFT - 6}" y="{y(tick)}" dy="4" text-anchor="end">{plain(tick)}</text>'
    for at, month in enumerate(months):
        yield f'<text x="{x(at)}" y="{_BOTTOM + 22}" text-anchor="middle">{month:%b %y}</text>'
    # The composite is first: it is drawn thicker and underneath, as it may equal a method's line.
    for rank, ((series, line), colour) in enumerate(zip(lines.items(), cycle(_COLOURS))):
        for _, stretch in groupby(enumerate(line), key=lambda point: point[1] is None):
            if points := [(at, value) for at, value in stretch if value is not None]:
                path = " ".join(f"{x(at)},{y(value)}" for at, value in points)
                yield f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{1.5 if rank else 3.5}"/>'
            for at, value in points:
                label = f"<title>{escape(series)}, {months[at]:%B %Y}: {value:f}</title>"
                yield f'<circle cx="{x(at)}" cy="{y(value)}" r="{2.5 if rank else 4}" fill="{colour}">{label}</circle>'


def _chart(months: Sequence[date], lines: Lines) -> str:
    legend = "".join(
        f'<span><i style="background:{colour}"></i>{escape(series)}</span>'
        for series, colour in zip(lines, cycle(_COLOURS))
    )
    label = f"Index values from {months[0]:%B %Y} to {months[-1]:%B %Y}"
    drawing = "\n".join(_drawing(months, lines))
    return (
        f'<svg viewBox="0 0 760 292" role="img" aria-label="{label}">\n{drawing}\n</svg><p class="legend">{legend}</p>'
    )


def _table(headings: Iterable[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
    body = "\n".join(
        f'<tr><th scope="row">{escape(name)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for name, *cells in rows
    )
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></div>'


def _tonnes(volume: Number) -> str:
    return f"{rounded(volume, 2):,f}"


def _signed(change: str | None) -> str:
    return "n/a" if change is None else f"+{change}" if Decimal(change) > 0 else change


def factsheet(months: Sequence[date], lines: Lines, changes: Table, basket: Basket, year_base: str = "december") -> str:
    title, volume = f"CORCX factsheet, {months[-1]:%B %Y}", basket.volume_row
    values = _table(
        ["Series", UNIT, *(f"{period}, {unit}" for period in PERIODS.values() for unit in ("EUR", "%"))],
        (
            [
                row["series"],
                row["value"],
                *(_signed(row[f"{key}_{unit}"]) for key in PERIODS for unit in ("eur", "pct")),
            ]
            for row in changes
        ),
    )
    weights = _table(
        ["Method", "Spot volume, t", "Weight, %"],
        (
            [method, _tonnes(basket.volumes[method]), f"{rounded(weight * 100, 2):f}"]
            for method, weight in basket.weights.items()
        ),
    )
    volumes = _table(
        ["Period", "Spot, t", "Future delivery, t", "Total, t"],
        [
            [
                f"{volume['from']} to {volume['to']}",
                *(_tonnes(volume[f"{kind}_t"]) for kind in ("spot", "future_delivery", "total")),
            ]
        ],
    )
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>{title}</title><style>{_STYLE}</style></head><body>
<h1>{title}</h1>
<p class="level">{changes[0]["value"]} <small>EUR per tonne of CO2 removed, across methods</small></p>
<h2>Values and changes</h2>
{values}
<p class="note">Year to date is the change on {_YEAR_BASES[year_base]}. n/a: the earlier month has no value.</p>
<h2>Twelve months, {UNIT}</h2>
{_chart(months, lines)}
<h2>Weights, from the rebalance of {basket.rebalanced:%B %Y}</h2>
{weights}
<h2>Reported volume across methods</h2>
{volumes}
<p class="note">Calculated by indexdesk after Nasdaq Copenhagen's methodology "{METHODOLOGY}".
These are not Nasdaq's own figures.</p>
</body></html>
"""
