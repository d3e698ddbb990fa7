from indexdesk.feeds import limits
from tests.support.command import indexdesk


def test_an_oversized_file_is_refused_unread_and_blocks_no_other(bench, tmp_path, monkeypatch):
    (large := tmp_path / "large.csv").write_text("x" * 101)
    (good := tmp_path / "good.csv").write_text("delivery_day,price\n2024-06-26,492.04\n")
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    done = indexdesk("load", "power_day_settlements", large, good)
    assert done.status == 1
    assert "Refused large.csv: it is larger than the limit" in done.err
    assert "kept as delivery" not in done.err
    assert "good.csv: 1 row" in done.err
