"""What goes to the outbox. It is always written from the store, so writing it again repairs it."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from hashlib import sha256
from itertools import groupby
from typing import Any

from indexdesk.calculation.planning import code_version
from indexdesk.core.errors import DeskError
from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.values import REPORT, Published, Report
from indexdesk.desk.drop_folders import open_folder
from indexdesk.desk.home import Desk
from indexdesk.desk.published import COLUMNS, public_row
from indexdesk.indices import index_named
from indexdesk.store.journal import digest_of
from indexdesk.store.outbox import WrittenHistory, last_history
from indexdesk.store.revisions import appended_since, standing, standing_reports

_TROUBLE = "The values are in the store, but the outbox cannot be written"


def write_outbox(desk: Desk, index: str, business_dates: Collection[date]) -> WrittenHistory | None:
    if not business_dates or index not in desk.published:
        return None
    # Under a lock, or a slow writer could put an old revision back over a new one.
    with desk.store.lock(f"outbox-{index}"):
        put_in_outbox(desk, outbox_files(desk, index, business_dates))
        return _write_history(desk, index)


def outbox_files(desk: Desk, index: str, business_dates: Collection[date]) -> Iterator[tuple[str, bytes]]:
    """The path in the outbox, and the bytes, of each file of these business dates."""
    synthetic = desk.synthetic
    # A quarter at a time, so that neither a long range nor two distant dates need all of history in memory.
    for _, days in groupby(sorted(business_dates), key=lambda day: (day.year, (day.month - 1) // 3)):
        yield from _dated_files(desk, index, set(days), synthetic)


def _write_history(desk: Desk, name: str) -> WrittenHistory | None:
    index, snapshot = index_named(name), desk.snapshot()
    if not (history_files := index.history_files):
        return None

    def files_of(values: Sequence[Published]) -> dict[str, bytes]:
        return dict(report_files(name, history_files(values), desk.synthetic))

    if not (files := index.history_appends and _appended(desk, name, snapshot, files_of)):
        with desk.store.read() as connection:
            files = files_of(standing(connection, name, snapshot=snapshot, with_value=True))
    put_in_outbox(desk, files.items())
    return WrittenHistory(snapshot, _digest(files))


def _appended(
    desk: Desk, index: str, snapshot: int, files_of: Callable[[Sequence[Published]], dict[str, bytes]]
) -> dict[str, bytes] | None:
    """The outbox's files with the lines of the new values. None unless they are, to the byte, as they were written."""
    with desk.store.read() as connection:
        last = last_history(connection, index)
        if not last or (new := appended_since(connection, index, last.snapshot, snapshot)) is None:
            return None
    headings = files_of([])
    with open_folder(desk, "outbox", _TROUBLE) as outbox:
        old = {path: outbox.read(path, file.size) for path in headings if (file := outbox.look_at(path))}
    if _digest(old) != last.digest:
        return None
    return {path: old[path] + content.removeprefix(headings[path]) for path, content in files_of(new).items()}


def _digest(files: Mapping[str, bytes]) -> str:
    """Also of the code, as another release may word a line differently."""
    return digest_of([code_version(), {path: sha256(content).hexdigest() for path, content in files.items()}])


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
