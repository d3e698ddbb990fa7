import re
import shutil
import subprocess
from datetime import date
from pathlib import Path

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from indexdesk.calculation.planning import SCHEDULED
from indexdesk.distribution.sending import send_to
from indexdesk.monitoring.metrics import metrics
from tests.support.command import indexdesk
from tests.support.corrections import carbon_desk, carbon_prices
from tests.support.spot import moment

RULES = Path(__file__).parents[2] / "deploy/alerts.yaml"


@pytest.fixture
def troubled(bench):
    """CARBCNER's price doubles on 10 March, which is held. Its deadline was 22:00 Berlin time, an hour ago."""
    bench.now = moment("2025-03-10 22:30")
    carbon_desk(bench)
    carbon_prices(bench, {10: 108})
    bench.run("carbcner", "2025-03-10", trigger=SCHEDULED)
    subscribers = {"acme": {"series": ["carbcner"], "url": "unmounted"}}
    bench.configure(carbcner={"base_date": date(2025, 3, 3), "base_value": 1000}, subscribers=subscribers)
    send_to(bench.desk, "acme")
    bench.now = moment("2025-03-10 23:00")
    return metrics(bench.desk)


def test_state_lateness_feed_age_holds_and_what_is_owed(troubled):
    found = {
        (sample.name.removeprefix("indexdesk_"), *sample.labels.values()): round(sample.value)
        for family in text_string_to_metric_families(troubled)
        for sample in family.samples
    }
    expected = {
        ("index_state", "carbcner", "held"): 1,
        ("index_state", "carbcner", "published"): 0,
        ("index_late_seconds", "carbcner"): 3600,
        ("index_holds", "carbcner"): 1,
        ("index_fallbacks", "carbcner"): 0,
        ("feed_age_seconds", "carbon_prices"): 1800,
        ("subscriber_owed_files", "acme"): 1,
        ("subscriber_owed_seconds", "acme"): 1800,
        ("outbox_owed",): 0,
    }
    assert {key: found[key] for key in expected} == expected
    assert set(re.findall(r"indexdesk_(\w+)", RULES.read_text())) <= {key[0] for key in found}
    assert "indexdesk_index_state" in indexdesk("status", "--format", "prometheus").out


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not on the path")
def test_promtool_takes_the_metrics_and_the_rules_fire_on_them(troubled, tmp_path):
    subprocess.run(["promtool", "check", "metrics"], input=troubled, text=True, check=True)
    lines = (line.rpartition(" ") for line in troubled.splitlines() if not line.startswith("#"))
    firing = 'count by (alertname) (ALERTS{alertstate="firing"})'
    expected = [
        {"labels": f'{{alertname="{name}"}}', "value": 1} for name in ("IndexLate", "IndexHeld", "SubscriberBehind")
    ]
    case = {
        "interval": "1m",
        "input_series": [{"series": name, "values": f"{float(value):f}+0x20"} for name, _, value in lines],
        "promql_expr_test": [{"expr": firing, "eval_time": "20m", "exp_samples": expected}],
    }
    (tmp_path / "test.yaml").write_text(yaml.safe_dump({"rule_files": [str(RULES)], "tests": [case]}))
    subprocess.run(["promtool", "test", "rules", tmp_path / "test.yaml"], check=True)
