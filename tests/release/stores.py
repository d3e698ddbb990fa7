"""Opens the stores that releases have written."""

import json
import lzma
from datetime import datetime
from pathlib import Path

import psycopg

from indexdesk.indices import catalogue
from indexdesk.pipeline.published import published_values
from tests.support.bench import Bench

RELEASE = Path(__file__).parent / "c3f5c0b"


def published(desk):
    return {
        f"{found.series} {found.date}": f"{found.value:f} {found.basis} revision {found.revision}"
        for index in catalogue()
        for found in published_values(desk, index)
    }


def outbox_layout(desk):
    """Each file's columns, or its keys."""
    layout, outbox = {}, desk.home / "outbox"
    for path in sorted(path for path in outbox.rglob("*") if path.is_file()):
        text = path.read_text()
        names = {".csv": text.partition("\n")[0].split(","), ".json": path.suffix == ".json" and json.loads(text)}
        layout[path.relative_to(outbox).as_posix()] = ",".join(names.get(path.suffix, ()))
    return layout


def facts_of(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def thawed(name, home, postgres_url=None):
    facts = facts_of(name)
    home.mkdir(exist_ok=True)
    (home / "indexdesk.toml").write_text(facts["settings"])
    if postgres_url:
        with psycopg.connect(postgres_url.replace("+psycopg", "")) as connection:
            connection.execute(lzma.decompress((RELEASE / f"{name}.sql.xz").read_bytes()))
    else:
        (home / "store.sqlite").write_bytes(lzma.decompress((RELEASE / f"{name}.sqlite.xz").read_bytes()))
    return Bench(home, postgres_url, datetime.fromisoformat(facts["now"]))
