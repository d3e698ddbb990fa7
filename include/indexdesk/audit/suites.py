"""Suites and their results, from the store and from today's declarations."""

from collections.abc import Iterator
from dataclasses import dataclass

from indexdesk.audit.rule_results import RuleLine, rule_lines
from indexdesk.audit.run_report import deliveries_read, stored_run
from indexdesk.core.rules import Rule
from indexdesk.core.values import Json
from indexdesk.corrections.proposal_view import reads_confidential
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import index_named
from indexdesk.quality.data_docs import Outcome, Validation, suite_json
from indexdesk.quality.expectations import expectation_of
from indexdesk.quality.feed_suite import column_rules
from indexdesk.quality.own_suite import REFUSE, WARN, effect_of
from indexdesk.quality.wording import in_words, tally
from indexdesk.store import journal
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import Delivery, deliveries_numbered, latest_with_suite
from indexdesk.store.runs import latest_runs


def _stated(line: RuleLine) -> Json:
    """Only a rule that stops a value is critical."""
    return {
        "type": line.expectation,
        "kwargs": line.arguments,
        "meta": {"rule": line.rule, "section": line.section, "effect": line.effect},
        "notes": f"{line.rule}{f' ({line.section})' if line.section else ''}, {line.effect}: {line.reason}",
        "severity": {"block": "critical", "hold": "warning", "warn": "warning"}.get(line.effect, "info"),
    }


def _line(rule: Rule) -> RuleLine:
    return RuleLine(rule.name, rule.section, rule.effect.value, rule.reason, *expectation_of(rule))


def declared_suite(desk: Desk, name: str) -> Json:
    """An index's rules with today's parameters, or the built-in checks of a feed's columns."""
    if name in FEEDS:
        checks = map(expectation_of, column_rules(FEEDS[name]))
        return suite_json(name, [{"type": kind, "kwargs": given, "meta": {"effect": REFUSE}} for kind, given in checks])
    index = index_named(name)
    return suite_json(name, [_stated(_line(rule)) for rule in index.rules(desk.parameters(index))])


def suite_of_run(connection: Connection, number: int) -> Json:
    return suite_json(stored_run(connection, number).index_name, list(map(_stated, rule_lines(connection, number))))


@dataclass(frozen=True)
class OwnLine:
    """What one expectation of the desk's own suite found in a delivery."""

    stated: Json
    success: bool
    judged: int
    caught: int
    observed: str | None
    rows: list[int]

    @property
    def effect(self) -> str:
        return effect_of(self.stated)

    @property
    def words(self) -> str:
        return in_words(self.stated)

    @property
    def tally(self) -> str:
        if self.success or self.caught:
            return tally(self.effect, self.caught, self.judged)
        return "warning" if self.effect == WARN else "refused"


def own_lines(delivery: Delivery) -> list[OwnLine]:
    suite = delivery.suite or {"definition": {"expectations": []}, "results": []}
    pairs = zip(suite["definition"]["expectations"], suite["results"], strict=True)
    return [OwnLine(stated, **result) for stated, result in pairs]


def validations(desk: Desk, run: int | None, *, confidential: bool) -> list[Validation]:
    """Of one run and the deliveries that it read, or else of each index's last run and each feed's last delivery."""
    with desk.store.read() as connection:
        if run is None:
            runs, deliveries = list(latest_runs(connection).values()), latest_with_suite(connection)
        else:
            read = deliveries_read(desk, connection, run, stored_run(connection, run))
            runs, deliveries = [run], list(deliveries_numbered(connection, read).values())
        found = [_of_run(connection, number, confidential) for number in runs]
    # A desk's own suite for contributions may name contributors itself.
    shown = (each for each in deliveries if each.suite and (confidential or not FEEDS[each.feed].confidential))
    return [each for each in (*found, *map(_of_delivery, shown)) if each.outcomes]


def _of_run(connection: Connection, number: int, confidential: bool) -> Validation:
    name = stored_run(connection, number).index_name

    def cells(line: RuleLine) -> Iterator[str]:
        for row in line.rows if confidential or not reads_confidential(name) else ():
            yield ", ".join(f"{column} {cell}" for column, cell in row.items())

    outcomes = [
        Outcome(_stated(line), not line.caught, line.judged, line.caught, list(cells(line)))
        for line in rule_lines(connection, number)
    ]
    return Validation(name, f"run {number}", journal.recorded_at(connection, number), outcomes)


def _of_delivery(delivery: Delivery) -> Validation:
    outcomes = [
        Outcome(line.stated, line.success, line.judged, line.caught, [f"row {row}" for row in line.rows], line.observed)
        for line in own_lines(delivery)
    ]
    return Validation(f"{delivery.feed}-{delivery.id}", f"delivery {delivery.id}", delivery.arrived_at, outcomes)
