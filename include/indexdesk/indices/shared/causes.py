"""Why there is no value, in the words that every index uses."""

from datetime import date

from indexdesk.core.findings import Finding


def no_delivery(feed: str, period: object, part: str = "") -> Finding:
    wording = "no delivery of {feed} covers {period}" + (" for {part}" if part else "")
    return Finding("no_delivery", wording, feed=feed, period=period, part=part)


def no_value(series: str, *days: date) -> Finding:
    return Finding("no_value", "{series} has no value for {days}", series=series, days=", ".join(map(str, days)))


def no_figure(figure: str, day: date, wording: str = "there is no {figure}") -> Finding:
    """Not even one to carry forward."""
    return Finding("no_figure", f"{wording} on or before {{day}}", figure=figure, day=day)
