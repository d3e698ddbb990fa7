"""Each kind of slip, on each feed of each index, on a live date."""

import random
from datetime import date

import pytest

from indexdesk.core.windows import each_day
from indexdesk.indices import catalogue
from tests.support.slips import KINDS, Scene, Stage, verdict

GAS, TWO_HUBS = {"gas_spot_trades": ""}, {"hubs": ["TTF", "PEG"]}
GCI = {"carbon_prices": "", "fx_rates": "", "ets_caps": "2026-01-01", "overnight_rates": "2025-12-30"}
SETTLED = [{"delivery_day": on, "price": 80 + on.day} for on in each_day(date(2026, 1, 10), date(2026, 1, 20))]


def basket(index, on, **weights):
    return [{"index": index, "date": on, "component": name, "weight": weight} for name, weight in weights.items()]


SCENES = [
    Scene("eod_gas", "2025-10-07", {**GAS, "gas_spot_quotes": "", "price_indications": ""}, "2025-10-06"),
    Scene("egsi", "2025-10-08", GAS, "2025-10-07", TWO_HUBS),
    Scene("ndi", "2025-10-08", GAS, "2025-10-07"),
    Scene("wdrp", "2025-10-08", GAS, "2025-10-07"),
    Scene("ngp_ttf", "2025-10-08", GAS, "2025-10-05"),
    Scene("ngp_etf", "2025-10-08", GAS, "2025-10-05"),
    Scene(
        "eod_eua", "2025-10-07", {"eua_spot_trades": "", "eua_spot_quotes": "", "price_indications": ""}, "2025-10-06"
    ),
    Scene("ecarbix", "2025-10-08", {"eua_spot_trades": "", "eua_auctions": ""}, "2025-10-07"),
    Scene("weci", "2025-10-15", {"cheese_contributions": "2025-10-13", "contributors": "2025-09-22"}, "2025-10-08"),
    Scene("hydrix", "2025-10-15", {"hydrogen_contributions": "2025-10-13", "contributors": "2025-09-22"}, "2025-10-08"),
    Scene(
        "kwk",
        "2026-01-01",
        {"power_day_ahead": "", "power_day_settlements": ""},
        "2025-10-01",
        own_rows={"power_day_settlements": SETTLED},
    ),
    Scene("egix", "2025-10-02", {"gas_futures_trades": "", "gas_futures_settlements": ""}, "2025-10-01"),
    Scene("gas_monthly", "2025-10-30", {"gas_futures_settlements": "2025-10-27"}, "2025-10-01"),
    Scene("zcfi", "2025-12-17", dict.fromkeys(("ffa_trades", "carbon_prices", "fx_rates"), "2025-12-16"), "2025-12-15"),
    Scene("gci_core", "2026-01-02", GCI, "2025-12-29"),
    Scene("gci_extended", "2026-01-02", GCI, "2025-12-29"),
    Scene(
        "carbcner",
        "2025-10-08",
        {"carbon_prices": "", "fx_rates": "", "basket_weights": ""},
        "2025-10-06",
        own_rows={
            "basket_weights": basket("carbcner", date(2025, 10, 6), EUA_ICE=0.7, UKA=0.3)
            + basket("carbcner", date(2025, 10, 8), EUA_ICE=0.6, UKA=0.4)
        },
    ),
    Scene(
        "solco2ct",
        "2025-11-03",
        {"index_levels": "", "fx_rates": "", "basket_weights": ""},
        "2025-10-30",
        own_rows={
            "basket_weights": basket("solco2ct", date(2025, 10, 1), SOCO2EUT=0.7, DEMO_PACIFIC=0.3)
            + basket("solco2ct", date(2025, 11, 3), SOCO2EUT=0.6, DEMO_PACIFIC=0.4)
        },
    ),
    Scene("corcx", "2025-11-01", {"corc_transactions": ""}, "2025-10-01"),
    Scene("corcx", "2025-10-01", {"corc_methods": "2024-09-01"}),
    Scene(
        "clmtch",
        "2025-12-16",
        {"equity_prices": "", "fx_rates": "", "corporate_actions": "", "withholding_rates": "2025-05-26"},
        "2025-12-15",
    ),
    Scene("clmtch", "2025-12-22", {"equity_universe": "2025-11-28"}, "2025-11-27"),
]
CELLS = [(at, feed) for at, scene in enumerate(SCENES) for feed in scene.files]
UNCAUGHT = {
    *((feed, "missing part") for feed in ("eua_spot_quotes", "ffa_trades")),
    *((feed, "missing part") for feed in ("price_indications", "hydrogen_contributions", "corc_transactions")),
    *((feed, "gap") for feed in ("contributors", "power_day_settlements", "basket_weights")),
    ("basket_weights", "stale"),
    ("corc_transactions", "gap"),
    ("corporate_actions", "times 10"),
    *(("corc_methods", kind) for kind in ("missing part", "gap")),
    ("equity_universe", "missing part"),
    ("power_day_ahead", "times 10"),
    ("power_day_ahead", "inverted"),
    ("power_day_settlements", "inverted"),
}
"""What docs/checks.md says cannot be caught."""


@pytest.fixture(scope="module")
def stages(tmp_path_factory, empty_store):
    made = {}

    def stage(at):
        if at not in made:
            made[at] = Stage(SCENES[at], tmp_path_factory.mktemp("slips"), empty_store)
        return made[at]

    return stage


def check(stage, feed, record_property):
    right, counted = stage.right(feed)
    verdicts = {
        kind: verdict(right, *stage.run(feed, files))
        for kind in KINDS
        if (files := stage.slipped(feed, kind, counted)) is not None
    }
    record_property("verdicts", verdicts)
    print(stage.scene.index, feed, verdicts)
    assert {kind for kind, found in verdicts.items() if found == "quiet" and (feed, kind) not in UNCAUGHT} == set()


def named(cells):
    return [pytest.param(at, feed, id=f"{SCENES[at].index}-{feed}") for at, feed in cells]


SAMPLE = random.Random(1).sample(CELLS, 3)


@pytest.mark.parametrize(("at", "feed"), named(SAMPLE))
def test_a_sample_of_slips_gives_no_wrong_value_quietly(stages, at, feed, record_property):
    check(stages(at), feed, record_property)


@pytest.mark.slow
@pytest.mark.parametrize(("at", "feed"), named(CELLS))
def test_no_slip_gives_a_wrong_value_quietly(stages, at, feed, record_property):
    check(stages(at), feed, record_property)


def test_the_matrix_has_every_feed_that_sets_a_value():
    read = {(name, feed) for name, index in catalogue().items() if not index.report_only for feed in index.feeds}
    left_out = read - {(SCENES[at].index, feed) for at, feed in CELLS}
    assert {feed for _, feed in left_out} == {"external_prices"}
