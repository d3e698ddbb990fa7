from datetime import date

import pytest

from indexdesk.core.values import not_determined
from indexdesk.runs.outcome import describe
from indexdesk.store.results import Status, result_of

DAY = date(2025, 6, 2)


@pytest.mark.parametrize("status", [Status.NOT_DETERMINED, Status.REJECTED])
@pytest.mark.parametrize(
    ("series", "advised"),
    [("kwk", True), ("corcx", True), ("carbcner", False), ("gci_core.er.EUR", False), ("solco2ct_review", False)],
)
def test_an_override_is_advised_only_where_it_would_be_accepted(series, advised, status):
    value = not_determined(series, DAY, DAY, "1", "no input")
    assert ("override" in describe(result_of(series.partition(".")[0], value, "", status, ""))) is advised
