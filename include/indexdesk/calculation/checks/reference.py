"""Checks the figures that are set now and then: caps, weights, tax rates and free floats."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from indexdesk.calculation.checks.marks import FeedCheck, Mark, doubt, failing, times_apart
from indexdesk.core.exact import plain
from indexdesk.core.findings import placed
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule

_YEARS = 3 * 366


def _marked(feed: str, judged: pd.DataFrame, wording: str) -> Iterator[Mark]:
    """`wording` names a row by its cells."""
    failed = failing(judged)
    for at, row in enumerate(failed.to_dict("records")):
        cells = {str(name): f"{cell:.15g}" if isinstance(cell, float) else cell for name, cell in row.items()}
        yield Mark(placed(row["hold"], wording.format(**cells), feed, row["delivery"], row["row"]), failed, at=[at])


def _labels(labels: pd.Series[str], of: pd.Series[str]) -> pd.Series[int]:
    """How many there are in a row and the one before it."""
    return 1 + (labels != labels.groupby(of).shift().fillna(labels)).astype("int64")


def _cap_rules(feed: str, given: Parameters) -> list[Rule]:
    jump, apart = given.cap_jump_ratio, given.cap_size_ratio
    return [
        doubt("cap_jump", feed, "ratio", jump, f"over {plain(jump)} times above or below the cap before"),
        doubt("cap_size", feed, "ratio_to_others", apart, f"over {plain(apart)} times above or below the median cap"),
        doubt("cap_unit", feed, "units", 1, "the cap before has another unit"),
    ]


def _caps(feed: str, rows: pd.DataFrame, _: Parameters, judge: Judge) -> Iterator[Mark]:
    cap, scheme = rows["cap"], rows["scheme"]
    measured = rows.assign(
        ratio=times_apart(cap, cap.groupby(scheme).shift()),
        ratio_to_others=times_apart(cap, cap.quantile(0.5, interpolation="higher")),
        units=_labels(rows["unit"], scheme),
    )
    return _marked(feed, judge(feed, measured), "the cap of {scheme} from {day} is {cap} {unit}")


def _weight_rules(feed: str, given: Parameters) -> list[Rule]:
    points = given.weight_jump_points
    reason = f"over {plain(points)} points from its weight in the basket before"
    return [doubt("weight_jump", f"{feed}_changes", "change_points", points, reason)]


def _weights(feed: str, rows: pd.DataFrame, _: Parameters, judge: Judge) -> Iterator[Mark]:
    grid: Any = rows.set_index(["index", "day", "component"])["weight"].unstack(fill_value=0)
    changes = (grid.groupby(level="index").diff().abs() * 100).round(9).stack().rename("change_points")
    measured = rows.join(changes, on=["index", "day", "component"])
    return _marked(feed, judge(f"{feed}_changes", measured), "{component} has the weight {weight} from {day}")


def _tax_rules(feed: str, given: Parameters) -> list[Rule]:
    least = Between(minimum=given.least_withholding_pct)
    reason = f"below {plain(given.least_withholding_pct)}%, as if it were a fraction"
    return [Rule("tax_in_percent", "", feed, "withheld_pct", least, Effect.HOLD, reason)]


def _taxes(feed: str, rows: pd.DataFrame, _: Parameters, judge: Judge) -> Iterator[Mark]:
    measured = rows.assign(withheld_pct=rows["rate_pct"].where(rows["rate_pct"] > 0))
    return _marked(feed, judge(feed, measured), "the rate of {country} from {day} is {rate_pct}%")


def _float_rules(feed: str, given: Parameters) -> list[Rule]:
    jump = given.float_jump_ratio
    return [doubt("float_jump", feed, "ratio", jump, f"over {plain(jump)} times above or below the review before")]


def _floats(feed: str, rows: pd.DataFrame, _: Parameters, judge: Judge) -> Iterator[Mark]:
    shares = rows["free_float_shares"]
    measured = rows.assign(ratio=times_apart(shares, shares.groupby(rows["security"]).shift()))
    return _marked(feed, judge(feed, measured), "{security} has {free_float_shares} free float shares on {day}")


CAPS = FeedCheck(_cap_rules, _caps, lambda _: (_YEARS, 0))
WEIGHTS = FeedCheck(_weight_rules, _weights, lambda _: (_YEARS, 0))
TAXES = FeedCheck(_tax_rules, _taxes)
FLOATS = FeedCheck(_float_rules, _floats)
