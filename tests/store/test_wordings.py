from datetime import date
from decimal import Decimal

import numpy as np
import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from indexdesk.audit.explanation import explain
from indexdesk.audit.verification import verify
from indexdesk.core.errors import DeskError
from indexdesk.core.values import Report, Value
from indexdesk.core.wording import Document, Floats, Steps
from indexdesk.store.journal import digest_of
from indexdesk.store.results import Status, add_results, fingerprint_of, result_in, result_of
from indexdesk.store.tables import results, shared_facts
from indexdesk.store.wordings import FactReader
from tests.audit.test_verification import edit
from tests.support.equities import MAY, four_stocks

MON, TUE = date(2025, 6, 2), date(2025, 6, 3)
HOLDINGS = [["A", "USD", "5.25"], ["B, Inc.", "GBX", "800"]]
CHANGE = {"reason": "deletion of C", "at_close_of": "2025-06-02", "market_value_before": "9", "market_value_after": "6"}
SPLIT = {"security": "A", "action": "split", "ex_date": "2025-06-03", "previous_close": "8", "adjusted_close": "2"}
RELEASED = [
    (
        "carbon.carbcner.wording:ReturnSteps",
        {
            "since": "2025-06-02",
            "before": "1000.0000000000",
            "terms": [
                ["EUA_ICE", "2025-12", "0.5", "70.0000", "77.0000", None, None],
                ["UKA", "2025-12", "0.5", "40.0000", "40.0000", "1.2000", "1.2600"],
            ],
            "level": "1075.0000000000",
            "remarks": ["A remark."],
        },
        [
            "From the close of 2025-06-02: 1000.0000000000 x (0.5 x 77.0000 / 70.0000 [EUA_ICE 2025-12] + "
            "0.5 x 40.0000 / 40.0000 x 1.2600 / 1.2000 [UKA 2025-12]) = 1075.0000000000.",
            "A remark.",
        ],
    ),
    (
        "equity.wording:PriceReturnSteps",
        {
            "market_value": "6.6",
            "divisor": "0.006",
            "level": "1100",
            "selected": [2, 3],
            "divisor_changes": [CHANGE | {"divisor_before": "0.009", "divisor_after": "0.006"}],
            "adjustments": [SPLIT | {"shares_before": "1", "shares_after": "4"}],
        },
        [
            "A new basket takes effect: 2 of 3 securities were selected.",
            "The deletion of C takes the market value at the close of 2025-06-02 from 9 to 6, "
            "and so the divisor from 0.009 to 0.006.",
            "A's split of 2025-06-03 adjusts its close from 8 to 2, and its index shares from 1 to 4.",
            "Market value / divisor: USD 6.6 / 0.006 = 1100.",
        ],
    ),
    (
        "equity.wording:TotalReturnSteps",
        {"before": "2000", "price": "1100", "points": "0.5", "price_before": "1000", "level": "2201"},
        [
            "Previous level x (price return + dividend points) / previous price return: "
            "2000 x (1100 + 0.5) / 1000 = 2201."
        ],
    ),
    (
        "equity.constituents:Constituents",
        {
            "holdings": digest_of(HOLDINGS),
            "changed_shares": {"A": "10.5"},
            "usd_rates": {"GBX": "0.016666666666666666", "USD": "1"},
            "prices": {"scale": 0, "least": 0, "width": 8, "bytes": "AAAAAAAAXECrqqqqqqpAQA=="},
            "weights": {"scale": 1000, "least": 0, "width": 2, "bytes": "cQJ3AQ=="},
            "contributions": {"scale": 1000000, "least": -125, "width": 4, "bytes": "/cPJAQAAAAA="},
        },
        {
            "constituents.csv": "security,currency,shares,price,fx,weight,contribution\n"
            "A,USD,10.5,112,1,0.625,30\n"
            '"B, Inc.",GBX,800,33.333333333333336,0.01666666666667,0.375,-0.000125\n'
        },
    ),
]
"""Facts as stores hold them, and their words. Add to these, and never change one."""


@pytest.mark.parametrize(("wording", "facts", "words"), RELEASED)
def test_stored_facts_keep_their_words(bench, wording, facts, words):
    with bench.desk.store.write("calculation") as entry:
        entry.add(shared_facts, [{"sha256": digest_of(HOLDINGS), "fact": HOLDINGS}])
        assert FactReader(entry.connection).worded({"wording": wording, "facts": facts}) == words


def test_every_wording_of_ours_is_held_to_its_words(bench):
    bench.desk.follow_declarations()
    classes = (*Steps.__subclasses__(), *Document.__subclasses__())
    ours = {f"{each.__module__}:{each.__name__}" for each in classes if each.__module__.startswith("indexdesk.")}
    assert ours == {f"indexdesk.indices.{wording}" for wording, *_ in RELEASED}


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.decimals(-999, 999, places=4).map(float)))
def test_floats_come_back_as_they_were(numbers):
    adapter = TypeAdapter(Floats)
    assert adapter.validate_json(adapter.dump_json(np.array(numbers))).tolist() == numbers


def test_a_basket_is_stored_once_and_no_sentence_at_all(either_bench):
    four_stocks(either_bench, str(TUE), A={str(MON): 112})
    for day in (MAY, MON, TUE):
        either_bench.run("clmtch", day)
    with either_bench.desk.store.read() as connection:
        assert connection.scalar(sa.select(sa.func.count()).select_from(shared_facts)) == 1
        stored = str(connection.execute(sa.select(results.c.detail, results.c.report)).all())
    assert not any(words in stored for words in ("Market value", "Previous level", "security,currency"))
    found = explain(either_bench.desk, "clmtch.pr", MON)
    assert found.steps == ["Market value / divisor: USD 4120000000 / 4000000 = 1030."]
    assert found.workings["weights"][0] == {"name": "A", "weight": "0.27184466", "contribution": "30"}


def test_altered_facts_are_noticed(bench):
    four_stocks(bench, MAY)
    bench.run("clmtch", MAY)
    edit(bench, "shared_facts", "UPDATE {} SET fact = replace(fact, 'USD', 'EUR')")
    edit(bench, "results", "UPDATE {} SET detail = replace(detail, '\"1000\"', '\"1001\"')")
    places = {finding.place.partition(" ")[0] for finding in verify(bench.desk).findings}
    assert places == {"shared_facts,", "clmtch.pr"}
    with pytest.raises(DeskError, match="indexdesk verify"):
        explain(bench.desk, "clmtch.pr", date.fromisoformat(MAY))


class Greeting(Steps):
    name: str

    def sentences(self):
        yield f"Hello, {self.name}."


class Letter(Document):
    NAME = "letter.txt"
    name: str

    def text(self):
        return f"Dear {self.name}"


def test_a_wording_that_is_not_ours_is_stored_in_words(bench):
    def value(steps, documents):
        figure = {"series": "own", "date": MON, "business_date": MON, "value": Decimal(1), "basis": "b", "section": "1"}
        return Value(**figure, steps=steps, report=Report({}, documents))

    worded = value(Greeting("Ann"), Letter("Bo"))
    assert fingerprint_of(worded) == fingerprint_of(value([], {"letter.txt": "Dear Bo"}))
    with bench.desk.store.write("calculation") as entry:
        add_results(entry, None, [result_of("own", worded, "", Status.NEW, "")])
        detail, report = entry.connection.execute(sa.select(results.c.detail, results.c.report)).one()
        assert (detail["steps"], report["documents"]) == (["Hello, Ann."], {"letter.txt": "Dear Bo"})
        assert result_in(entry.connection, entry.number, "own", MON).report == report
