"""What `new-index` writes: a declaration, a sample with invented figures, and the values that it must give."""

from dataclasses import dataclass

FIRST, LAST = "2025-03-03", "2025-03-05"
_DAYS = (FIRST, "2025-03-04", LAST)
_TEST = '''"""Run with `pytest`. The sample's figures are invented."""

from pathlib import Path

from indexdesk.testing import Contract

HOME = Path(__file__).parents[1]


class TestContract(Contract):
    index, first, last = "{name}", "{first}", "{last}"
    declarations = HOME / "indices"
    inputs = {{"{feed}": HOME / "samples/{feed}.csv"}}

    def test_the_values(self, ranged):
        assert list(ranged.values(self.index).values()) == {values}  # {working}
'''


@dataclass(frozen=True)
class Starter:
    feed: str
    settings: str
    sample: str
    values: tuple[str, ...]
    working: str

    def feed_of(self, name: str) -> str:
        return f"{name}_{self.feed}"

    def files(self, name: str, template: str) -> dict[str, str]:
        """By their paths in the home."""
        feed, title = self.feed_of(name), name.replace("_", " ").title()
        values = str(list(self.values)).replace("'", '"')
        return {
            f"indices/{name}.toml": f'template = "{template}"\ntitle = "{title}"\nfeed = "{feed}"\n{self.settings}',
            f"samples/{feed}.csv": self.sample,
            f"tests/test_{name}.py": _TEST.format(
                name=name, feed=feed, first=FIRST, last=LAST, values=values, working=self.working
            ),
        }


_PRICE = 'unit = "EUR/MWh"\ndecimals = 2\ncalendar = "TARGET"\nwindow = ["08:00", "18:00"]\n'
_LEVEL = (
    f'unit = "points"\ndecimals = 2\ncalendar = "TARGET"\nrun_at = "20:00"\nbase_date = {FIRST}\nbase_value = 100\n'
)
_TRADES = "".join(
    f"SAMPLE-{number}{hour},{day}T{hour}:00:00+01:00,{80 + number + step},{volume}\n"
    for number, day in enumerate(_DAYS)
    for hour, step, volume in ((10, 0, 100), (12, 1, 100), (15, 2, 200))
)
_PRICES = "".join(
    f"Sample {firm},{day}T12:00:00+01:00,{80 + number + step}\n"
    for number, day in enumerate(_DAYS)
    for firm, step in (("A", 0), ("B", 1), ("C", 3))
)
STARTERS = {
    "vwap": Starter(
        "trades",
        _PRICE + 'minimum_trades = 3\nfallback = "carry_forward"\n',
        "trade_id,executed_at,price,volume\n" + _TRADES,
        ("81.25", "82.25", "83.25"),
        "32,500 / 400 at first",
    ),
    "panel": Starter(
        "contributions",
        _PRICE + "quorum = 3\noutlier_pct = 10\n",
        "contributor,submitted_at,price\n" + _PRICES,
        ("81.33", "82.33", "83.33"),
        "244 / 3 at first",
    ),
    "rolling_future": Starter(
        "settlements",
        _LEVEL + "contract_months = [12]\nroll_months_before = 1\nroll_days = 5\n",
        "date,contract,price\n" + "".join(f"{day},2025-12,{80 + number}\n" for number, day in enumerate(_DAYS)),
        ("100.00", "101.25", "102.50"),
        "100 x price / 80",
    ),
    "basket": Starter(
        "levels",
        _LEVEL + 'currency = "EUR"\nweights = { NORTH = 0.6, SOUTH = 0.4 }\nrebalance_months = [1, 4, 7, 10]\n',
        "date,component,currency,level\n"
        + "".join(
            f"{day},NORTH,EUR,{50 + number}\n{day},SOUTH,EUR,{200 - number}\n" for number, day in enumerate(_DAYS)
        ),
        ("100.00", "101.00", "102.00"),
        "60 x NORTH / 50 + 40 x SOUTH / 200",
    ),
}
