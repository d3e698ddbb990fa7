import hashlib
import io
import json
import zipfile
from datetime import date

import pytest

from indexdesk.audit.packs.checking import verify_pack
from indexdesk.audit.packs.writing import audit_pack
from indexdesk.core.errors import DeskError
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.corrections.kinds.override import propose_override
from tests.support.command import indexdesk
from tests.support.corrections import TRADE_COLUMNS, approved, carbon_desk
from tests.web.scene import AS_TEXT, MARKUP, WEDNESDAY, contributions

DAY = date(2025, 3, 25)
ROWS = "rows/gas_spot_trades.json"


def files_in(pack):
    with zipfile.ZipFile(io.BytesIO(pack)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, resummed=False):
    files, content = dict(files), io.BytesIO()
    if resummed:
        others = sorted(files.keys() - {"SHA256SUMS"})
        files["SHA256SUMS"] = "".join(f"{hashlib.sha256(files[name]).hexdigest()}  {name}\n" for name in others)
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def faults(pack):
    return [str(finding) for finding in verify_pack("pack.zip", pack).findings]


@pytest.fixture
def gas(bench):
    """PEG's value for 25 March is the mean of 40 and 42. Its third trade is cancelled."""
    hubs = {"hubs": ["PEG", "TTF"]}
    bench.configure(egsi=hubs, eod_gas=hubs)
    trades = [
        f"{name},2025-03-{day}T12:00+01:00,{hub},day,2025-03-{day + 1},2025-03-{day + 1},{price},2400,{status}"
        for name, day, hub, price, status in (
            ("own1", 24, "PEG", 40, "active"),
            ("own2", 24, "PEG", 42, "active"),
            ("own3", 24, "PEG", 45, "cancelled"),
            ("foreign1", 24, "TTF", 39, "active"),
            ("foreign2", 25, "PEG", 43, "active"),
        )
    ]
    bench.load("gas_spot_trades", "\n".join([TRADE_COLUMNS, *trades]), "2025-03-24..2025-03-25")
    bench.run("egsi", "2025-03-24", "2025-03-25")
    return bench


def test_it_holds_only_the_values_rows_and_verifies_with_no_desk(gas, tmp_path, monkeypatch):
    made = indexdesk("audit-pack", "egsi.day.PEG", DAY, "-o", file := tmp_path / "pack.zip")
    assert (made.status, made.out.strip()) == (0, hashlib.sha256(file.read_bytes()).hexdigest())
    files = files_in(file.read_bytes())
    assert [row["trade_id"] for row in json.loads(files[ROWS])] == ["own1", "own2", "own3"]
    assert not [name for name, content in files.items() if b"foreign" in content]
    page = files["explanation.html"].decode()
    assert ("41.000" in page, "http" in page.replace("http-equiv", ""), "<script" in page) == (True, False, False)
    monkeypatch.setenv("INDEXDESK_HOME", str(tmp_path / "nowhere"))
    done = indexdesk("verify", "--pack", file)
    assert (done.status, "41.000, was recalculated" in done.err, (tmp_path / "nowhere").exists()) == (0, True, False)


def test_any_change_fails_it(gas):
    files = files_in(pack := audit_pack(gas.desk, "egsi.day.PEG", DAY))
    for name, content in files.items():
        assert faults(zipped(files | {name: content + b" "})), name
        assert faults(zipped({other: text for other, text in files.items() if other != name})), name
    assert faults(zipped(files | {"extra.txt": b""}))
    assert (faults(zipped(files, resummed=True)), bool(faults(pack[:-30]))) == ([], True)
    forged = files | {ROWS: files[ROWS].replace(b"42.0", b"44.0")}
    assert "the pack gives 42.000" in faults(zipped(forged, resummed=True))[0]
    forged["record.json"] = files["record.json"].replace(b"41.000", b"42.000")
    assert "does not match its seal" in faults(zipped(forged, resummed=True))[0]


def test_each_revision_has_its_own_pack(gas):
    approved(gas, propose_exclusion(gas.desk, "gas_spot_trades", "own2", "off market", "alice"))
    approved(gas, propose_override(gas.desk, "egsi.day.PEG", DAY, "40.5", "judged", "alice"))
    claims = [verify_pack("", audit_pack(gas.desk, "egsi.day.PEG", DAY, number)) for number in (1, 2, 3)]
    assert [(each.findings, each.claim.partition(", ")[2]) for each in claims] == [
        ([], "41.000, was recalculated"),
        ([], "40.000, was recalculated"),
        ([], "40.500, was decided by two people, and cannot be recalculated"),
    ]
    with pytest.raises(DeskError, match="not published"):
        audit_pack(gas.desk, "egsi.day.TTF", date(2025, 3, 26))


def test_a_chain_brings_the_level_that_it_builds_on(bench):
    carbon_desk(bench)
    files = files_in(pack := audit_pack(bench.desk, "carbcner", date(2025, 3, 6)))
    assert [(each["date"], each["value"]) for each in json.loads(files["builds_on.json"])] == [
        ("2025-03-05", "1040.00")
    ]
    assert {row["date"] for row in json.loads(files["rows/carbon_prices.json"])} <= {"2025-03-05", "2025-03-06"}
    assert faults(pack) == []


def test_contributors_are_pseudonymous_unless_asked(bench):
    bench.load("hydrogen_contributions", contributions(), name="Quillon.csv")
    approved(bench, propose_exclusion(bench.desk, "hydrogen_contributions", "Quillon A", "Quillon A erred", "anna"))
    bench.run("hydrix", WEDNESDAY)
    hidden, named = (
        audit_pack(bench.desk, "hydrix", date.fromisoformat(WEDNESDAY), named=ask) for ask in (False, True)
    )
    assert not [name for name, content in files_in(hidden).items() if b"quillon" in content.lower()]
    assert b"Contributor 10" in files_in(hidden)["explanation.html"]
    page = files_in(named)["explanation.html"].decode()
    assert ("Quillon B" in page, AS_TEXT in page, MARKUP in page) == (True, True, False)
    assert faults(hidden) == faults(named) == []
