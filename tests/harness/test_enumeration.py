"""Solutions are enumerated only as far as the rows need them."""

import numpy as np
import pandas as pd
import pytest

import harness
from generators import random
from harness import instances
from harness.measuring import row
from harness.measuring.schedule import doubling
from satlab import merge
from solvers.core.limits import SECOND
from support import brute
from support.commands import assert_same_numbers, run

pytestmark = pytest.mark.usefixtures("here")

FAMILY = {"family": "planted", "n": 10, "ratio": 2}
COUNTED = {
    "instances": FAMILY,
    "solvers": "schoening",
    "measure": {"method": "count", "trials": 50},
}


@pytest.fixture
def solutions(monkeypatch):
    """The number of solutions of the formula, which are now too many for a brief enumeration."""
    monkeypatch.setattr(instances, "_BRIEF", 30)
    count = len(brute.models(harness.generate("planted", 10, {"ratio": 2})))
    assert count > 3
    return count


def test_a_small_formula_keeps_its_solutions_column():
    formula = harness.generate("planted", 10, {"ratio": 2})
    assert run(COUNTED).solutions.item() == len(brute.models(formula))


def test_counted_rows_do_not_wait_for_the_solutions(solutions):
    (found,) = run(COUNTED).itertuples()
    assert (pd.isna(found.solutions), found.undecided, found.status) == (True, False, "ok")
    assert harness.load("out", "instances").satisfiable.item()


@pytest.mark.parametrize(
    "change",
    [
        {"instances": FAMILY | {"conflicts": 300_000}},
        {"measure": {"method": ["count", "exact"], "trials": 50}},
        {"solvers": {"name": "biased_ppsz", "biases": "best"}},
    ],
)
def test_a_budget_or_a_row_that_needs_them_gets_all_solutions(solutions, change):
    assert set(run(COUNTED | change).solutions) == {solutions}


def test_measure_follows_the_same_rule(solutions):
    formula, limits = harness.generate("planted", 10, {"ratio": 2}), COUNTED["measure"]
    assert harness.measure(formula, "schoening", **limits)["solutions"] is None
    assert harness.measure(formula, "schoening", **limits, conflicts=999)["solutions"] == solutions


def test_a_brief_enumeration_still_refutes_a_formula(solutions):
    config = COUNTED | {"instances": {"family": "random", "n": 60, "ratio": 6}}
    assert run(config).status.item() == "unsat"


def test_counted_rows_are_kept_when_another_row_needs_the_solutions(solutions, here, monkeypatch):
    both = COUNTED | {"measure": {"method": ["count", "exact"], "trials": 50}}
    fresh, counted = run(both, "fresh"), run(COUNTED)
    monkeypatch.setattr(row, "batch", None)
    for _ in range(2):
        assert_same_numbers(run(both).drop(columns="row"), fresh.drop(columns="row"))
    assert run(COUNTED).row.item() == counted.row.item()
    assert not (here / "out/history/002").exists()  # only taking `exact` out has archived rows


def test_a_merge_keeps_the_whole_enumeration(solutions, monkeypatch):
    exact = COUNTED | {"solvers": "ppz", "measure": {"method": "exact"}}
    run(exact, "exact"), run(COUNTED, "counted")
    merge(["counted", "exact"], "both", report=False)
    monkeypatch.setattr(row, "batch", None)
    assert list(run("both/config.yaml", "both").solutions.unique()) == [solutions]


@pytest.mark.slow
def test_a_local_search_first_leaves_the_satisfiable_formulas_as_they_were(monkeypatch):
    def drawn():
        params = {"satisfiable": True}
        return [harness.generate("random", 145, params, index=index) for index in range(6)]

    calls, decide = [], random.list_solutions
    monkeypatch.setattr(random, "list_solutions", lambda f, **k: calls.append(f) or decide(f, **k))
    with_search = drawn()
    assert calls
    assert not set(calls) & set(with_search)
    monkeypatch.setattr(random, "_FEW_CLAUSES", np.inf)
    assert drawn() == with_search


@pytest.mark.parametrize("lanes", [1, 8, 256])
@pytest.mark.parametrize("work", [10, 3000, 10**6, 10**8, 10**10])
def test_batches_soon_fill_the_lanes_and_take_at_most_a_second(work, lanes):
    sizes = doubling(work, 100, lanes).sizes
    full = max(1, min(lanes, SECOND // work))
    assert sizes == sorted(sizes)
    assert sizes[0] == 1 or sizes[0] * work <= SECOND // 1000
    assert sizes[-1] == 1 or sizes[-1] * work <= SECOND
    assert all(size % full == 0 for size in (*sizes[2:], sizes[-1]))


@pytest.mark.parametrize(("seconds", "largest"), [(0.25, 8), (0.5, 8), (1, 4), (5, 1)])
def test_long_trials_fill_up_to_eight_lanes_within_four_seconds(seconds, largest):
    assert doubling(int(seconds * SECOND), 100, lanes=256).sizes[-1] == largest
