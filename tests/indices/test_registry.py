from dataclasses import replace

import pytest

from indexdesk.core.errors import UsageError
from indexdesk.indices import built_in, in_order
from indexdesk.indices.power import kwk


def test_a_doubled_name_is_an_error(monkeypatch):
    monkeypatch.setattr(kwk, "TWIN", replace(kwk.KWK, name="egsi"), raising=False)
    with pytest.raises(UsageError, match="declares the index 'egsi', and that name is taken"):
        built_in.__wrapped__()


def test_each_index_comes_after_those_that_it_reads_and_a_circle_is_an_error():
    assert list(in_order({"a": ["c"], "b": [], "c": ["d"], "d": []})) == ["b", "d", "c", "a"]
    with pytest.raises(UsageError, match="depend on each other"):
        list(in_order({"a": ["b"], "b": ["a"]}))
