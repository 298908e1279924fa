import pytest

from solvers.engines.greedy import lists as greedy_lists
from solvers.engines.greedy import sliced as greedy_sliced
from solvers.engines.walk import bitsets, lists, single, sliced


@pytest.fixture(params=["bits", "lists"])
def layout(request, monkeypatch):
    """Each kernel of a local search is otherwise reached only at its own range of sizes."""
    on_lists, on_bits = (lists, single, greedy_lists), (sliced, bitsets, greedy_sliced)
    for kernel in on_lists if request.param == "bits" else on_bits:
        monkeypatch.setattr(kernel, "work_per_flip", lambda *_: 1e6)
