from tests.support.contract import Contract


class TestContract(Contract):
    index, first, last = "egsi", "2025-09-26", "2025-10-03"
