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
    LATE_DIVIDENDS = 2
    """A total return takes a dividend that came after its price return was published."""
    ONE_CONTRIBUTOR = 2
    """Names that differ only in case, spacing or punctuation are one contributor's."""
    HOURLY_AUCTION = 2
    """Before the day-ahead auction went to quarter-hours, KWK takes the hours."""
    RUNNING_EGIX = 2
    """EGIX has the series `running`."""
    ZCFI_TARGET_SESSION = 2
    """ZCFI's session is the previous TARGET day, even a UK bank holiday."""
    RETURNING_METHODS = 2
    """A CORCX method that has ever had a weight is an existing one."""
    ENDEX_OPEN_ON_2_JANUARY = 2
    """ICE Endex does not make up for a New Year's Day on a Sunday."""
    WINDOWS = 2
    """A long range is calculated a window at a time."""
    CORC_ISSUERS = 2
    """`corc_transactions` has the column `issuer`."""
    DATASOURCE_CODES = 2
    """DataSource's gas spot products are known by their whole code, and its units are checked."""
