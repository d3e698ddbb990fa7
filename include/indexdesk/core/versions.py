"""What has changed between versions of the desk's behaviour.

Each delivery and run records the version that it was made with, and is replayed as that version. So whatever could
give an old file other rows, or an old run another value, state or report, is listed here and asks
`version >= Since.NAME`.
"""

from enum import IntEnum

FIRST = 1
"""Of all that was stored without a version."""
CURRENT = 2


class Since(IntEnum):
    """The first version with each behaviour."""

    TYPED_FINDINGS = 2
    """Results hold their findings as codes with attributes, beside the text."""
    FINAL_CANCELLATIONS = 2
    """A later delivery does not revive a cancelled trade, and a cancellation finds its trade on another day."""
    DELIVERY_DOUBTS = 2
    """Undeclared gaps, moved trades, stray cancellations and a day without `corporate_actions` are doubts."""
    ONE_CONTRIBUTOR = 2
    """Names that differ only in case, spacing or punctuation are one contributor's."""
    HOURLY_AUCTION = 2
    """Before the day-ahead auction went to quarter-hours, KWK takes the hours."""
