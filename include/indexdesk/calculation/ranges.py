"""Everything that `run INDEX --from --to` stands for."""

from datetime import date

from indexdesk.calculation.planning import Request, business_dates
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue, index_named

ALL = "all"


def requests_for_range(
    desk: Desk, index: str, first: date, last: date, trigger: str = "cli"
) -> list[tuple[Request, bool]]:
    """Upstream indices first, over the dates that are needed of them. Each says whether it was asked for itself."""
    if index == ALL:
        asked = [name for name, declared in desk.published.items() if not declared.schedule.on_demand]
    else:
        asked = [index, *index_named(index).companions]
    days = {name: set(business_dates(desk, catalogue()[name], first, last)) for name in asked}
    calendars = desk.calendars()
    for name in reversed(list(catalogue())):
        for upstream, needed in catalogue()[name].upstream.items():
            for day in days.get(name, ()):
                days.setdefault(upstream, set()).update(needed(day, calendars))
    return [
        (Request(name, sorted(days[name]), trigger), name in asked)
        for name in catalogue()
        if days.get(name) or name == index
    ]
