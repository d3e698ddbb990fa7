"""A desk's own declarations, in its record."""

import io
import json
import shutil
import subprocess
import sys
import zipfile
from datetime import date

import pytest

from indexdesk.audit.backup import back_up, restore
from indexdesk.audit.packs.checking import verify_pack
from indexdesk.audit.packs.writing import audit_pack
from indexdesk.audit.verification import verify
from indexdesk.core.errors import Undeclared
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.indices import catalogue
from indexdesk.indices.registry import follow
from indexdesk.indices.templates.starters import STARTERS
from indexdesk.monitoring.configuration import mistakes
from indexdesk.runs.approval import approve
from tests.support.bench import result
from tests.support.command import indexdesk
from tests.support.own import BIOMETHANE, TRADES, declare, python_example

MONDAY = date(2025, 3, 3)


def published(bench):
    declare(bench, "biomethane.toml", BIOMETHANE)
    bench.load("biomethane_trades", TRADES, "2025-03-03..2025-03-04")
    bench.run("biomethane", "2025-03-03", "2025-03-04")
    return bench


def in_python(bench):
    declare(bench, "pellets.py", python_example())
    bench.load("pellet_offers", "date,mill,price\n2025-03-03,A,300\n2025-03-03,B,310.5\n2025-03-03,C,340")
    bench.run("pellets", MONDAY)
    return bench


def faults(bench):
    return [str(mistake) for mistake in mistakes(bench.desk.home)]


def test_an_optional_column_leaves_old_rows_readable_and_a_backup_has_them_all(either_bench, new_bench, tmp_path):
    bench = published(either_bench)
    declare(
        bench, "biomethane.toml", BIOMETHANE + 'columns = { venue = "text?", certified = "boolean?", lot = "number?" }'
    )
    rows = "trade_id,executed_at,price,volume,venue,certified\n"
    bench.load("biomethane_trades", rows + "".join(f"N{n},2025-03-05T1{n}:00,8{n},10,X,true\n" for n in (1, 2, 6)))
    bench.run("biomethane", "2025-03-03", "2025-03-05")
    assert list(bench.values("biomethane").values()) == ["81.25", "81.25", "83.00"]
    assert verify(bench.desk).findings == []
    back_up(bench.desk, tmp_path / "backup")
    new_bench()
    other = new_bench()
    restore(other.desk, tmp_path / "backup")
    done = verify(other.desk)  # From the record alone.
    assert (done.findings, done.deliveries, done.revisions) == ([], 2, 3)


def test_a_feed_may_change_freely_until_it_has_rows_and_then_only_gain_optional_columns(either_bench, tmp_path):
    declare(either_bench, "biomethane.toml", BIOMETHANE + 'columns = { lot = "number" }')
    assert either_bench.offer("biomethane_trades", TRADES).refused
    declare(either_bench, "biomethane.toml", BIOMETHANE)
    assert verify(either_bench.desk).findings == []
    assert back_up(either_bench.desk, tmp_path / "backup") == 1
    bench = published(either_bench)
    declare(bench, "biomethane.toml", BIOMETHANE + 'columns = { lot = "number" }')
    with pytest.raises(Undeclared, match="its new column lot must be optional"):
        bench.run("biomethane", MONDAY)


@pytest.mark.parametrize(
    ("file", "text", "fault"),
    [
        (
            "bad.toml",
            BIOMETHANE + "minimum_volum = 3",
            "minimum_volum: no such setting (did you mean 'minimum_volume'?)",
        ),
        ("bad.toml", BIOMETHANE.replace("TARGET", "MARS"), "there is no calendar 'MARS'"),
        ("bad.toml", BIOMETHANE + 'time_zone = "Mars"', "'Mars' is not a time zone"),
        ("bad.toml", "template = ", "Invalid value"),
        ("bad.toml", BIOMETHANE.replace("biomethane_trades", "fx_rates"), "it has no column trade_id"),
        ("bad.toml", BIOMETHANE.replace("biomethane", "gas_spot") + 'filters = { hub = "PGE" }', "never PGE"),
        ("bad.toml", BIOMETHANE.replace("carry_forward", "carry"), "it needs carry"),
        ("bad.toml", BIOMETHANE + 'series_by = "hub"', "give both or neither"),
        ("egsi.toml", BIOMETHANE, "that name is taken"),
        ("bad.py", "import sys\nsys.exit(3)", "line 2: SystemExit"),
        ("bad.py", "def (", "SyntaxError"),
    ],
)
def test_a_broken_declaration_is_named_and_stops_no_other(bench, file, text, fault):
    declare(bench, file, text)
    declare(bench, "biomethane.toml", BIOMETHANE)
    bench.configure(**{file.partition(".")[0]: {"sign_off": True}})
    [found] = faults(bench)
    assert found.startswith(f"indices/{file}: ")
    assert fault in found
    assert {"biomethane", "egsi"} <= bench.desk.published.keys()
    assert catalogue()["egsi"].declaration is None


def test_a_missing_declaration_stops_only_its_index(bench):
    in_python(published(bench)).configure(pellets={"minimum_mills": 2})
    assert verify(bench.desk).findings == []
    (bench.desk.home / "indices/pellets.py").unlink()
    assert verify(bench.desk, "biomethane").findings == []
    (bench.desk.home / "indices/biomethane.toml").unlink()
    done = verify(bench.desk)
    [finding] = done.findings
    assert "indices/pellets.py is missing" in str(finding)
    assert done.deliveries == 2
    assert "Stopped index, biomethane: " in indexdesk("status").out
    with pytest.raises(Undeclared, match="declaration of pellet_offers"):
        bench.load("pellet_offers", "date,mill,price\n2025-03-04,A,300")


def test_old_values_verify_by_the_declaration_that_made_them(bench):
    published(bench)
    declare(bench, "biomethane.toml", BIOMETHANE + 'time_zone = "Asia/Tokyo"')
    bench.run("biomethane", "2025-03-05")
    assert verify(bench.desk).findings == []


def test_a_live_index_changes_only_with_approval(bench):
    declare(bench, "biomethane.toml", BIOMETHANE + "live_from = 2025-03-01\n")
    bench.load("biomethane_trades", TRADES, "2025-03-03..2025-03-04")
    bench.run("biomethane", MONDAY)
    declare(bench, "biomethane.toml", BIOMETHANE.replace("decimals = 2", "decimals = 0") + "live_from = 2025-03-01\n")
    bench.run("biomethane", "2025-03-04")
    assert bench.value("biomethane", "2025-03-04") == "81.25"
    assert "decimals" in indexdesk("pending").out
    declare(bench, "biomethane.toml", BIOMETHANE.replace("TARGET", "UK"))
    with pytest.raises(Undeclared, match="it is live, so it must keep calendar"):
        bench.run("biomethane", "2025-03-04")


def test_an_excluded_trade_restates_the_value_and_the_one_that_carries_it(bench):
    published(bench)
    approve(bench.desk, propose_exclusion(bench.desk, "biomethane_trades", "T4", "Off market", "ann").id, "bob")
    assert list(bench.values("biomethane").values()) == ["81.00", "81.00"]
    assert verify(bench.desk).findings == []


def test_an_own_feed_is_checked_for_trades_that_come_twice(bench):
    declare(bench, "biomethane.toml", BIOMETHANE + "live_from = 2025-03-01")
    bench.load("biomethane_trades", TRADES)
    bench.load("biomethane_trades", TRADES.replace("\nT", "\nX"))
    assert result(bench.run("biomethane", MONDAY), "biomethane", MONDAY).status == "held"


def panel(bench, *names):
    """Two grades, and a column of the desk's own that names a person."""
    settings = """
        template = "panel"
        title = "Pellets"
        feed = "pellet_prices"
        unit = "EUR/t"
        decimals = 2
        calendar = "TARGET"
        window = ["08:00", "18:00"]
        series_by = "grade"
        series = ["A1", "A2"]
        columns = { trader = "text" }
        live_from = 2025-03-01
    """
    declare(bench, "pellets.toml", settings)
    rows = (f"{name},A1,2025-03-03T10:00+01:00,{300 + at},Quillon {at}" for at, name in enumerate(names))
    bench.load("pellet_prices", "\n".join(["contributor,grade,submitted_at,price,trader", *rows]))
    return result(bench.run("pellets", MONDAY), "pellets.A1", MONDAY)


def test_an_own_panel_doubts_one_contributor_under_two_names(bench):
    found = panel(bench, "Alder", "Birch", "Alder Ltd")
    assert (found.status, "Alder" in str(found.flags)) == ("held", False)


def test_a_pack_hides_all_free_text_of_an_own_confidential_feed(bench):
    assert panel(bench, "Alder", "Birch", "Cedar").value == "301.00"
    pack = audit_pack(bench.desk, "pellets.A1", MONDAY)
    with zipfile.ZipFile(io.BytesIO(pack)) as archive:
        text = b"".join(map(archive.read, archive.namelist()))
    assert (b"Quillon" in text, b"Birch" in text, verify_pack("pack", pack).findings) == (False, False, [])


def test_a_pack_of_a_templated_index_needs_no_desk_and_one_of_a_python_index_names_its_code(bench, tmp_path):
    in_python(published(bench))
    packs = {name: audit_pack(bench.desk, name, MONDAY) for name in ("biomethane", "pellets")}
    assert verify_pack("pack", packs["pellets"]).findings == []
    assert "code" not in json.loads(zipfile.ZipFile(io.BytesIO(packs["pellets"])).read("declaration.json"))["index"]
    shutil.rmtree(bench.desk.home / "indices")
    follow(tmp_path / "elsewhere")
    assert verify_pack("pack", packs["biomethane"]).findings == []
    assert "needs indices/pellets.py" in str(verify_pack("pack", packs["pellets"]).findings[0])


@pytest.mark.parametrize("template", ["panel", "rolling_future", "basket"])
def test_the_other_templates_have_packs_and_no_value_without_a_delivery(bench, tmp_path, template):
    sample = indexdesk("new-index", "mine", "--template", template).out.splitlines()[1]
    assert {each.status for each in bench.run("mine", MONDAY).results} == {"not_determined"}
    assert indexdesk("load", STARTERS[template].feed_of("mine"), sample).status == 0
    bench.run("mine", MONDAY, "2025-03-05")
    pack = audit_pack(bench.desk, "mine", date(2025, 3, 5))
    assert b"Sample A" not in zipfile.ZipFile(io.BytesIO(pack)).read("explanation.html")
    follow(tmp_path / "elsewhere")
    assert verify_pack("pack", pack).findings == []


def test_an_installed_package_is_found_and_nothing_heavy_is_imported(tmp_path):
    (tmp_path / "pellets.py").write_text(python_example())
    (about := tmp_path / "pellets-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Name: pellets\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[indexdesk.indices]\npellets = pellets\nlost = no_such_module\n")
    (tmp_path / "home/indices").mkdir(parents=True)
    (tmp_path / "home/indices/biomethane.toml").write_text(BIOMETHANE)
    script = """
import sys
from indexdesk.indices import catalogue, registry
print(catalogue()["pellets"].declaration["package"], "biomethane" in catalogue())
print(*registry.current().admitted.faults, {"pandas", "numpy", "sqlalchemy", "airflow"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).splitlines() == [
        "pellets 1.0 True",
        "the package pellets 1.0 (no_such_module): ModuleNotFoundError: No module named 'no_such_module' set()",
    ]
