import runpy
import tempfile
from pathlib import Path

import pytest

from indexdesk.indices.templates import TEMPLATES
from indexdesk.indices.templates.starters import STARTERS
from tests.support.command import indexdesk

_home = tempfile.TemporaryDirectory(prefix="indexdesk-starters-")


def written_test(template):
    for name, text in STARTERS[template].files("mine", template).items():
        path = Path(_home.name, template, name)
        path.parent.mkdir(parents=True)
        path.write_text(text)
    return runpy.run_path(str(path))["TestContract"]


# The tests that it writes run here, and so each template meets the contract.
TestVwap, TestPanel, TestRollingFuture, TestBasket = map(written_test, TEMPLATES)


def test_what_it_writes_can_be_loaded_run_and_verified(bench):
    declaration, sample, _ = map(Path, indexdesk("new-index", "biomethane", "--template", "vwap").out.splitlines())
    assert len(declaration.read_text().splitlines()) <= 12
    assert indexdesk("load", "biomethane_trades", sample).status == 0
    assert indexdesk("run", "biomethane", "--from", "2025-03-03", "--to", "2025-03-05").status == 0
    assert "biomethane,2025-03-03,81.25,EUR/MWh,trades,1" in indexdesk("values", "biomethane", "--format", "csv").out
    for command in ("list", "catalogue", "status"):
        assert "biomethane" in indexdesk(command).out
    assert indexdesk("verify").status == indexdesk("config", "check").status == 0
    assert indexdesk("new-index", "biomethane").status == 2


@pytest.mark.parametrize("words", [["egsi"], ["../up"], ["watch"], ["ffa"], ["mine", "--template", "wvap"]])
def test_a_bad_name_or_template_writes_nothing(bench, words):
    assert indexdesk("new-index", *words).status == 2
    assert not (bench.desk.home / "indices").exists()
