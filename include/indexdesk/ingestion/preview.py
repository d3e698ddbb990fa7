"""How a file would be read, and what it would change. Stores nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from indexdesk.desk.home import Desk
from indexdesk.feeds.changes import cell_in_words
from indexdesk.feeds.choices import Question, mapping_to_keep, questions, with_choices
from indexdesk.ingestion.deliveries import Offer, Receipt, examine

_ROWS_SHOWN = 5


@dataclass(frozen=True)
class Preview:
    receipt: Receipt
    read_as: str
    """A publisher's format, or each column with the file's heading for it."""
    rows: Sequence[Mapping[str, str]]
    """The first, as the desk would keep them."""
    questions: Sequence[Question]
    mapping: str

    @property
    def verdict(self) -> str:
        receipt, delivery = self.receipt, self.receipt.delivery
        if receipt.refused:
            return f"Would be refused: {delivery.cause}"
        if receipt.repeated:
            return str(receipt)
        count = delivery.row_count
        rows = f"{count:,} {'row' if count == 1 else 'rows'} of {delivery.feed}" if count else "no new rows"
        changes = f": {delivery.changes}" if delivery.changes else ""
        return f"{delivery.name} would give {rows}{receipt.covering}{changes}"


def as_chosen(offer: Offer, chosen: Mapping[str, str]) -> Offer:
    return replace(offer, options=with_choices(offer.name, offer.options, chosen))


def preview(desk: Desk, offer: Offer, chosen: Mapping[str, str] | None = None) -> Preview:
    """`chosen` answers the questions of an earlier preview."""
    offer = as_chosen(offer, chosen or {})
    intake, feed = examine(desk, offer), offer.feed
    asked = questions(feed, offer.name, offer.content, offer.options, intake.refusal) if intake.refusal else []
    read_as, rows = "", []
    if parsed := intake.parsed:
        renamed = (name if heading == name else f"{name} from {heading!r}" for name, heading in parsed.headings.items())
        read_as = parsed.read_as or ", ".join(renamed)
        first = next(iter(intake.receipt.delivery.taken_in(parsed.batches))).head(_ROWS_SHOWN)
        first = first[["row", *(column.name for column in feed.columns)]]
        rows = [{str(name): cell_in_words(cell) for name, cell in row.items()} for row in first.to_dict("records")]
    return Preview(
        intake.receipt, read_as, rows, asked, mapping_to_keep(feed, offer.name, offer.options, chosen or {}, asked)
    )
