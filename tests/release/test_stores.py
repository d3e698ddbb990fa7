"""What a release stored opens, whole, and still verifies. Never write these stores again."""

import pytest

from indexdesk.pipeline import review
from indexdesk.pipeline.backup import rewrite_outbox
from indexdesk.pipeline.explanation import explain
from indexdesk.pipeline.verification import verify
from tests.release.stores import facts_of, outbox_layout, published, thawed
from tests.support.bench import day


@pytest.fixture(params=["sqlite", "postgresql"])
def corrected(request, tmp_path):
    url = request.getfixturevalue("postgres_url") if request.param == "postgresql" else None
    bench = thawed("corrected", tmp_path / "home", url)
    yield bench
    bench.desk.store.close()


def assert_verifies(desk):
    done = verify(desk)
    assert (done.findings, done.mended) == ([], [])
    assert done.revisions >= len(published(desk))


def test_it_gives_the_same_values_verifies_and_its_pending_override_can_be_approved(corrected):
    assert published(corrected.desk) == facts_of("corrected")["values"]
    (waiting,) = review.pending(corrected.desk)
    assert review.approve(corrected.desk, waiting.id, "bob").outcome == "approved"
    assert corrected.value("egsi.day.PEG", "2025-03-27") == "41.500"
    assert_verifies(corrected.desk)


def test_the_demo_gives_the_same_values_and_verifies(tmp_path):
    desk = thawed("demo", tmp_path / "home").desk
    assert published(desk) == facts_of("demo")["values"]
    assert_verifies(desk)


def test_the_store_holds_the_readings_of_its_release():
    """Worked out by hand. Each is a value that a later reading would give otherwise."""
    values = {place: text.split()[0] for place, text in facts_of("corrected")["values"].items()}
    assert values["egsi.day.PEG 2025-03-25"] == "43.000"  # (49 + 40 + 40) / 3, with the revived trade
    assert values["weci.mozzarella 2025-06-04"] == "4030"  # Alder and ALDER make the quorum.
    assert values["zcfi.capesize 2025-05-06"] == "38684.00"  # 20,000 + 18,684, from the Friday
    assert values["corcx 2025-09-01"] == "150.00"  # 1,800 t at 100, and 1,800 t at 200
    assert values["kwk 2023-01-01"] == "101.00"  # (89 x 100 + 190) / 90
    assert "solco2ct 2023-01-03" in values
    assert "solco2ct 2023-01-02" not in values


@pytest.mark.parametrize("name", ["corrected", "demo"])
def test_every_value_is_explained_and_the_outbox_keeps_its_paths_and_columns(name, tmp_path):
    desk = thawed(name, tmp_path / "home").desk
    for place, text in facts_of(name)["values"].items():
        series, on = place.split()
        found = explain(desk, series, day(on))
        assert (found.value, bool(found.steps)) == (text.split()[0], True)
    rewrite_outbox(desk)
    now = outbox_layout(desk)
    for path, names in facts_of(name)["outbox"].items():
        if path.endswith(".json") and not path.startswith("corrections/"):
            assert set(names.split(",")) <= set(now[path].split(",")), path
        elif not path.startswith("corrections/"):
            assert now[path].startswith(names), path
