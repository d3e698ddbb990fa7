import json
import subprocess
import sys
from datetime import date

import pytest

from tests.support.command import indexdesk
from tests.support.quarters import settlements

QUARTER = ("--from", "2025-01-01", "--to", "2025-03-31")


def test_load_run_and_values_in_a_new_home(tmp_path):
    (file := tmp_path / "q1.csv").write_text(settlements(date(2025, 1, 1), "70.5"))
    missing = indexdesk("run", "kwk", *QUARTER)
    assert (missing.status, missing.out) == (1, "")
    assert "It needs a delivery of power_day_ahead for 2025-01-01 00:00 to 2025-04-01 00:00" in missing.err
    assert indexdesk("load", "power_day_settlements", file).status == 0
    assert indexdesk("run", "kwk", *QUARTER).status == 0
    header, row = indexdesk("values", "kwk", "--format", "csv").out.splitlines()
    assert header.startswith("series,date,value,unit,basis,revision")
    assert row.startswith("kwk,2025-01-01,70.50,EUR/MWh,daily_prices,1")
    assert json.loads(indexdesk("values", "kwk", "--format", "json", "--as-of", "2025-01-01T00:00").out) == []


def test_one_bad_file_does_not_stop_the_next(tmp_path):
    (bad := tmp_path / "bad.csv").write_text("delivery_day,cost\n2025-01-01,1\n")
    (good := tmp_path / "good.csv").write_text("delivery_day,price\n2025-01-01,1\n")
    done = indexdesk("load", "power_day_settlements", bad, good)
    assert done.status == 1
    assert "Refused bad.csv" in done.err
    assert "good.csv: 1 row" in done.err


@pytest.mark.parametrize(
    "arguments",
    [
        "values nothing",
        "values kwk --series kwk.typo",
        "values kwk --as-of 2025-10-26T02:30",
        "run kwk --from 2025-02-01 --to 2025-01-01",
        "run kwk --from 01/02/2025 --to 2025-03-01",
        f"load nothing {__file__}",
        f"load fx_rates {__file__} --covers 2025-01-01",
    ],
)
def test_wrong_usage_exits_with_2(arguments):
    done = indexdesk(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert done.err


@pytest.mark.parametrize(
    ("settings", "cause"),
    [("[kwk]\nlarge_move = 1", "large_move: no such setting"), ("[kvk]", "'kvk' must be"), ("[kwk", "indexdesk.toml")],
)
def test_a_misspelt_setting_is_refused(bench, settings, cause):
    (bench.desk.home / "indexdesk.toml").write_text(settings)
    done = indexdesk("run", "kwk", *QUARTER)
    assert done.status == 2
    assert cause in done.err


def test_list_shows_schedules_and_feeds():
    (kwk,) = [row for row in json.loads(indexdesk("list", "--format", "json").out) if row["index"] == "kwk"]
    assert kwk["feeds"] == "power_day_ahead power_day_settlements"
    assert kwk["next_run"][11:16] == "09:00"


@pytest.mark.parametrize(
    ("arguments", "absent"), [(["--help"], {"pandas", "sqlalchemy"}), (["values", "kwk"], {"pandas"})]
)
def test_quick_commands_import_nothing_heavy(bench, arguments, absent):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "indexdesk.cli", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"airflow", "great_expectations", *absent}
