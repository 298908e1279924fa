"""The engines and their methods, against a sum over all random choices of the pseudocode.

These cases are small enough for `make test`. The engines of `hertli` and `strings` have too many
choices for such a sum, so their own modules have quick comparisons of other kinds.
"""

import random

import pytest

import satlab
from solvers import make_solver
from support.chance import assert_counts, assert_guides, exact, plain_p
from support.data import random_formula

TINY = random_formula(random.Random(5), 4, 11, (3,), planted=True)
ONE_FLIP = {"steps_per_variable": 0.25}


@pytest.mark.parametrize(
    ("engine", "methods", "name", "params"),
    [
        ("PpszProcess", "count exact guided", "ppsz", {"D": 2}),
        ("Walk", "count exact guided", "schoening", {"cutoff": 3}),
        ("Walk", "count", "novelty", {"cutoff": 3, "noise": 0.7}),
        ("RotatingWalk", "count", "probsat", {"cutoff": 3, "pick": "rotating"}),
        ("Greedy", "count", "gsat", {"cutoff": 1}),
        ("Search", "count exact guided", "naive", {}),
        ("Independent", "count exact guided", "hssw", ONE_FLIP),
        ("SharedDraw", "count exact guided", "iwama_tamaki", ONE_FLIP | {"D": 1}),
        ("Cutting", "count exact", "schuler", {"cut": 2}),
    ],
)
def test_the_methods_of_an_engine_give_the_p_of_the_pseudocode(engine, methods, name, params):
    formula = satlab.generate("wide", 4, {"k": 3}) if name == "schuler" else TINY
    assert type(make_solver(name, **params).engine(formula)).__name__ == engine
    p = plain_p(formula, name, params)
    assert 0.02 < p < 0.98, "the case is too easy or too hard to tell algorithms apart"
    assert_counts(p, formula, name, params)
    if "exact" in methods:
        assert exact(formula, name, params) == pytest.approx(p, rel=1e-9)
    if "guided" in methods:
        assert_guides(p, formula, name, params)
