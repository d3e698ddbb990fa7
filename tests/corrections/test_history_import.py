from datetime import date

import pytest

from indexdesk.audit.verification import verify
from indexdesk.core.errors import DeskError
from indexdesk.corrections.flags import check_deliveries
from indexdesk.corrections.kinds.history_import import propose_import
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.desk.published import published_values
from indexdesk.runs import approval
from indexdesk.store.backup import copy_record
from tests.support.bench import Bench
from tests.support.command import indexdesk
from tests.support.corrections import approved, carbon_desk, carbon_prices, changes, gas_desk, levels, waiting


def offered(bench, index, *rows, basket=None):
    content = "\n".join(["series,date,value", *rows]).encode()
    constituents = basket and ("basket.csv", basket.encode())
    return propose_import(bench.desk, index, "official.csv", content, "official", "ann", constituents=constituents)


def imported(bench, *rows, **more):
    return approved(bench, offered(bench, *rows, **more))


def test_imported_days_feed_a_mean_and_are_never_recalculated(either_bench, tmp_path):
    gas_desk(bench := either_bench)
    imported(bench, "egsi", *(f"egsi.day.PEG,2025-03-{day},47" for day in (24, 25)), "egsi.day.TTF,2025-03-24,1")
    assert not bench.run("egsi", "2025-03-21", "2025-03-28").problems
    assert bench.value("egsi.week.PEG", "2025-03-24") == "42.000"  # (2 x 47 + 5 x 40) / 7
    (monday,) = published_values(bench.desk, "egsi", series="egsi.day.PEG", first=date(2025, 3, 24), limit=1)
    assert (monday.basis, monday.business_date) == ("imported", date(2025, 3, 21))
    assert restate(bench.desk, "egsi", date(2025, 3, 1), "x", "ann") is None
    with pytest.raises(DeskError, match="import the right value"):
        propose_override(bench.desk, "egsi.day.PEG", date(2025, 3, 24), "1", "x", "ann")
    copy = Bench(tmp_path / "copy")
    copy_record(bench.desk.store, copy.desk.store)
    assert verify(copy.desk).findings == []


def test_a_chain_carries_on_from_the_unrounded_level_and_a_typo_can_be_mended(bench):
    carbon_prices(bench, {4: 50, 5: 55, 6: 60})
    imported(bench, "carbcner", "carbcner,2025-03-03,990", "carbcner,2025-03-04,1000.0049")
    assert not bench.run("carbcner", "2025-03-06").problems
    assert levels(bench) == ["990.00", "1000.00", "1100.01", "1200.01", None]
    mended = offered(bench, "carbcner", "carbcner,2025-03-03,990", "carbcner,2025-03-04,1010")
    assert [new for _, new in changes(mended).values()] == ["1010.00", "1111.00", "1212.00"]
    approved(bench, mended)
    assert verify(bench.desk).findings == []
    carbon_prices(bench, {4: 40})
    assert [flag.date for flag in check_deliveries(bench.desk)][:1] == ["2025-03-05"]


def test_an_import_supersedes_a_parallel_run(bench):
    carbon_desk(bench)
    imported(bench, "carbcner", "carbcner,2025-03-05,520")
    assert levels(bench) == ["1000.00", "1020.00", "520.00", "530.00", "540.00"]
    assert restate(bench.desk, "carbcner", date(2025, 3, 3), "x", "ann") is None
    assert verify(bench.desk).findings == []


def test_a_move_from_an_imported_value_is_checked(bench):
    gas_desk(bench, live_from=date(2025, 3, 24))
    imported(bench, "egsi", "egsi.day.PEG,2025-03-24,20")
    assert "large move" in approval.proposal(bench.desk, *bench.run("egsi", "2025-03-24").proposals).reason


@pytest.mark.parametrize(
    ("index", "row", "cause"),
    [
        ("carbcner", "carbcner,2025-03-06,1", "row 2: carbcner 2025-03-06 is live"),
        ("carbcner", "carbcner,2025-03-01,1", "no business date"),
        ("carbcner", "carbcner,2025-03-04,0", "above zero"),
        ("carbcner", "carbcner,2010-03-04,1", "before the base date"),
        ("carbcner", "carbcner,2025-03-04,1\ncarbcner,2025-03-04,2", "row 3: row 2 has another value"),
        ("kwk", "kwk,2024-03-29,1", "no business date"),
        ("kwk", "kwk,2027-01-01,1", "not due"),
        ("egsi", "egsi.day.PGE,2025-03-04,1", "did you mean"),
        ("egsi", "egsi.month.PEG,2025-01-31,1", "goes by its first gas day"),
    ],
)
def test_a_row_that_cannot_be_history_is_refused(bench, index, row, cause):
    bench.configure(carbcner={"live_from": date(2025, 3, 6)})
    with pytest.raises(DeskError, match=cause):
        offered(bench, index, row)
    assert bench.desk.is_empty


def test_an_index_that_has_gone_live_since_refuses_the_approval(bench):
    made = offered(bench, "kwk", "kwk,2024-01-01,67.67")
    bench.configure(kwk={"live_from": date(2024, 1, 1)})
    with pytest.raises(DeskError, match="is live"):
        approved(bench, made)


def test_the_command_reads_the_desks_own_layout(bench, tmp_path, monkeypatch):
    monkeypatch.setenv("INDEXDESK_HOME", str(bench.desk.home))
    (bench.desk.home / "indexdesk.toml").write_text(
        '[feeds.figures]\ncolumns = { date = "Quartal", value = "Cent" }\nconstants = { series = "kwk" }\n'
        "units = { value = 10.0 }\n"
    )
    (file := tmp_path / "kwk.csv").write_text("Quartal,Cent\n2023-01-01,11.58\n")
    assert indexdesk("import-history", "kwk", file, "--reason", "x", "--as", "ann").status == 0
    assert indexdesk("approve", *waiting(bench), "--as", "bob").status == 0
    assert "kwk,2023-01-01,115.80,EUR/MWh,imported,1" in indexdesk("values", "kwk", "--format", "csv").out


def test_weights_that_have_drifted_are_never_guessed(bench):
    bench.load("basket_weights", "index,date,component,weight\nsolco2ct,2024-10-15,A,0.5\nsolco2ct,2024-10-15,B,0.5")
    rows = ["2025-03-03,A,CAD,100", "2025-03-03,B,CAD,50", "2025-03-04,A,CAD,110", "2025-03-04,B,CAD,50"]
    bench.load("index_levels", "\n".join(["date,component,currency,level", *rows]))
    imported(bench, "solco2ct", "solco2ct,2025-03-03,200")
    assert "its weights have drifted since 2024-11-14" in bench.run("solco2ct", "2025-03-04").problems[0].cause
    imported(bench, "solco2ct", "solco2ct,2025-03-03,200", basket="component,weight\nA,0.6\nB,0.4")
    assert bench.value("solco2ct", "2025-03-04") == "212.0000"  # 200 x (0.6 x 1.1 + 0.4)
