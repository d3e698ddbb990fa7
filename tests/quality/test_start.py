import subprocess
import sys

SCRIPT = """
import sys
import pandas as pd
import psutil
from indexdesk.quality.expectations import batch_of, expectation_from

with batch_of(pd.DataFrame({"side": ["buy", "buy", "buy", "sell"]})) as batch:
    assert not {"scipy.stats", "altair"} & set(sys.modules)
    even = {"values": ["buy", "sell"], "weights": [0.5, 0.5]}
    given = {"column": "side", "partition_object": even, "threshold": 1}
    found = batch.validate(expectation_from({"type": "expect_column_kl_divergence_to_be_less_than", "kwargs": given}))
assert not psutil.Process().children()
print(round(found.result["observed_value"], 6), type(sys.modules["scipy.stats"]).__name__)
"""


def test_scipy_is_loaded_only_for_an_expectation_that_needs_it_and_no_process_is_started():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["0.130812", "module"]  # 0.75 ln 1.5 + 0.25 ln 0.5
