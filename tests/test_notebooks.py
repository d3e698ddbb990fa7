import io
import runpy
import subprocess
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

import indexdesk
from indexdesk.indices.templates.starters import STARTERS
from tests.support.own import BIOMETHANE, TRADES, declare

GAS = """trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume,status
1,2025-03-03T09:00:00,PEG,day,2025-03-04,2025-03-04,40.125,1000,
2,2025-03-03T10:00:00,PEG,day,2025-03-04,2025-03-04,41.125,3000,
3,2025-03-03T11:00:00,PEG,day,2025-03-04,2025-03-04,45.000,1000,cancelled
"""


def egsi(trades, last="2025-03-03", **parameters):
    return indexdesk.calculate("egsi", "2025-03-03", last, {"gas_spot_trades": trades}, {"hubs": ["PEG"], **parameters})


@pytest.mark.parametrize("options", [{}, {"parse_dates": ["executed_at", "delivery_end"], "index_col": "trade_id"}])
def test_calculate_takes_frames_as_pandas_reads_them(options):
    found = egsi(pd.read_csv(io.StringIO(GAS), **options))
    assert found.to_numpy().tolist() == [["egsi.day.PEG", date(2025, 3, 4), Decimal("40.875"), "EUR/MWh", "trades"]]


def test_calculate_says_what_is_wrong_or_lacking():
    trades = pd.read_csv(io.StringIO(GAS))
    with pytest.warns(UserWarning, match="2025-03-05"):
        assert len(egsi(trades, "2025-03-04")) == 1
    with pytest.raises(indexdesk.DeskError, match=r"row 3, column volume"):
        egsi(trades.assign(volume=[1, -1, 1]))
    with pytest.raises(indexdesk.UsageError, match="did you mean 'hubs'"):
        egsi(trades, hub=["PEG"])


def test_calculate_imports_no_airflow_and_leaves_nothing(tmp_path, monkeypatch):
    for name in ("TMPDIR", "HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    script = """
import sys, pandas, indexdesk
feeds = {"gas_spot_trades": pandas.read_csv(sys.stdin)}
found = indexdesk.calculate("egsi", "2025-03-03", "2025-03-03", feeds, {"hubs": ["PEG"]})
print(*found["value"], "airflow" in sys.modules)
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], input=GAS, cwd=tmp_path, text=True) == "40.875 False\n"
    )
    assert list(tmp_path.iterdir()) == []


def test_another_home_has_its_own_indices(new_bench):
    new_bench()
    bench = new_bench()
    declare(bench, "biomethane.toml", BIOMETHANE)
    bench.load("biomethane_trades", TRADES.replace("T1,", "<b>,"), "2025-03-03..2025-03-04")
    bench.run("biomethane", "2025-03-03", "2025-03-04")
    home = bench.desk.home
    assert "biomethane" not in set(indexdesk.list_indices()["index"])
    assert "biomethane" in set(indexdesk.list_indices(home=home)["index"])
    compared = indexdesk.whatif("biomethane", "2025-03-03", "2025-03-04", {"minimum_trades": 1}, home=home)
    assert compared[["published", "whatif", "difference"]].map(str).to_numpy().tolist() == [
        ["81.25", "81.25", "0.00"],
        ["81.25", "90.00", "8.75"],
    ]
    page = indexdesk.explain("biomethane", "2025-03-03", home=home)._repr_html_()
    assert "32500 / 400" in page
    assert "&lt;b&gt;" in page
    with pytest.raises(indexdesk.DeskError, match="no weights"):
        indexdesk.weights("biomethane", "2025-03-03", home=home)


def test_the_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    made = runpy.run_path(str(Path(__file__).parents[1] / "examples/notebook.py"))
    assert made["both"].loc[date(2025, 10, 28)].tolist() == [Decimal("1015.63")] * 2  # 1000 x 81.25 / 80
    assert made["both"].iloc[-1].nunique() == 2
    assert made["explanation"].value == str(made["both"].loc[date(2025, 11, 5), "5 days"])
    assert (tmp_path / "carbcner.png").read_bytes().startswith(b"\x89PNG")


def test_weights_are_those_after_the_days_close(bench):
    for path, text in STARTERS["basket"].files("mine", "basket").items():
        (bench.desk.home / path).parent.mkdir()
        (bench.desk.home / path).write_text(text)
    bench.load("mine_levels", STARTERS["basket"].sample)
    bench.run("mine", "2025-03-04")
    found = indexdesk.weights("mine", "2025-03-04")  # 61.2 and 39.8 of 101 points
    assert found[["name", "weight"]].to_numpy().tolist() == [
        ["NORTH", Decimal("0.6059405941")],
        ["SOUTH", Decimal("0.3940594059")],
    ]
