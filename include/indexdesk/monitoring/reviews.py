"""When each methodology's annual review is due."""

from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta

from indexdesk.core.index import AnyIndex
from indexdesk.core.windows import berlin_day
from indexdesk.corrections.kinds.methodology_review import MethodologyReview
from indexdesk.desk.home import Desk
from indexdesk.store.committee import METHODOLOGY_REVIEW, first_published_at
from indexdesk.store.proposals import APPROVED, proposals_in
from indexdesk.store.timelines import last_business_dates

_NOTICE = relativedelta(days=30)


@dataclass(frozen=True)
class AnnualReview:
    index: AnyIndex
    last: date | None
    due: date
    today: date

    @property
    def is_near(self) -> bool:
        return self.today >= self.due - _NOTICE

    def __str__(self) -> str:
        due = f"{'was' if self.today > self.due else 'is'} due by {self.due} (section {self.index.annual_review})"
        last = f"The last was on {self.last}." if self.last else "None is recorded yet."
        return f"The methodology review of {self.index.name} {due}. {last}"


def annual_reviews(desk: Desk) -> list[AnnualReview]:
    """A year after the last. With none on record, a year after the desk first published the index."""
    found = []
    with desk.store.read() as connection:
        held = [MethodologyReview.of(each) for each in proposals_in(connection, APPROVED, kind=METHODOLOGY_REVIEW)]
        ceased = last_business_dates(connection)
        for name, index in desk.published.items():
            if index.annual_review and name not in ceased and (started := first_published_at(connection, name)):
                last = max((each.held_on for each in held if each.index == name), default=None)
                due = (last or berlin_day(started)) + relativedelta(years=1)
                found.append(AnnualReview(index, last, due, berlin_day(desk.now())))
    return found
