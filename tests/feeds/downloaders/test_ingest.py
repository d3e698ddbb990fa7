"""What a run downloads, and what a failure does to it. SOLCO2CT is due at 19:25 Berlin, and waits two hours."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.core.calendars import Calendars
from indexdesk.core.errors import PassingFault, UsageError
from indexdesk.core.values import AwaitedDelivery
from indexdesk.core.windows import Window
from indexdesk.ingestion.ingest import ingest
from indexdesk.ingestion.waiting import still_awaited
from tests.support.services import Reply, ecb_fx

TODAY = date(2024, 3, 13)
DAYS = Calendars()["TARGET"].days(date(2024, 3, 1), TODAY)
RATES_OF_TODAY = AwaitedDelivery("fx_rates", Window.of_days(TODAY, TODAY))


@pytest.fixture
def start(bench, services):
    def start(trigger="cli", at="18:30", base_date=TODAY, **tables):
        bench.now = datetime.fromisoformat(f"{TODAY}T{at}").replace(tzinfo=UTC)
        bench.configure(solco2ct={"base_date": base_date, "wait_minutes": 120}, **tables)
        return Request("solco2ct", [TODAY], trigger)

    return start


def rates(source, days=DAYS):
    return "\n".join(["date,base,quote,source,rate", *(f"{day},EUR,CAD,{source},1.5" for day in days)])


def asked(services):
    return [(request.query["startPeriod"], request.query["endPeriod"]) for request in services.asked]


def test_a_chain_downloads_from_where_it_stands_with_a_lead(bench, services, start):
    services.routes["ecb"] = ecb_fx(DAYS)
    request = start(base_date=date(2024, 3, 8))
    assert [receipt.delivery.source for receipt in ingest(bench.desk, request)] == ["ecb_fx"]
    assert ingest(bench.desk, request) == []
    assert asked(services) == [("2024-03-01", "2024-03-13")]


@pytest.mark.parametrize(("source", "requests"), [("ECB", 0), ("WM", 1)])
def test_only_a_file_of_the_same_source_saves_the_download(bench, services, start, source, requests):
    services.routes["ecb"] = ecb_fx(DAYS)
    (bench.desk.home / "inbox/fx_rates/rates.csv").write_text(f"{rates(source)}\n")
    ingest(bench.desk, start())
    assert len(services.asked) == requests


@pytest.mark.parametrize("how", ["offline", "synthetic", "disabled"])
def test_nothing_is_downloaded(bench, services, start, how):
    request = start(SCHEDULED, sources={"ecb": {"enabled": how != "disabled"}})
    bench.desk.offline = how == "offline"
    if how == "synthetic":
        bench.desk.mark_synthetic()
    assert (ingest(bench.desk, request), services.asked) == ([], [])


def test_a_mistyped_source_is_named(bench, start):
    with pytest.raises(UsageError, match="there is no 'ezb'"):
        ingest(bench.desk, start(sources={"ezb": {"enabled": False}}))


@pytest.mark.parametrize(
    ("trigger", "at"), [("cli", "18:30"), ("backfill", "22:00"), (SCHEDULED, "20:20"), (SCHEDULED, "22:00")]
)
def test_a_failed_download_never_leads_to_a_carried_rate(bench, services, start, trigger, at):
    bench.load("fx_rates", rates("ECB", DAYS[:-1]))
    services.routes["ecb"] = Reply(status=503)
    with pytest.raises(PassingFault, match=r"fx_rates lacks 2024-03-13, from ecb_fx.*HTTP 503"):
        ingest(bench.desk, start(trigger, at))


@pytest.mark.parametrize("reply", [Reply(status=503), b""])
def test_a_scheduled_run_waits_although_another_source_covers_the_day(bench, services, start, reply):
    request = start(SCHEDULED, "20:19")
    bench.load("fx_rates", rates("ECB", DAYS[:-1]))
    bench.load("fx_rates", rates("WM"))
    services.routes["ecb"] = reply
    ingest(bench.desk, request)
    assert RATES_OF_TODAY in still_awaited(bench.desk, request)

    services.routes["ecb"] = ecb_fx(DAYS)
    ingest(bench.desk, request)
    assert RATES_OF_TODAY not in still_awaited(bench.desk, request)


def test_a_download_does_not_end_the_wait_for_a_fixing(bench, services, start):
    request = start(SCHEDULED)
    bench.load("index_levels", f"date,component,currency,level\n{TODAY},SOCO2EUT,EUR,100")
    bench.load("fx_rates", rates("WM", DAYS[:-1]))
    services.routes["ecb"] = ecb_fx(DAYS)
    ingest(bench.desk, request)
    assert still_awaited(bench.desk, request) == [replace(RATES_OF_TODAY, figure="WM EUR CAD")]

    bench.load("fx_rates", rates("WM", DAYS[-1:]))
    assert still_awaited(bench.desk, request) == []


@pytest.mark.parametrize(
    ("trigger", "at", "late_days", "goes_on"),
    [
        (SCHEDULED, "20:25", 1, True),
        ("cli", "20:25", 1, True),
        ("cli", "20:24", 1, False),
        (SCHEDULED, "20:25", 2, False),
    ],
)
def test_a_late_publisher_gives_a_carried_rate_only_for_today(bench, services, start, trigger, at, late_days, goes_on):
    services.routes["ecb"] = ecb_fx(DAYS[:-late_days])
    request = start(trigger, at, base_date=date(2024, 3, 11))
    if goes_on:
        assert len(ingest(bench.desk, request)) == 1
    else:
        with pytest.raises(PassingFault, match="has not published"):
            ingest(bench.desk, request)
