"""The desk's state in Prometheus' text format."""

from collections import Counter
from datetime import datetime

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from indexdesk.corrections.flags import flagged
from indexdesk.desk.home import Desk
from indexdesk.distribution.debts import owed_to_outbox
from indexdesk.monitoring.gaps import State
from indexdesk.monitoring.owed import accounts
from indexdesk.monitoring.status import desk_status, is_fallback
from indexdesk.store.deliveries import ACCEPTED, deliveries_of
from indexdesk.store.proposals import HELD, PENDING, proposals_in


def metrics(desk: Desk, lookback_days: int = 31, *, subscribers: bool = True) -> str:
    """Without `subscribers`, their figures are summed under one empty name."""
    registry, now = CollectorRegistry(), desk.now()

    def gauge(name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"indexdesk_{name}", meaning, labels, registry=registry)

    def age(moment: datetime | None) -> float:
        return max(0, (now - moment).total_seconds()) if moment else 0

    statuses, flags = desk_status(desk, lookback_days), Counter(flag.index for flag in flagged(desk))
    feeds = sorted({feed for status in statuses for feed in status.index.feeds})
    with desk.store.read() as connection:
        pending = proposals_in(connection, PENDING)
        arrivals = {feed: deliveries_of(connection, [feed], ACCEPTED, limit=1) for feed in feeds}

    state = gauge("index_state", "1 for the state that the index is in.", "index", "state")
    late = gauge("index_late_seconds", "How long ago the oldest missed deadline passed.", "index")
    published = gauge("index_published_timestamp_seconds", "When its latest business date was published.", "index")
    holds = gauge("index_holds", "Business dates that are held for a second person.", "index")
    fallbacks = gauge("index_fallbacks", "Series whose latest value rests on a fallback.", "index")
    marked = gauge("index_flagged_values", "Published values that later data would change.", "index")
    for status in statuses:
        name = status.index.name
        for each in State:
            state.labels(name, each.name.lower()).set(each is status.state)
        live_from = desk.timeline(status.index).live_from
        missed = (gap.deadline for gap in status.gaps if live_from and gap.business_date >= live_from)
        late.labels(name).set(age(min(missed, default=None)))
        holds.labels(name).set(sum(each.kind == HELD and each.index_name == name for each in pending))
        fallbacks.labels(name).set(sum(map(is_fallback, status.latest)))
        marked.labels(name).set(flags[name])
        if status.latest:
            published.labels(name).set(max(each.published_at for each in status.latest).timestamp())

    feed_age = gauge("feed_age_seconds", "Since its last accepted delivery. Absent before the first.", "feed")
    overdue = gauge("feed_overdue", "1 if an index has waited for it beyond a deadline.", "feed")
    for feed, latest in arrivals.items():
        overdue.labels(feed).set(any(feed in status.overdue_feeds for status in statuses))
        if latest:
            feed_age.labels(feed).set(age(latest[0].arrived_at))

    gauge("proposals_pending", "Proposals that wait for a second person.").set(len(pending))
    oldest = age(min((each.proposed_at for each in pending), default=None))
    gauge("proposal_wait_seconds", "How long the oldest has waited.").set(oldest)
    debts = owed_to_outbox(desk)
    gauge("outbox_owed", "Publications and approvals that the outbox lacks.").set(len(debts))
    gauge("outbox_owed_seconds", "How long it has lacked the oldest.").set(age(debts[0].since if debts else None))

    files = gauge("subscriber_owed_files", "Files that are packed and not sent.", "subscriber")
    waited = gauge("subscriber_owed_seconds", "How long the oldest thing that is due has waited.", "subscriber")
    failing = gauge("subscriber_failing", "Above 0 while sending fails or does not run.", "subscriber")
    for account in sorted(accounts(desk), key=lambda each: age(each.owed_since)):
        label = account.name if subscribers else ""
        files.labels(label).inc(len(account.parcels))
        waited.labels(label).set(age(account.owed_since))
        failing.labels(label).inc(bool(account.trouble))
    gauge("synthetic", "1 on a demo desk.").set(desk.synthetic)
    return generate_latest(registry).decode()
