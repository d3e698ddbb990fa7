"""A run's rule results, with one line for each rule."""

from collections.abc import Callable
from dataclasses import dataclass, field

from indexdesk.core.values import Json
from indexdesk.quality.wording import tally
from indexdesk.store.database import Connection
from indexdesk.store.runs import read_verdicts


@dataclass
class RuleLine:
    rule: str
    section: str
    effect: str
    reason: str
    expectation: str
    arguments: Json
    judged: int = 0
    caught: int = 0
    rows: list[Json] = field(default_factory=list)
    """The first of those caught. May be confidential."""

    @property
    def tally(self) -> str:
        return tally(self.effect, self.caught, self.judged)

    @property
    def all_kept(self) -> bool:
        return len(self.rows) == self.caught

    def rows_where(self, wanted: Callable[[Json], bool]) -> list[Json]:
        return list(filter(wanted, self.rows))

    def __str__(self) -> str:
        section = f" ({self.section})" if self.section else ""
        return f"{self.rule}{section}: {self.tally}{f': {self.reason}' if self.caught else ''}"


def rule_lines(connection: Connection, run_id: int) -> list[RuleLine]:
    """An index may put a rule to several frames in one run, such as one for each day. Those are added up."""
    lines: dict[str, RuleLine] = {}
    for verdict in read_verdicts(connection, run_id):
        stated = [verdict[name] for name in ("rule", "section", "effect", "reason", "expectation", "arguments")]
        line = lines.setdefault(repr(stated), RuleLine(*stated))
        line.judged += verdict["judged"]
        line.caught += len(verdict["failed"])
        line.rows += verdict["sample"]
    return list(lines.values())
