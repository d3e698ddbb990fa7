import lzma
import sqlite3
from contextlib import closing

from indexdesk.orchestration.review_timetable import known_pending
from indexdesk.orchestration.timetable import known_calendars
from tests.release.stores import RELEASE


def test_a_timetable_reads_an_old_store_and_does_not_migrate_it(tmp_path, caplog):
    (tmp_path / "home").mkdir()
    store = tmp_path / "home/store.sqlite"
    store.write_bytes(lzma.decompress((RELEASE / "corrected.sqlite.xz").read_bytes()))
    for reading, count in ((known_pending, 1), (known_calendars, 0)):
        reading.forget()
        assert len(getattr(answer := reading(), "overrides", answer)) == count
        reading.forget()
    assert "cannot be read" not in caplog.text
    with closing(sqlite3.connect(store)) as database:
        assert database.execute("SELECT * FROM indexdesk_version").fetchall() == [("0001",)]
