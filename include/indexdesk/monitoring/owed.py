"""What is published, and has not reached its readers."""

from dataclasses import dataclass

from indexdesk.desk.home import Desk
from indexdesk.distribution.debts import owed_to_outbox


@dataclass(frozen=True)
class Arrears:
    kind: str
    subject: str
    detail: str


def arrears(desk: Desk) -> list[Arrears]:
    found = []
    if debts := owed_to_outbox(desk):
        more = f" and {len(debts) - 1} more" if len(debts) > 1 else ""
        detail = f"it lacks {debts[0]}{more}. The next run or `watch` writes that, as does `indexdesk outbox`."
        found.append(Arrears("owed", "outbox", detail))
    return found
