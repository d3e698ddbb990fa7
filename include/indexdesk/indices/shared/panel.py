"""Which of a panel's submissions count."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import plain, rounded
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_TRUE, Between, Effect, Judge, Rule
from indexdesk.core.values import Citation, Json, cite
from indexdesk.core.windows import DAY, Window, week_start
from indexdesk.indices.shared.contributors import firm_of
from indexdesk.indices.shared.trades import IN_WINDOW, doubts, for_each, kept, window_elapsed

CONTRIBUTORS = "contributors"
WEDNESDAY = 2


def week_so_far(wednesday: date, _: Calendars) -> tuple[date, date]:
    return week_start(wednesday), wednesday


def panel_rules(window_section: str, eligibility_section: str, single_price_section: str) -> tuple[Rule, ...]:
    outside, barred = "submitted outside the reporting window", "the contributor is not eligible"
    replaced, exclude = "replaced by a later submission", Effect.EXCLUDE
    unknown = f"`{CONTRIBUTORS}` has no such name, so the price does not count"
    return (
        Rule("in_window", window_section, "submissions", "window_elapsed", IN_WINDOW, exclude, outside),
        Rule("eligible", eligibility_section, "submissions", "eligible", IS_TRUE, exclude, barred),
        Rule("registered", eligibility_section, "submissions", "register_entries", Between(1), Effect.HOLD, unknown),
        Rule(
            "last_submission", single_price_section, "admitted", "later_submissions", Between(0, 0), exclude, replaced
        ),
    )


@dataclass(frozen=True)
class Panel:
    index: str
    feed: str
    subject: str
    """The column for each value of which a contributor gives one price."""
    decimals: int

    def submissions(self, inputs: Inputs[Any], judge: Judge, window: Callable[[date], Window]) -> pd.DataFrame:
        """The judged rows of the business dates' weeks, by `firm`. `price` is rounded; `submitted` is as delivered."""
        rows = inputs.feeds.rows(self.feed, week_start(inputs.first), week_start(inputs.last) + 6 * DAY)
        rows["business_date"] = for_each(rows["day"], lambda day: week_start(day) + WEDNESDAY * DAY)
        return self.judged(inputs, judge, rows, window)

    def judged(
        self, inputs: Inputs[Any], judge: Judge, rows: pd.DataFrame, window: Callable[[date], Window]
    ) -> pd.DataFrame:
        """Like `submissions`, of rows that have their `business_date`."""
        rows["firm"] = rows["contributor"].map(lambda name: firm_of(name, inputs.version))
        rows = rows[rows["business_date"].isin(inputs.days)].sort_values(["submitted_at", "firm", self.subject])
        rows = rows.assign(
            submitted=rows["price"],
            price=rows["price"].map(lambda price: float(rounded(price, self.decimals))).astype("float64"),
            window_elapsed=window_elapsed(rows["submitted_at"], rows["business_date"], window),
            **self._eligibility(inputs, rows),
        )
        rows = judge("submissions", rows)
        admitted = kept(rows)
        later = admitted.groupby(["business_date", self.subject, "firm"]).cumcount(ascending=False)
        return with_findings(rows, judge("admitted", admitted.assign(later_submissions=later)))

    def _eligibility(self, inputs: Inputs[Any], rows: pd.DataFrame) -> dict[str, pd.Series[Any]]:
        register = inputs.feeds.rows(CONTRIBUTORS)
        entries: dict[str, list[Any]] = {}
        for entry in register[register["index"] == self.index].itertuples():
            entries.setdefault(firm_of(str(entry.contributor), inputs.version), []).append(entry)
        deciding = [
            next((entry for entry in reversed(entries.get(name, ())) if entry.effective_date <= day), None)
            for name, day in zip(rows["firm"], rows["business_date"], strict=True)
        ]
        eligible = [entry.eligible if entry else not entries for entry in deciding]
        places = [(int(entry.delivery), int(entry.row)) if entry else None for entry in deciding]
        return {
            "eligible": pd.Series(eligible, index=rows.index, dtype=bool),
            "register_entries": rows["firm"]
            .map(lambda name: len(entries.get(name, ())) if entries else 1)
            .astype("int64"),
            "register_row": pd.Series(places, index=rows.index, dtype=object),
        }

    def citations(self, rows: pd.DataFrame) -> Sequence[Citation]:
        register = pd.DataFrame(rows["register_row"].dropna().tolist(), columns=["delivery", "row"])
        return (*cite(self.feed, rows), *cite(CONTRIBUTORS, register))

    def doubts(self, rows: pd.DataFrame, prices: pd.DataFrame) -> list[str]:
        """On a week's submissions and the prices that count. A dropped outlier has still moved the initial mean."""
        strangers = rows[rows["window_elapsed"].between(0, 1, inclusive="left") & ~rows["eligible"]]
        return [*doubts(self.feed, strangers, "contributor"), *doubts(self.feed, prices)]

    def workings(self, rows: pd.DataFrame) -> Json:
        return {
            "submissions": [
                {
                    "contributor": row["contributor"],
                    **({self.subject: row[self.subject]} if row[self.subject] else {}),
                    "submitted_at": row["submitted_at"].isoformat(),
                    "submitted": plain(row["submitted"]),
                    "rounded": plain(row["price"]),
                    "excluded": row["exclude"],
                }
                for row in rows.to_dict("records")
            ]
        }


def with_findings(rows: pd.DataFrame, judged: pd.DataFrame) -> pd.DataFrame:
    """`rows`, with what a later frame found on some of them."""
    rows = rows.copy()
    for effect in Effect:
        rows.loc[judged.index, effect.value] = judged[effect.value]
    return rows
