"""The names of the desk's DAGs."""

from collections.abc import Mapping

from indexdesk.core.index import AnyIndex
from indexdesk.indices import catalogue

OTHER_DAGS = ("restate", "review", "send", "watch")
"""The DAGs that are not an index's."""


def dags_of(indices: Mapping[str, AnyIndex] | None = None) -> set[str]:
    """Of a desk with these indices, by default all."""
    indices = catalogue() if indices is None else indices
    provisional = (f"{name}_intraday" for name, index in indices.items() if index.provisional)
    live = (f"{name}_live" for name, index in indices.items() if index.live)
    return {*OTHER_DAGS, *indices, *provisional, *live}
