"""Calculates CARBCNER from a frame of synthetic prices, plots it, explains a value and compares two roll periods.

It writes carbcner.png and explanation.html to the current folder.
"""

# %% Synthetic settlement prices of two December contracts. Yours would come from `pd.read_csv`.
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import indexdesk

FIRST, LAST = "2025-10-27", "2025-11-21"
prices = pd.DataFrame(
    {"date": f"{day:%Y-%m-%d}", "product": "EUA_ICE", "contract": contract, "price": start + step * number + number % 3}
    for number, day in enumerate(pd.bdate_range(FIRST, LAST))
    for contract, start, step in (("2025-12", 80, 0.25), ("2026-12", 82, 0.5))
)

# %% The index by its methodology, and with a roll over ten days and not five. Neither needs a desk.
feeds, base = {"carbon_prices": prices}, {"base_date": FIRST}
usual = indexdesk.calculate("carbcner", FIRST, LAST, feeds, base)
slower = indexdesk.calculate("carbcner", FIRST, LAST, feeds, base | {"roll_days": 10})
both = pd.DataFrame({"5 days": usual.set_index("date")["value"], "10 days": slower.set_index("date")["value"]})
print(both.tail())

both.astype(float).plot(title="CARBCNER on synthetic prices, by roll period", ylabel="points", rot=30)
plt.savefig("carbcner.png", bbox_inches="tight")

# %% Only a desk has a record to explain a value from. This one is for practice; leave out `home` to use yours.
practice = tempfile.TemporaryDirectory()
home = Path(practice.name)
(home / "indexdesk.toml").write_text(f"[carbcner]\nbase_date = {FIRST}\n")
prices.to_csv(home / "prices.csv", index=False)
settings = {name: text for name, text in os.environ.items() if name != "INDEXDESK_DB_URL"} | {
    "INDEXDESK_HOME": str(home)
}
for command in (
    ["load", "carbon_prices", str(home / "prices.csv")],
    ["run", "carbcner", "--from", FIRST, "--to", LAST, "--offline"],
):
    subprocess.run([sys.executable, "-m", "indexdesk.cli", *command], env=settings, check=True)

# %% A day in the roll. As a cell's last line, `explanation` shows itself as HTML.
explanation = indexdesk.explain("carbcner", "2025-11-05", home=home)
Path("explanation.html").write_text(explanation._repr_html_(), "utf-8")
print(*explanation.steps, sep="\n")
print(indexdesk.weights("carbcner", "2025-11-05", home=home))

# %% The same comparison, against what that desk has published.
print(indexdesk.whatif("carbcner", FIRST, LAST, {"roll_days": 10}, home=home).tail())
practice.cleanup()
