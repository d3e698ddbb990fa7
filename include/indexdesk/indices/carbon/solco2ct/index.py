"""SOLCO2CT's level: a basket of component indices in CAD, rebalanced over ten days."""

from dataclasses import dataclass
from datetime import date

from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.indices.carbon.solco2ct.guideline import (
    FIRST_COMPONENT,
    METHODOLOGY,
    SCHEDULE,
    SERIES,
    Solco2ctParameters,
    target_rules,
)
from indexdesk.indices.shared import rebalanced
from indexdesk.indices.shared.baskets import BASKET_WEIGHTS
from indexdesk.indices.shared.chain import since_last_day
from indexdesk.indices.shared.fx import ECB, FX_RATES, WM_PAIRS
from indexdesk.indices.shared.rebalanced import TERMINATED as TERMINATED
from indexdesk.indices.shared.rebalanced import ZERO as ZERO
from indexdesk.indices.shared.rebalanced import Closing as Closing
from indexdesk.indices.shared.rebalanced import Component as Component

INDEX_LEVELS, CURRENCY = "index_levels", "CAD"
SECTIONS = {"base": "1.3", "prices": "1.4", "weights": "2.1", "rebalance": "3.1", "level": "4.1"}
TERMS = rebalanced.Terms(SERIES, SCHEDULE, INDEX_LEVELS, CURRENCY, (WM_PAIRS, ECB), FIRST_COMPONENT, SECTIONS)
calculate = rebalanced.levels


@dataclass(frozen=True)
class Market(rebalanced.Market):
    """For programs that make one."""

    terms: rebalanced.Terms = TERMS


def shape(inputs: Inputs[Solco2ctParameters], judge: Judge) -> rebalanced.Market:
    return rebalanced.market_of(TERMS, inputs, judge)


SOLCO2CT = Index(
    name="solco2ct",
    title="Solactive Global Carbon Credit TR CAD Index",
    family="carbon",
    methodology=METHODOLOGY,
    section="4.1",
    summary="A basket of carbon market indices in CAD, rebalanced over ten days each May and November.",
    schedule=SCHEDULE,
    feeds=(INDEX_LEVELS, BASKET_WEIGHTS, FX_RATES),
    parameters=Solco2ctParameters,
    series=lambda _: (SERIES,),
    rules=target_rules,
    shape=shape,
    calculate=calculate,
    span=since_last_day(SCHEDULE),
    constituent_columns=("component", "weight"),
    companions=("solco2ct_review",),
    identifiers={"isin": "DE000SL0FWD1", "ric": "SOLCO2CT"},
    launch_date=date(2022, 5, 27),
    annual_review="5.2",
)
