"""The reported transactions by method and month, and the rules' verdicts on each."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from difflib import get_close_matches
from functools import cache
from itertools import product, starmap, takewhile
from typing import Any

from indexdesk.core.committee import standing_decisions
from indexdesk.core.exact import rounded
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Judge
from indexdesk.core.values import Citation, cite
from indexdesk.core.windows import month_end, month_start
from indexdesk.indices.carbon.corcx.terms import (
    APPENDIX_1,
    COMPOSITE,
    DECIMALS,
    METHODS,
    REBALANCE_MONTHS,
    TRANSACTIONS,
    WEIGHTING_MONTHS,
    CorcxParameters,
    Listing,
    latest_rebalance,
    months_before,
    spot_series,
)
from indexdesk.indices.shared.trades import Groups, doubts, for_each, kept, with_unit_ratio

Findings = dict[tuple[str, date], str]
"""By method and month. Empty text where the rule is met."""
_LIKENESS = 0.75


def _is_nearly(code: str, others: Iterable[str]) -> bool:
    """Without the prefix that all codes share."""
    stems = [other.replace("CORC", "", 1) for other in others if other != code]
    return bool(get_close_matches(code.upper().replace("CORC", "", 1), stems, 1, _LIKENESS))


def _decimals(numbers: pd.Series[float]) -> list[int]:
    """How many each has, up to 15."""
    fits = [numbers.to_numpy().round(places) == numbers.to_numpy() for places in range(15)]
    return list(np.select(fits, list(range(15)), 15).tolist())


class Registry:
    """All transactions up to the run's last month are read, because projects are counted to date."""

    def __init__(self, inputs: Inputs[CorcxParameters], judge: Judge) -> None:
        self._parameters, self._judge = inputs.parameters, judge
        end = month_end(inputs.last)
        self._listings = inputs.feeds.rows(METHODS, None, end).to_dict("records")
        self.methods = sorted({*APPENDIX_1, *(row["method"] for row in self._listings)})

        rows = judge("transactions", self._described(inputs.feeds.rows(TRANSACTIONS, None, end)))
        self._reported, self._by_month = Groups(rows, "method", "month"), Groups(rows, "month")
        eligible = kept(rows)
        named = eligible[["delivery", "row", "method", "month"]].assign(listings=eligible["listed"].astype("int64"))
        self._named = Groups(judge("methods", named), "month")
        spot, future = eligible[eligible["fall_back"] == ""], eligible[eligible["fall_back"] != ""]
        self._spot, self._future = Groups(spot, "method", "month"), Groups(future, "method", "month")
        self._spot_counts: dict[Any, int] = spot.groupby(["method", "month"]).size().to_dict()
        self._future_counts: dict[Any, int] = future.groupby(["method", "month"]).size().to_dict()
        self._project_starts: dict[Any, list[date]] = {
            method: projects["month"].tolist()
            for method, projects in eligible.drop_duplicates(["method", "project"]).groupby("method")
        }
        firsts = eligible.drop_duplicates(["method", "project", "issuer"])
        self._issued: dict[str, list[tuple[date, str, str]]] = defaultdict(list)
        for method, month, project, issuer in firsts[["method", "month", "project", "issuer"]].to_numpy():
            self._issued[method].append((month, project, issuer))

        first = latest_rebalance(self._parameters.base_date)
        months = months_before(month_start(end, 1), (end.year - first.year) * 12 + end.month - first.month + 1)
        self._new_codes = Groups(judge("new_codes", self._untraded_codes(rows, months)), "month")
        decided = standing_decisions(inputs.decisions, COMPOSITE.name)
        discretionary = {each.effective for each in decided if each.action == "rebalance"}
        self.rebalances = rebalances = [at for at in months if at.month in REBALANCE_MONTHS or at in discretionary]
        listing = cache(self.listing)
        self.not_a_member, _ = self._judged(
            "members",
            months,
            active=lambda *key: listing(*key).active,
            in_composite=lambda *key: listing(*key).in_composite,
        )
        self.idle, self.untraded = self._judged("activity", months, transactions=self._count, idle_months=self._idle)
        self.cannot_start, _ = self._judged(
            "starts", months, transactions=self._count, projects=self._projects, issuers=self._issuers
        )
        self.cannot_stay, _ = self._judged("existing", rebalances, months_traded=self._months_traded)
        self.cannot_join, _ = self._judged(
            "new", rebalances, transactions=lambda method, month: self._count(method, month_start(month, -1))
        )
        self.no_future_value, self.few_futures = self._judged(
            "futures",
            rebalances,
            projects=lambda method, month: self._projects(method, month_start(month, -1)),
            issuers=lambda method, month: self._issuers(method, month_start(month, -1)),
            transactions=self._recent_futures,
        )

    def _described(self, rows: pd.DataFrame) -> pd.DataFrame:
        def column(cells: Iterable[Any], kind: str) -> Any:
            return pd.Series(list(cells), index=rows.index, dtype=kind)

        prices = zip(rows["price"].tolist(), _decimals(rows["price"]), strict=True)
        in_cents = (float(rounded(price, DECIMALS)) if places > DECIMALS else price for price, places in prices)
        rows = rows.assign(
            month=for_each(rows["day"], month_start),
            price=column(in_cents, "float64"),
            days=column(((due - day).days for day, due in rows[["day", "delivery_date"]].to_numpy()), "int64"),
            volume_decimals=column(_decimals(rows["volume"]), "int64"),
        )
        listed_from = {row["method"]: month_start(row["day"]) for row in reversed(self._listings)}
        listed = (
            method in APPENDIX_1 or listed_from.get(method, date.max) <= month
            for method, month in rows[["method", "month"]].to_numpy()
        )
        return with_unit_ratio(rows.assign(listed=column(listed, "bool")), ["method", "month"])

    def _untraded_codes(self, transactions: pd.DataFrame, months: Sequence[date]) -> pd.DataFrame:
        """A misspelt row of `corc_methods` adds a method that nobody trades, and leaves the right one unchanged."""
        first_traded = dict(transactions.drop_duplicates("method")[["method", "month"]].to_numpy())
        cells = []
        for month in months:
            known = {*APPENDIX_1, *(method for method, first in first_traded.items() if first <= month)}
            cells += [
                (row["delivery"], row["row"], row["method"], month, int(_is_nearly(row["method"], known)))
                for row in self._listings
                if row["method"] not in known and month_start(row["day"]) <= month
            ]
        return pd.DataFrame(cells, columns=["delivery", "row", "method", "month", "codes_alike"])

    def _judged(
        self, frame: str, months: Sequence[date], **columns: Callable[[str, date], int]
    ) -> tuple[Findings, Findings]:
        """What excludes each method in each month, and what makes it fall back."""
        keys = list(product(self.methods, months))
        places = product((spot_series(method).name for method in self.methods), months)
        cells = {name: list(starmap(find, keys)) for name, find in columns.items()}
        judged = self._judge(frame, pd.DataFrame(places, columns=["series", "date"]).assign(**cells))
        excluded, falls_back = (judged[effect].tolist() for effect in ("exclude", "fall_back"))
        return dict(zip(keys, excluded, strict=True)), dict(zip(keys, falls_back, strict=True))

    def _count(self, method: str, month: date) -> int:
        return self._spot_counts.get((method, month), 0)

    def _idle(self, method: str, month: date) -> int:
        recent = (month_start(month, -back) for back in range(self._parameters.exit_after_months))
        return len(list(takewhile(lambda earlier: not self._count(method, earlier), recent)))

    def _projects(self, method: str, month: date) -> int:
        return bisect_right(self._project_starts.get(method, []), month)

    def _issuers(self, method: str, month: date) -> int:
        """Where no transaction names one, the test is met. Otherwise a project without one counts as its own."""
        sold = [(project, issuer) for at, project, issuer in self._issued[method] if at <= month]
        named = {issuer.casefold() for _, issuer in sold if issuer}
        unnamed = {project for project, _ in sold} - {project for project, issuer in sold if issuer}
        return len(named) + len(unnamed) if named else self._parameters.minimum_issuers

    def _months_traded(self, method: str, rebalance: date) -> int:
        return sum(self._count(method, month) > 0 for month in months_before(rebalance, WEIGHTING_MONTHS))

    def _recent_futures(self, method: str, rebalance: date) -> int:
        return sum(self._future_counts.get((method, month), 0) for month in months_before(rebalance, WEIGHTING_MONTHS))

    def _listing_row(self, method: str, month: date) -> dict[Any, Any] | None:
        own = (row for row in reversed(self._listings) if row["method"] == method)
        return next((row for row in own if row["day"].replace(day=1) <= month), None)

    def listing(self, method: str, month: date) -> Listing:
        """A row applies from the whole month of its effective date."""
        if row := self._listing_row(method, month):
            return Listing(row["in_composite"], row["individual"], row["active"])
        return APPENDIX_1.get(method, Listing())

    def members(self, first: date, last: date) -> set[str]:
        """The methods that are active and in the composite at any rebalance between these days."""
        rebalances = [at for at in self.rebalances if first <= at <= last]
        return {method for method, at in product(self.methods, rebalances) if not self.not_a_member[method, at]}

    def last_traded(self, method: str, month: date) -> date | None:
        return max((at for traded, at in self._spot_counts if traded == method and at <= month), default=None)

    def spot(self, method: str, *months: date) -> pd.DataFrame:
        """The eligible spot transactions."""
        return pd.concat([self._spot.get(method, month) for month in months])

    def future(self, method: str, *months: date) -> pd.DataFrame:
        """The eligible transactions for future delivery."""
        return pd.concat([self._future.get(method, month) for month in months])

    def unknown_methods(self, month: date) -> list[str]:
        """Doubts on all the month's values: a misspelt method may be any of them."""
        traded, listed = self._named.get(month), self._new_codes.get(month)
        return [*doubts(TRANSACTIONS, traded, "method"), *doubts(METHODS, listed, "method")]

    def reported(self, month: date) -> pd.DataFrame:
        return self._by_month.get(month)

    def citations(self, method: str, months: Sequence[date], *, future: bool = False) -> Sequence[Citation]:
        """A method's transactions, each with the reason if it does not count."""
        rows = pd.concat([self._reported.get(method, month) for month in months])
        other_kind = (rows["exclude"] == "") & ((rows["fall_back"] == "") == future)
        reason = "for spot delivery (4.1)" if future else "for future delivery (4.1)"
        return cite(TRANSACTIONS, rows.assign(exclude=rows["exclude"].mask(other_kind, reason)))

    def listing_citations(self, month: date, *methods: str) -> list[Citation]:
        rows = (self._listing_row(method, month) for method in methods)
        return [Citation(METHODS, row["delivery"], [row["row"]]) for row in rows if row]
