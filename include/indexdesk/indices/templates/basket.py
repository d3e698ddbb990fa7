"""A weighted basket of levels in one currency, which drifts between its rebalances."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import time
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from indexdesk.core.index import AnyIndex, ChainParameters
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.values import Json, Value
from indexdesk.feeds.catalogue import NOT_NEGATIVE
from indexdesk.feeds.schema import Column, Feed, Kind
from indexdesk.indices.shared.baskets import BASKET_WEIGHTS
from indexdesk.indices.shared.chain import since_last_day
from indexdesk.indices.shared.fx import BOC, ECB, FX_RATES, WM_PAIRS
from indexdesk.indices.shared.latest import STALE_AFTER_DAYS
from indexdesk.indices.shared.rebalanced import Market, Terms, levels, market_of, weight_rules
from indexdesk.indices.templates.declaration import SECTION, Heading, TemplateParameters, index_from, needed, read

_SOURCES = {"WM": WM_PAIRS, "ECB": ECB, "BOC": BOC}


class BasketHeading(Heading):
    currency: str = Field(pattern="^[A-Z]{3}$")
    fx_sources: tuple[Literal["WM", "ECB", "BOC"], ...] = ()


class BasketParameters(TemplateParameters, ChainParameters):
    base_value: Decimal = Field(default=Decimal(100), gt=0, description="The level on the base date.")
    weights: dict[str, Annotated[Decimal, Field(gt=0)]] = Field(
        default={}, description="Fractions by component. They apply until `basket_weights` has rows for the index."
    )
    rebalance_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        default=tuple(range(1, 13)), min_length=1, description="A rebalance takes these months' first business dates."
    )
    rebalance_days: int = Field(default=1, ge=1, le=15, description="Business dates that a rebalance takes.")
    minimum_weight: Decimal = Field(
        default=Decimal(0), ge=0, le=1, description="The smallest delivered weight above 0, as a fraction."
    )
    weight_tolerance: Decimal = Field(
        default=Decimal("0.000001"), ge=0, lt=1, description="How far from 1 a basket's weights may add up."
    )
    stale_after_days: int = Field(
        default=STALE_AFTER_DAYS, ge=0, description="A level or rate carried for more business dates is a doubt."
    )

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.weights and abs(sum(self.weights.values(), Decimal(0)) - 1) > self.weight_tolerance:
            raise ValueError("weights: they do not add up to 1")
        return self


def declare(name: str, settings: Json) -> tuple[AnyIndex, Feed]:
    head, model = read(settings, BasketHeading, BasketParameters)
    schedule, sources = head.schedule(head.run_at or time(20)), [_SOURCES[each] for each in head.fx_sources]

    def shape(inputs: Inputs[BasketParameters], judge: Judge) -> Market:
        given = inputs.parameters
        terms = Terms(given.series_of(name), schedule, head.feed, head.currency, sources, given.weights)
        return market_of(terms, inputs, judge)

    def calculate(inputs: Inputs[BasketParameters], market: Market) -> Iterator[Value]:
        return levels(inputs, market)

    columns = (
        Column("date", Kind.DATE),
        Column("component"),
        Column("currency", upper_case=True),
        Column("level", Kind.NUMBER, bounds=NOT_NEGATIVE),
    )
    declared = index_from(
        name,
        settings,
        head,
        f"A weighted basket in {head.currency}.",
        schedule=schedule,
        feeds=(head.feed, BASKET_WEIGHTS, *([FX_RATES] if sources else [])),
        parameters=model,
        series=lambda given: (given.series_of(name),),
        rules=lambda given: weight_rules(given, SECTION, SECTION),
        shape=shape,
        calculate=calculate,
        span=since_last_day(schedule),
        constituent_columns=("component", "weight"),
    )
    feed = Feed(head.feed, "Closing levels of a basket's components.", columns, ("date", "component"), "date")
    return declared, needed(head, feed)
