"""CLMTCH's index calendar: the dates of each reconstitution."""

from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import FR, relativedelta

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.windows import month_end, month_start

WEEKDAYS = Calendar(lambda day: day.weekday() < 5)
_WEEKDAYS_TO_ANNOUNCE = 5


@dataclass(frozen=True)
class Review:
    reference: date
    effective: date
    """The day at whose open the basket takes effect. For the first basket, the base date."""


def latest_reference(day: date) -> date:
    """The last weekday of the latest May or November to end on or before `day`."""
    months_back = (day.month - 5) % 6
    reference = WEEKDAYS.on_or_before(month_end(day, -months_back))
    return reference if reference <= day else WEEKDAYS.on_or_before(month_end(day, -6))


def reference_before(reference: date, count: int = 1) -> date:
    return WEEKDAYS.on_or_before(month_end(reference, -6 * count))


def announcement_date(reference: date) -> date:
    return WEEKDAYS.after(reference, _WEEKDAYS_TO_ANNOUNCE)


def review_of(reference: date, calendars: Calendars) -> Review:
    third_friday = month_start(reference, 1) + relativedelta(weekday=FR(3))
    return Review(reference, WEEKDAYS.on_or_after(calendars["NASDAQ"].after(third_friday)))


def reviews_effective(first: date, last: date, base_date: date, calendars: Calendars) -> list[Review]:
    """Those that take effect in the range, in order. The first basket uses up its reference date."""
    reviews = []
    reference = latest_reference(last)
    while reference > base_date and (review := review_of(reference, calendars)).effective >= first:
        if review.effective <= last:
            reviews.append(review)
        reference = reference_before(reference)
    if first <= base_date <= last:
        reviews.append(Review(latest_reference(base_date), base_date))
    return reviews[::-1]
