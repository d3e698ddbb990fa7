"""Weights in proportion to size, under a cap."""

from collections.abc import Mapping
from fractions import Fraction
from heapq import nlargest

from indexdesk.core.exact import Number, exact


def capped_weights(sizes: Mapping[str, Number], cap: Number) -> dict[str, Fraction]:
    """Spreading the excess in proportion, again and again, caps the largest first. So one pass down will do.

    The caller makes sure that there are enough sizes above zero for the cap to be possible.
    """
    shares, limit = {name: exact(size) for name, size in sizes.items()}, exact(cap)
    weight_left, size_left = Fraction(1), sum(shares.values(), Fraction())
    for share in nlargest(int(1 / limit), shares.values()):  # No more fit under the cap.
        if share * weight_left <= limit * size_left:
            break
        weight_left, size_left = weight_left - limit, size_left - share
    per_unit = weight_left / size_left if shares else 0
    return {name: min(limit, share * per_unit) for name, share in shares.items()}
