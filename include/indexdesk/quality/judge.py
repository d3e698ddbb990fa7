"""Applies the results of an index's suite to its frames."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from indexdesk.core.findings import joined
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Effect, Rule
from indexdesk.core.values import Json
from indexdesk.quality.expectations import columns_of, expectation_of, failing_rows

SAMPLE_ROWS = 200
_SHOWN_BESIDE = (
    "delivery",
    "row",
    "day",
    "date",
    "business_date",
    "series",
    "hub",
    "product",
    "security",
    "executed_at",
    "submitted_at",
)


@dataclass(frozen=True)
class Verdict:
    """One rule's result on one frame."""

    rule: str
    section: str
    effect: str
    reason: str
    expectation: str
    arguments: Json
    fingerprint: str
    """Of the expectation and the cells that it judged."""
    judged: int
    failed: Sequence[int]
    sample: Sequence[Json]
    """The first failing rows. May be confidential."""


class SuiteJudge:
    """A `Judge` that keeps its verdicts.

    A later task passes the stored ones as `known`, and so is ruled by what `validate` found.
    """

    def __init__(self, rules: Sequence[Rule], known: Iterable[Verdict] = ()) -> None:
        self._rules = rules
        self._failed = {verdict.fingerprint: verdict.failed for verdict in known}
        self.verdicts: list[Verdict] = []

    def __call__(self, name: str, frame: pd.DataFrame, /) -> pd.DataFrame:
        rules = [rule for rule in self._rules if rule.frame == name]
        if not rules:
            raise LookupError(f"No rule judges the frame {name!r}.")
        hashed = cache(lambda *columns: _hashed(frame, columns))
        prints = [_fingerprint(rule, hashed(*columns_of(rule))) for rule in rules]
        unknown = [at for at, fingerprint in enumerate(prints) if fingerprint not in self._failed]
        for at, failed in zip(unknown, failing_rows([rules[at] for at in unknown], frame), strict=True):
            self._failed[prints[at]] = failed

        findings = {
            effect.value: frame[effect.value].to_numpy(dtype=object, copy=True)
            if effect.value in frame
            else np.array([""], dtype=object).repeat(len(frame))
            for effect in Effect
        }
        for rule, fingerprint in zip(rules, prints, strict=True):
            failed = list(self._failed[fingerprint])
            found = findings[rule.effect.value]
            after = {earlier: joined((earlier, rule.finding)) for earlier in set(found[failed])}
            found[failed] = np.fromiter((after[earlier] for earlier in found[failed]), object, len(failed))
            self.verdicts.append(
                Verdict(
                    rule.name,
                    rule.section,
                    rule.effect.value,
                    rule.reason,
                    *expectation_of(rule),
                    fingerprint,
                    len(frame),
                    failed,
                    _sample(rule, frame, failed),
                )
            )
        return frame.assign(
            **{
                effect: pd.Series(found, index=frame.index, dtype=object, copy=False)
                for effect, found in findings.items()
            }
        )


def _hashed(frame: pd.DataFrame, columns: Sequence[str]) -> bytes:
    return b"" if frame.empty else pd.util.hash_pandas_object(frame[list(columns)], index=False).to_numpy().tobytes()


def _fingerprint(rule: Rule, cells: bytes) -> str:
    digest = hashlib.sha256(repr(expectation_of(rule)).encode())
    digest.update(cells)
    return digest.hexdigest()


def _sample(rule: Rule, frame: pd.DataFrame, failed: Sequence[int]) -> list[Json]:
    if not failed:
        return []
    shown = list(dict.fromkeys([*(name for name in _SHOWN_BESIDE if name in frame), *columns_of(rule)]))
    rows = frame.iloc[list(failed[:SAMPLE_ROWS])][shown].itertuples(index=False)
    return [{name: "" if pd.isna(cell) else str(cell) for name, cell in zip(shown, row, strict=True)} for row in rows]
