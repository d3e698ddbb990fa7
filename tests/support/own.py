"""The manual's own indices, as it prints them."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.S)[1]


def python_example():
    return block("python-indices.md", "python")


BIOMETHANE = block("adding-an-index.md", "toml")
TRADES = """trade_id,executed_at,price,volume
T1,2025-03-03T08:00+01:00,80,100
T2,2025-03-03T12:00+01:00,81,100
T3,2025-03-03T15:00+01:00,82,100
T4,2025-03-03T17:59+01:00,82,100
T5,2025-03-03T18:00+01:00,99,100
T6,2025-03-04T12:00+01:00,90,100
"""


def declare(bench, file, text):
    (bench.desk.home / "indices").mkdir(exist_ok=True)
    (bench.desk.home / "indices" / file).write_text(text)
