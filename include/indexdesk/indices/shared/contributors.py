"""Who a contributor is, however a file spells the name."""

from indexdesk.core.names import fold
from indexdesk.core.versions import Since


def firm_of(contributor: str, version: int) -> str:
    """`Alder` and `ALDER` are one firm, with one price and one place in a quorum."""
    return (fold(contributor) or contributor) if version >= Since.ONE_CONTRIBUTOR else contributor
