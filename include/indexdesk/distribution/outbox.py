"""What goes to the outbox. It is always written from the store, so writing it again repairs it."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import Any

from indexdesk.core.errors import DeskError
from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.values import REPORT, Report
from indexdesk.desk.drop_folders import open_folder
from indexdesk.desk.home import Desk
from indexdesk.desk.published import COLUMNS, public_row, published_values
from indexdesk.indices import index_named
from indexdesk.store.revisions import standing, standing_reports

_TROUBLE = "The values are in the store, but the outbox cannot be written"


def write_outbox(desk: Desk, index: str, business_dates: Collection[date]) -> None:
    if business_dates and index in desk.published:
        # Under a lock, or a slow writer could put an old revision back over a new one.
        with desk.store.lock(f"outbox-{index}"):
            put_in_outbox(desk, outbox_files(desk, index, business_dates))


def outbox_files(desk: Desk, index: str, business_dates: Collection[date]) -> Iterator[tuple[str, bytes]]:
    """Each file's path in the outbox, and its bytes."""
    synthetic = desk.synthetic
    # A quarter at a time, so that neither a long range nor two distant dates need all of history in memory.
    for _, days in groupby(sorted(business_dates), key=lambda day: (day.year, (day.month - 1) // 3)):
        yield from _dated_files(desk, index, set(days), synthetic)
    if history_files := index_named(index).history_files:
        yield from report_files(index, history_files(published_values(desk, index)), synthetic)


def _dated_files(desk: Desk, index: str, business_dates: set[date], synthetic: bool) -> Iterator[tuple[str, bytes]]:
    span = min(business_dates), max(business_dates)
    rows: dict[date, list[dict[str, Any]]] = defaultdict(list)
    with desk.store.read() as connection:
        for revision in standing(connection, index, business_dates=span):
            if revision.basis != REPORT:
                rows[revision.business_date].append(public_row(revision, synthetic) | {"doubts": revision.doubts})
        reports = standing_reports(connection, index, span)
    for day in sorted(rows.keys() & business_dates):
        yield f"{index}/{day}.csv", to_csv(rows[day], COLUMNS).encode()
        document = {"index": index, "business_date": day.isoformat(), "synthetic": synthetic, "values": rows[day]}
        document |= index_named(index).identity
        yield f"{index}/{day}.json", f"{json.dumps(document)}\n".encode()
    for day, report in reports:
        if day in business_dates:
            yield from report_files(f"{index}/{day}", Report(**report), synthetic)


def report_files(folder: str, report: Report, synthetic: bool) -> Iterator[tuple[str, bytes]]:
    prefix = f"{folder}/SYNTHETIC " if synthetic else f"{folder}/"
    for name, table in report.tables.items():
        yield f"{prefix}{name}.csv", to_csv(table).encode()
    for name, text in report.documents.items():
        yield f"{prefix}{name}", text.encode()


def put_in_outbox(desk: Desk, files: Iterable[tuple[str, bytes]]) -> None:
    """A reader sees each file whole or not at all. One that is right already is left alone. Paths start `INDEX/`."""
    with open_folder(desk, "outbox", _TROUBLE) as outbox:
        for index, its_files in groupby(files, key=lambda file: file[0].partition("/")[0]):
            with desk.store.lock(f"outbox-draft-{index}"):
                outbox.discard_draft(index)
                for path, content in its_files:
                    if ".." in path.split("/"):
                        raise DeskError(f"{path!r} would lie outside its folder in the outbox.")
                    if not outbox.holds(path, content):
                        outbox.write(path, content)


def remove_from_outbox(desk: Desk, names: Iterable[str]) -> None:
    """Files that a correction has left without a successor. One that is gone already is no fault."""
    if paths := list(names):
        with open_folder(desk, "outbox", _TROUBLE) as outbox:
            for path in paths:
                outbox.remove(path)
