import copy
import pickle

from indexdesk.core.findings import Finding, as_facts, joined, parts_of

STALE = Finding("stale", "{figure} is from {day}", figure="{EUR}; USD", day="2025-03-03")


def test_a_finding_keeps_its_facts_through_a_join_a_copy_and_a_pickle():
    both = joined([STALE, "", "plain; text"])
    assert both == "{EUR}; USD is from 2025-03-03; plain; text"
    for kept in (both, copy.deepcopy(both), pickle.loads(pickle.dumps(both))):
        assert parts_of(kept) == [STALE, "plain; text"]
        assert as_facts("alert", [kept]) == [
            {"role": "alert", "code": "stale", "figure": "{EUR}; USD", "day": "2025-03-03"}
        ]
