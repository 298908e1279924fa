import pytest

from solvers.engines.greedy import lists as greedy_lists
from solvers.engines.greedy import sliced as greedy_sliced
from solvers.engines.walk import bitsets, lists, single, sliced, slots, triples

AVOIDED = {  # the last is the first to be used if no other kernel fits
    "bits": (triples, single, lists, greedy_lists),
    "lists": (sliced, bitsets, triples, greedy_sliced),
    "triples": (sliced, lists, single, bitsets, greedy_sliced),
    "bitsets": (sliced, lists, triples, single, greedy_sliced),
}
AVOIDED["pairs"] = AVOIDED["bits"]  # the same kernels, with two clauses to a slot
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("pairs", "bitsets")]


@pytest.fixture(params=["bits", "lists", "triples", *SLOW])
def layout(request, monkeypatch):
    """Each kernel of a local search is otherwise reached only at its own range of sizes."""
    for index, kernel in enumerate(AVOIDED[request.param]):
        monkeypatch.setattr(kernel, "work_per_flip", lambda *_, index=index: 1e6 - index)
    if request.param == "pairs":
        monkeypatch.setattr(slots, "_LEAST_PAIRS", 0)
