"""An administrator's earlier values, taken on as history. The file is kept, and a replay reads it again."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any

from indexdesk.calculation.chains import chain_names
from indexdesk.calculation.reach import Reach
from indexdesk.calculation.recalculation import Change, Recalculation
from indexdesk.core.calendars import Calendars
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.values import IMPORTED, Value
from indexdesk.corrections.drafting import Draft
from indexdesk.corrections.imported_values import ImportedValues, imported_values, read_constituents
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.proposing import record
from indexdesk.corrections.subject import Subject
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, stated
from indexdesk.feeds.figures import FIGURES, Figure, read_figures
from indexdesk.indices import index_named
from indexdesk.quality.judge import Verdict
from indexdesk.store.calendars import calendars_at
from indexdesk.store.contents import content_of, keep_content
from indexdesk.store.database import Store
from indexdesk.store.imports import HISTORY_IMPORT, imported_until
from indexdesk.store.journal import canonical
from indexdesk.store.runs import Run


class HistoryImport(Subject):
    kind = HISTORY_IMPORT
    public_cause = "The administrator's own values were imported."
    is_judgement = True

    file: str
    sha256: str
    layout: dict[str, Any] = {}  # noqa: RUF012
    constituents: list[dict[str, str]] = []  # noqa: RUF012

    def describe(self, confidential: bool) -> str:
        return f"import the history of {self.index} from {self.first}"

    def _values(self, store: Store, parameters: Any, calendars: Calendars) -> ImportedValues:
        with store.read() as connection:
            content = content_of(connection, self.sha256)
        if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != self.sha256:
            raise DeskError(f"{self.file} is no longer in the store as it was imported.")
        figures = _figures(self.index, self.file, content, canonical(self.layout))
        return imported_values(index_named(self.index), parameters, calendars, self.file, figures, self.constituents)

    def starts(self, reach: Reach) -> dict[str, date]:
        """Also at the approval, by when the index may have gone live."""
        found = self._values(reach.desk.store, reach.timeline(self.index).on(date.max), reach.calendars)
        _check_dates(found, reach)
        reach.importing[self.index] = {name: value.business_date for name, value in found.last.items()}
        return {self.index: self.first}

    def recalculation(self, store: Store, known: Sequence[Verdict] = ()) -> Recalculation:
        def importing(run: Run) -> Sequence[Value]:
            if run.index_name != self.index:
                return ()
            with store.read() as connection:
                calendars = replace(calendars_at(connection, run.snapshot, run.version), closed_days=run.closed_days)
            return self._values(
                store, index_named(self.index).parameters.model_validate(run.parameters), calendars
            ).values

        return Recalculation(store, known=known, importing=importing)

    def is_under_policy(self, change: Change, reach: Reach) -> bool:
        """A correction policy protects live values. History was never the desk's to publish."""
        live_from = reach.timeline(change.result.index_name).live_from or date.max
        return change.value.basis != IMPORTED and change.value.business_date >= live_from


TERMS = HistoryImport


@lru_cache(1)
def _figures(index: str, file: str, content: bytes, layout: str) -> list[Figure]:
    return read_figures(index, file, content, json.loads(layout))


def _check_dates(found: ImportedValues, reach: Reach) -> None:
    index, timeline = found.index, reach.timeline(found.index.name)
    latest = min(index.schedule.latest_due(reach.desk.now(), reach.calendars), timeline.last_date or date.max)
    for value in found.values:
        if timeline.live_from and value.business_date >= timeline.live_from:
            raise found.refused(
                value,
                f"is live: {index.name} is live from business date {timeline.live_from}, and only history can be "
                "imported. End the file before that. If those dates were a parallel run, set a later `live_from`",
            )
        if value.business_date > latest:
            raise found.refused(value, f"is not due: the last business date is {latest}")
    if not index.chained:
        return
    parameters, calendar = timeline.on(date.max), index.schedule.calendar(reach.calendars)
    with reach.desk.store.read() as connection:
        ends = imported_until(connection, index.name, reach.snapshot)
    for name in found.last.keys() & chain_names(index, parameters):
        if (last := found.last[name]).business_date <= ends.get(name, date.min):
            continue
        if last.business_date < parameters.base_date:
            raise found.refused(
                last, f"ends the import before the base date {parameters.base_date}: set an earlier one"
            )
        if not calendar.is_open(last.business_date):
            raise found.refused(last, "is on a holiday, from which the chain cannot carry on")


def _remarks(found: ImportedValues, parameters: Any, sha256: str) -> list[str]:
    values, index = found.values, found.index
    remarks = [
        f"{found.file} (SHA-256 {sha256}) has {len(values):,} values, from {values[0].date} to {values[-1].date}."
    ]
    remarks += [f"{count:,} {'row is' if count == 1 else 'rows are'} {why}." for why, count in found.noted.items()]
    for name in chain_names(index, parameters) if index.chained else ():
        last = found.last.get(name)
        remarks.append(
            f"{name} ends at {last.state['level']} on {last.date}." if last else f"It has nothing for {name}."
        )
    if given := next((value.state["constituents"] for value in values if "constituents" in value.state), None):
        key, figure, *_ = index.constituent_columns
        remarks.append(
            f"The constituents, with their {figure}: {', '.join(f'{row[key]} {row[figure]}' for row in given)}."
        )
    return remarks


def propose_import(
    desk: Desk,
    index: str,
    file: str,
    content: bytes,
    reason: str,
    proposer: str = "",
    *,
    constituents: tuple[str, bytes] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Proposal:
    """With all that follows from it. `options` add to the table [feeds.figures]; `constituents` is a named file."""
    reason, proposer, declared = stated(reason), person(proposer), index_named(index)
    if declared.report_only:
        raise UsageError(f"{index} publishes reports, so it has no values to import.")
    chosen = {name: option for name, option in (options or {}).items() if option is not None}
    layout = canonical(desk.settings.table("feeds").get(FIGURES.name, {}) | chosen)
    basket, reach = read_constituents(declared, *constituents) if constituents else [], Reach(desk)
    parameters, sha256 = reach.timeline(index).on(date.max), hashlib.sha256(content).hexdigest()
    found = imported_values(declared, parameters, reach.calendars, file, _figures(index, file, content, layout), basket)
    _check_dates(found, reach)
    with desk.store.write("import") as entry:
        keep_content(entry, sha256, content)
    first = min(value.business_date for value in found.values)
    terms = HistoryImport(
        index=index, first=first, file=file, sha256=sha256, layout=json.loads(layout), constituents=basket
    )
    if not (draft := Draft(desk, terms, proposer)).changes:
        raise DeskError(f"Every value of {file} is imported already.")
    return proposal(desk, record(desk, draft, proposer, reason, _remarks(found, parameters, sha256)))
