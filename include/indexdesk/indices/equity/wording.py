"""The steps of CLMTCH's values. Their facts are stored: see `core.wording` before changing a word."""

from collections.abc import Iterator, Mapping, Sequence

from indexdesk.core.exact import plain
from indexdesk.core.wording import Plain, Steps


class PriceReturnSteps(Steps):
    market_value: Plain
    divisor: Plain
    level: Plain
    selected: tuple[int, int] | None = None
    """For a new basket: how many securities, out of how many."""
    divisor_changes: Sequence[Mapping[str, str]] = ()
    adjustments: Sequence[Mapping[str, str]] = ()

    def sentences(self) -> Iterator[str]:
        if self.selected:
            yield "A new basket takes effect: {} of {} securities were selected.".format(*self.selected)
        for change in self.divisor_changes:
            yield (
                "The {reason} takes the market value at the close of {at_close_of} from {market_value_before} to "
                "{market_value_after}, and so the divisor from {divisor_before} to {divisor_after}."
            ).format_map(change)
        for change in self.adjustments:
            yield (
                "{security}'s {action} of {ex_date} adjusts its close from {previous_close} to {adjusted_close}, "
                "and its index shares from {shares_before} to {shares_after}."
            ).format_map(change)
        yield f"Market value / divisor: USD {plain(self.market_value)} / {plain(self.divisor)} = {plain(self.level)}."


class TotalReturnSteps(Steps):
    before: Plain
    price: Plain
    points: Plain
    price_before: Plain
    level: Plain

    def sentences(self) -> Iterator[str]:
        yield (
            f"Previous level x (price return + dividend points) / previous price return: {plain(self.before)} x "
            f"({plain(self.price)} + {plain(self.points)}) / {plain(self.price_before)} = {plain(self.level)}."
        )
