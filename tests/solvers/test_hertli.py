"""Algorithms 2 to 6, beside a plain version. Each part is shown to run and to matter."""

import math
import random

import pytest

import harness
from solvers import Formula, hertli, make_solver
from support.chance import assert_counts, assert_counts_like_its_plain_trial, exact
from support.data import random_formula, reference

FORMULA = reference("unique.cnf")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("branch", "changes"),
    [
        ("dense", {"p_star": 1.0}),
        ("dense", {"p_star": 0.5, "delta2": 0.2}),
        ("dense", {"delta1": 0.15}),
        ("sparse", {}),
        ("sparse", {"delta2": 0.15}),
        ("sparse", {"delta1": 0.15, "delta2": 0.2}),
        ("all", {"delta1": 0.15}),
    ],
)
def test_each_branch_agrees_with_the_plain_version(branch, changes):
    c = {"delta1": 0, "delta2": 0.1, "p_star": 0.25, "wahlstroem_exponent": 0.4} | changes
    solver = make_solver("hertli", D=1, branch=branch, **c)
    assert_counts_like_its_plain_trial(reference("three-solutions.cnf"), solver, 12_000)


def test_dense_makes_both_literals_of_a_pair_false_with_chance_one_fifth():
    """Every clause of x1 holds two false literals, and x1 is the first variable of degree 5."""
    pairs = [(2, 3), (2, 4), (2, 5), (3, 4), (3, 5)]
    formula = Formula(5, [(1, *pair) for pair in pairs] + [(-v,) for v in range(2, 6)])
    params = {"branch": "dense", "delta1": 0, "delta2": 0.1, "p_star": 1}
    assert_counts(3 / 15 / 2**3, formula, "hertli", params, trials=10**6)


@pytest.mark.slow
def test_dense_fails_without_a_variable_of_degree_five():
    formula = random_formula(random.Random(1), 12, 4, (3,))
    assert harness.measure(formula, "hertli", {"branch": "dense"}, trials=1000)["successes"] == 0


@pytest.mark.slow
def test_sparse_succeeds_through_wahlstroem(monkeypatch):
    params = {"D": 1, "branch": "sparse", "delta1": 0, "delta2": 0, "wahlstroem_exponent": 0}
    assert_counts(1, FORMULA, "hertli", params, trials=2000)
    monkeypatch.setattr(hertli, "_wahlstroem", lambda *_: (None, 1))
    assert_counts(exact(FORMULA, "ppz"), FORMULA, "hertli", params, trials=20_000)


@pytest.mark.slow
def test_the_constants_of_the_paper_leave_three_runs_of_ppsz_and_a_rare_call():
    solver, p = make_solver("hertli", D=1, constants="paper"), exact(FORMULA, "ppz")
    call = 2 ** (-7 * (2 * math.log(2) - 1.015))
    assert_counts(1 - (1 - p) ** 3 * (1 - call), FORMULA, solver)
