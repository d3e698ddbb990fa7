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
