"""Holds each day's price, level or rate against those before it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial
from typing import Any

from indexdesk.calculation.checks.marks import FeedCheck, Mark, doubt, failing, impossible, times_apart
from indexdesk.core.exact import plain
from indexdesk.core.findings import Finding, gravest, parts_of, placed
from indexdesk.core.grouping import numbered, ordinals
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import np, pd
from indexdesk.core.names import fold
from indexdesk.core.rules import Judge, Rule
from indexdesk.core.windows import DAY

_FROZEN = "frozen"
_LONG_WEEKEND_DAYS = 5
_LIKENESS = 0.75


def days_back(given: Parameters) -> int:
    """Enough to see a frozen price, with a week of holidays."""
    return given.frozen_days * 7 // 5 + 7


def frozen_rule(feed: str, given: Parameters) -> Rule:
    reason = f"it has not moved for {given.frozen_days} business days"
    return doubt(_FROZEN, feed, "days_unmoved", given.frozen_days - 1, reason)


def price_rules(feed: str, given: Parameters) -> list[Rule]:
    most, usual = given.impossible_price_ratio, given.price_jump_ratio
    return [
        impossible("impossible_price", feed, "ratio_to_any", most, f"no price moves {plain(most)}-fold"),
        doubt("price_jump", feed, "ratio", usual, f"over {plain(usual)} times above or below the price before"),
        frozen_rule(feed, given),
    ]


def level_rules(feed: str, given: Parameters) -> list[Rule]:
    return [*price_rules(feed, given), impossible("relabelled", feed, "labels", 2, "its currency has changed")]


def exchange_rate_rules(feed: str, given: Parameters) -> list[Rule]:
    most, usual = given.rate_jump_ratio, given.rate_move_ratio
    inverted = f"{plain(most)} times above or below the rate before, as if inverted or in another unit"
    return [
        impossible("rate_jump", feed, "ratio_in_a_day", most, inverted),
        doubt("rate_move", feed, "ratio", usual, f"over {plain(usual)} times above or below the rate before"),
        frozen_rule(feed, given),
    ]


def interest_rules(feed: str, given: Parameters) -> list[Rule]:
    points = given.interest_jump_points
    return [doubt("interest_jump", feed, "change", points, f"its change in points is over {plain(points)}")]


class _Keys:
    """Looks back along each key's own rows. `of` numbers the key of each row."""

    def __init__(self, of: np.ndarray) -> None:
        self.of = of
        self._order = np.argsort(of.astype(np.min_scalar_type(of.max(initial=0))), kind="stable")  # Short is fast.
        self._firsts = np.bincount(of).cumsum() - np.bincount(of)

    def before(self, numbers: np.ndarray) -> np.ndarray:
        """NaN for a key's first row."""
        earlier = np.empty(len(numbers))
        earlier[self._order[1:]] = numbers[self._order[:-1]]
        earlier[self._order[self._firsts]] = np.nan
        return earlier

    def rows_since(self, starts: np.ndarray) -> np.ndarray:
        """How far each row is from the last start. A key's first row must be one."""
        counts, since = np.arange(len(starts)), np.empty(len(starts), dtype="int64")
        since[self._order] = counts - np.maximum.accumulate(counts * starts[self._order])
        return since


@dataclass(frozen=True)
class Daily:
    """A feed with one row a day for each key."""

    key: Sequence[str]
    numbers: Sequence[str]
    rules: Callable[[str, Parameters], Sequence[Rule]]
    family: str = ""
    """A key's first row is held against the others that agree in this column, as a new contract's is."""
    label: str = ""
    """A column that must not change."""
    currencies: Sequence[str] = ()
    derived: Callable[[pd.DataFrame], pd.DataFrame] = lambda rows: rows
    """Adds those of `numbers` that the feed lacks."""

    @property
    def check(self) -> FeedCheck:
        return FeedCheck(self.rules, self._marks, lambda given: (days_back(given), 0))

    def _marks(self, feed: str, rows: pd.DataFrame, given: Parameters, judge: Judge) -> Iterator[Mark]:
        rows, wanted = self.derived(rows), {rule.column for rule in self.rules(feed, given)}
        measured = [self._measured(rows, number, given, wanted) for number in self.numbers]
        judged = judge(feed, pd.concat(measured, ignore_index=True))
        failed, said = failing(judged), set()
        if failed.empty:
            return
        for _, run in judged[judged["of"].isin(failed["of"])].groupby(["number", "of"], sort=False):
            for code, first, positions in _spells(run.to_dict("records"), days_back(given)):
                if (code, first["at"]) not in said:  # Of a price and a mid, one is enough.
                    said.add((code, first["at"]))
                    finding = next(part for part in parts_of(first["hold"]) if getattr(part, "code", "") == code)
                    yield Mark(self._placed(feed, rows, first, finding), rows, at=positions)

    def _measured(self, rows: pd.DataFrame, number: str, given: Parameters, wanted: set[str]) -> pd.DataFrame:
        """With only those measures that are `wanted`: a feed of shares has a million rows, and one rule."""
        present = rows[number].notna().to_numpy()
        rows = (rows if present.all() else rows[present]).reset_index(drop=True)
        figure, keys = rows[number].to_numpy(dtype="float64"), _Keys(numbered(rows, self.key))
        own_before = before = keys.before(figure)

        days = cache(lambda: ordinals(rows["day"]))

        def days_unmoved() -> np.ndarray:
            unmoved = keys.rows_since(figure != own_before)
            for column in self.currencies:
                unmoved[rows[column].isin(given.pegged_currencies).to_numpy()] = 0
            return unmoved

        if self.family:
            sessions = [rows[self.family], pd.Series(days())]
            usual = rows[number].groupby(sessions).median().groupby(level=0).shift().reindex(sessions).to_numpy()
            before = np.where(np.isnan(own_before), usual, own_before)
        measures: dict[str, Callable[[], Any]] = {
            "ratio": lambda: times_apart(figure, own_before),
            "ratio_to_any": lambda: times_apart(figure, before),
            "ratio_in_a_day": lambda: np.where(
                days() - keys.before(days()) <= _LONG_WEEKEND_DAYS, times_apart(figure, own_before), np.nan
            ),
            "change": lambda: np.abs(figure - before).round(9),
            "days_unmoved": days_unmoved,
        }
        cells: dict[str, Any] = {name: rows[name] for name in ("delivery", "row", "day")}
        cells |= {"at": np.flatnonzero(present), "of": keys.of, "number": self.numbers.index(number)}
        cells |= {"figure": figure, "before": before}
        if self.label:
            label = rows[self.label]
            label_before = label.groupby(keys.of).shift().fillna(label)
            cells |= {"label": label, "label_before": label_before, "labels": 1 + (label != label_before).astype(int)}
        return pd.DataFrame(
            cells | {name: measure() for name, measure in measures.items() if name in wanted}, copy=False
        )

    def _placed(self, feed: str, rows: pd.DataFrame, first: Any, finding: str) -> Finding:
        name = " ".join(cell for cell in rows[list(self.key)].iloc[first["at"]] if isinstance(cell, str))
        now, before = (
            f"{plain(first[figure])} {first.get(label) or ''}".strip()
            for figure, label in (("figure", "label"), ("before", "label_before"))
        )
        subject = f"{name} of {first['day']} has the {self.numbers[first['number']]} {now} after {before}"
        return placed(finding, subject, feed, first["delivery"], first["row"])


def _spells(run: Sequence[Any], longest: int) -> list[tuple[str, Any, list[int]]]:
    """Of one key's judged rows: each finding's code, its row, and the positions of the rows that it spoils.

    A wrong unit shows only on its first day, so a jump stays on the rows after it. The jump back is the end of it.
    """
    spells: list[tuple[str, Any, list[int]]] = []
    jump: tuple[str, Any, list[int]] | None = None
    for row in run:
        found = {getattr(part, "code", ""): part for part in parts_of(row["hold"])}
        if found.pop(_FROZEN, None):
            spells.append((_FROZEN, row, [row["at"]]))
        if jump and row["day"] - jump[1]["day"] > longest * DAY:
            jump = None
        if found and jump and _is_back(row, jump[1]):
            jump = None
        elif found:
            spells.append(jump := (getattr(gravest(found.values()), "code", ""), row, [row["at"]]))
        elif jump:
            jump[2].append(row["at"])
    return spells


def _is_back(row: Any, jump: Any) -> bool:
    if row.get("label") != jump.get("label_before"):
        return False
    near = abs(row["figure"] - jump["before"]) * 2 < min(abs(row["figure"] - row["before"]), abs(row["figure"]))
    return bool(near or (row.get("labels", 1) > 1 and abs(row["figure"] - jump["before"]) * 2 < row["figure"]))


def spelling(column: str) -> FeedCheck:
    """For names that no list fixes. The known name's last row would be carried in place of the misspelt one."""

    def rules(feed: str, _: Parameters) -> list[Rule]:
        return [doubt("near_name", f"{feed}_names", "names_alike", 0, "the name may be misspelt")]

    return FeedCheck(rules, partial(_misspelt, column))


def _misspelt(column: str, feed: str, rows: pd.DataFrame, _: Parameters, judge: Judge) -> Iterator[Mark]:
    firsts = rows.drop_duplicates(column)
    names: dict[str, list[str]] = {}
    for name in firsts[column]:
        names.setdefault(fold(name), []).append(name)
    newcomers, suspects = firsts[firsts["day"] > rows["day"].iloc[0]], []
    for day, new in newcomers.groupby("day") if len(newcomers) else ():
        days = rows["day"].to_numpy()
        start, end = np.searchsorted(days, day), np.searchsorted(days, day, side="right")
        heard = set(rows[column].iloc[start:end])
        eve = rows.iloc[np.searchsorted(days, days[start - 1]) : start]
        silent = {fold(name): name for name in eve[column] if name not in heard}
        for row in new.to_dict("records"):
            close = get_close_matches(fold(row[column]), list(silent), 1, _LIKENESS)
            alike = [name for name in names[fold(row[column])] if name not in heard] or [silent[one] for one in close]
            known = rows.iloc[:start]
            suspects.append((row, known[known[column] == alike[0]].tail(1) if alike else known.iloc[:0]))
    counts = [(row["delivery"], row["row"], row["day"], len(last)) for row, last in suspects]
    judged = judge(f"{feed}_names", pd.DataFrame(counts, columns=["delivery", "row", "day", "names_alike"]))
    for (row, last), finding in zip(suspects, judged["hold"], strict=True):
        if finding:
            subject = f"{row[column]} is new on {row['day']}, when {last[column].iloc[0]} has no row"
            yield Mark(placed(finding, subject, feed, row["delivery"], row["row"]), last, row["day"])
