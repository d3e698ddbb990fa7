"""For an index's tests: a desk in a temporary folder, and the contract suite, which needs pytest."""

import pytest

pytest.register_assert_rewrite("indexdesk.testing.contract")

from indexdesk.testing.bench import Bench  # noqa: E402
from indexdesk.testing.contract import Contract  # noqa: E402

__all__ = ["Bench", "Contract"]
