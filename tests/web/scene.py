"""A small desk with one of everything: published, restated, held, not determined, refused and pending."""

from datetime import UTC, date, datetime
from types import SimpleNamespace

from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.runs import approval
from tests.support.quarters import settle

MARKUP = "<img src=x onerror=alert(1)>"
AS_TEXT = "&lt;img src=x onerror=alert(1)&gt;"
SECRETS = ("Quillon", "211.137", "987.654", "onerror")
"""A contributor's name, two prices, and the markup in another name."""
WEDNESDAY = "2025-03-26"


def contributions():
    """Buy prices average 211.137 and sell prices 230, so HYDRIX is 220.5685. One submission is too late."""
    names = [f"Quillon {letter}" for letter in "ABCDEFGHI"] + [f"Quillon {MARKUP}"]
    rows = [
        f"{name},{'buy' if at % 2 else 'sell'},{WEDNESDAY}T10:00:00+01:00,{211.137 if at % 2 else 230}"
        for at, name in enumerate(names)
    ]
    return "\n".join(
        ["contributor,side,submitted_at,price", *rows, f"Quillon Late,buy,{WEDNESDAY}T15:30:00+01:00,987.654"]
    )


def set_scene(bench):
    desk, bench.now = bench.desk, datetime(2025, 4, 3, 12, tzinfo=UTC)
    prices = settle(bench, date(2024, 7, 1), 80)
    settle(bench, date(2024, 10, 1), 84)
    bench.run("kwk", "2024-07-01", "2024-10-01")
    bench.now = datetime(2025, 4, 3, 13, tzinfo=UTC)
    approval.approve(desk, propose_override(desk, "kwk", date(2024, 10, 1), "88", "Checked by hand", "anna").id, "ben")
    bench.configure(kwk={"sign_off": True})
    settle(bench, date(2025, 1, 1), 90)
    held = bench.run("kwk", "2025-01-01", trigger="schedule").proposals[0]
    bench.configure()

    panel = bench.load("hydrogen_contributions", contributions(), name="Quillon.csv")
    run = bench.run("hydrix", WEDNESDAY, "2025-04-02")
    bad = b"contributor,side,submitted_at,price\nQuillon A,Quillon,2025-03-26T10:00:00+01:00,987.654\n"
    refused = bench.offer("hydrogen_contributions", bad, name="Quillon bad.csv").delivery
    misfiled = bench.offer(
        "power_day_settlements", "delivery_day,price\nQuillon A,987.654", name="Quillon.csv"
    ).delivery
    secret = propose_override(desk, "hydrix", date(2025, 4, 2), "221", f"Quillon said 987.654 {MARKUP}", "anna")
    exclusion = propose_exclusion(desk, "hydrogen_contributions", "Quillon Late", "Quillon was late", "anna")
    return SimpleNamespace(
        home=desk.home,
        now=bench.now,
        prices=prices.id,
        panel=panel.id,
        refused=refused.id,
        misfiled=misfiled.id,
        held=held,
        run=run.run_id,
        secret=secret.id,
        exclusion=exclusion.id,
    )
