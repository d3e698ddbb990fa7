"""Pages that stand alone: they load nothing and run nothing, so that they open offline."""

from collections.abc import Mapping
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from indexdesk.audit.explanation import Explanation


def cell(content: Any) -> str:
    if isinstance(content, Mapping):
        return ", ".join(f"{name} = {cell(item)}" for name, item in content.items() if item is not None)
    if isinstance(content, list | tuple):
        return ", ".join(map(cell, content))
    return "" if content is None else str(content).lower() if isinstance(content, bool) else str(content)


def is_table(content: Any) -> bool:
    return isinstance(content, list) and bool(content) and all(isinstance(row, Mapping) for row in content)


def templates_of(package: str) -> Environment:
    templates = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {
        "words": lambda name: str(name).replace("_", " "),
        "cell": cell,
        "columns": lambda rows: list({name: None for row in rows for name in row}),
    }
    templates.tests["table"] = is_table
    return templates


PAGES = templates_of("indexdesk.audit")


def explanation_page(found: Explanation, *, in_pack: bool = False) -> str:
    body = PAGES.get_template("explanation.html").render(found=found, in_pack=in_pack)
    return standing_alone(f"{found.series} {found.date}", body, found.synthetic)


def for_notebook(found: Explanation) -> str:
    """Without the page's styles, which would reach the whole notebook."""
    notice = "<p><strong>Synthetic data.</strong> Do not settle on this value.</p>" if found.synthetic else ""
    return notice + PAGES.get_template("explanation.html").render(found=found, in_pack=False)


def standing_alone(title: str, body: str, synthetic: bool) -> str:
    return PAGES.get_template("alone.html").render(title=title, body=body, synthetic=synthetic)
