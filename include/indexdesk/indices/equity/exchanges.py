"""Whether a country's main stock exchange is open. This decides whether a close is missing, and never a level."""

from datetime import date
from functools import cache

from indexdesk.core.calendars import Calendars
from indexdesk.core.lazy import pd

_OWN = {"US": "NASDAQ", "CA": "TSX", "GB": "UK", "DK": "COPENHAGEN"}
"""The desk's calendars, which take overrides."""
_LISTED = (
    "AT:XWBO AU:XASX CH:XSWX CN:XSHG DE:XETR ES:XMAD FI:XHEL FR:XPAR HK:XHKG IE:XDUB IL:XTAE "
    "IT:XMIL JP:XTKS KR:XKRX NL:XAMS NO:XOSL NZ:XNZE PT:XLIS SE:XSTO SG:XSES TW:XTAI"
)
EXCHANGES = {pair[:2]: pair[3:] for pair in _LISTED.split()}
"""The rest of Appendix A, by their codes in `exchange_calendars`."""


@cache
def _decade(exchange: str, first_year: int) -> dict[date, bool]:
    """Without the days for which the library has no holidays. It loads pandas, so no timetable may come here."""
    from exchange_calendars.calendar_utils import global_calendar_dispatcher as known

    kind = known._calendar_factories[exchange]  # An instance would have to be built just to learn its bounds.
    first, last = pd.Timestamp(first_year, 1, 1), pd.Timestamp(first_year + 9, 12, 31)
    first, last = max(first, kind.bound_min() or first), min(last, kind.bound_max() or last)
    if first >= last:
        return {}
    sessions = set(kind(start=first, end=last).sessions.date)
    return {day: day in sessions for day in pd.date_range(first, last).date}


def is_open(country: str, day: date, calendars: Calendars) -> bool | None:
    """None where no calendar tells."""
    if country in _OWN:
        return calendars[_OWN[country]].is_open(day)
    return _decade(EXCHANGES[country], day.year // 10 * 10).get(day) if country in EXCHANGES else None
