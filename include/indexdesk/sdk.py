"""All that the author of an index imports. Airflow does so at each parse, so it loads neither pandas nor the store.

`pd` and `np` import pandas and NumPy on first use. docs/python-indices.md has an example.
"""

from pydantic import Field

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.exact import exact, mean, median, plain, rounded, sum_product, total, weighted_mean
from indexdesk.core.findings import Finding
from indexdesk.core.index import ChainParameters, Correction, Index, Parameters, Series, large_move
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import (
    IS_FALSE,
    IS_TRUE,
    Between,
    Effect,
    Judge,
    NoneOf,
    NotBelow,
    OneOf,
    Present,
    Rule,
    Where,
)
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import AwaitedDelivery, AwaitedRun, Lookup, Report, Value, cite, not_determined
from indexdesk.core.windows import BERLIN, DAY, Window, instant
from indexdesk.feeds.catalogue import NOT_NEGATIVE, POSITIVE
from indexdesk.feeds.schema import Column, Feed, Kind, RowCheck
from indexdesk.indices.shared.chain import Chain, Lacking, Link, posted, reads_from
from indexdesk.indices.shared.ladder import Attempt, climb, mean_of_published, uncovered, uncovered_day, upstream_value
from indexdesk.indices.shared.latest import Latest, citations, freshness
from indexdesk.indices.shared.trades import (
    Groups,
    Vwap,
    doubts,
    kept,
    not_cancelled,
    right_unit,
    with_unit_ratio,
    within,
)

__all__ = [
    "BERLIN",
    "DAY",
    "IS_FALSE",
    "IS_TRUE",
    "NOT_NEGATIVE",
    "POSITIVE",
    "Attempt",
    "AwaitedDelivery",
    "AwaitedRun",
    "Between",
    "Calendar",
    "Calendars",
    "Chain",
    "ChainParameters",
    "Column",
    "Correction",
    "Effect",
    "Feed",
    "Field",
    "Finding",
    "Groups",
    "Index",
    "Inputs",
    "Judge",
    "Kind",
    "Lacking",
    "Latest",
    "Link",
    "Lookup",
    "NoneOf",
    "NotBelow",
    "OneOf",
    "Parameters",
    "Present",
    "Report",
    "RowCheck",
    "Rule",
    "Schedule",
    "Series",
    "Value",
    "Vwap",
    "Where",
    "Window",
    "citations",
    "cite",
    "climb",
    "doubts",
    "exact",
    "freshness",
    "instant",
    "kept",
    "large_move",
    "mean",
    "mean_of_published",
    "median",
    "not_cancelled",
    "not_determined",
    "np",
    "pd",
    "plain",
    "posted",
    "reads_from",
    "right_unit",
    "rounded",
    "sum_product",
    "total",
    "uncovered",
    "uncovered_day",
    "upstream_value",
    "weighted_mean",
    "with_unit_ratio",
    "within",
]
