"""Walks that choose their flip by break counts."""

import math
import random
from functools import cache

import numpy as np
import pytest

import satlab
from solvers import BreakSolver, Formula, InputError, Unsupported, make_solver
from solvers.cnf import plain
from solvers.engines.start import Group
from support import brute
from support.chance import assert_counts_its_curve, exact
from support.data import random_formula, reference


@cache
def case(name, pick, widths):
    """A solver, a formula, and the exact chance that the pseudocode succeeds."""
    formula = random_formula(random.Random(len(widths)), 7, 40, widths, planted=True)
    solver = make_solver(name, pick=pick, cutoff=5, **{"noise": 0.3} if name == "walksat" else {})

    def flip(alpha, rng):
        clause = brute.picked(formula, alpha, pick, rng)
        return plain.flip(alpha, solver.plain_choice(formula.clauses, alpha, clause, {}, rng))

    p = brute.local_search(formula, 5, flip)
    return solver, formula, p


@pytest.mark.slow
@pytest.mark.parametrize("name", ["walksat", "probsat"])
@pytest.mark.parametrize("pick", ["random", "first"])
@pytest.mark.parametrize("widths", [(3,), (1, 2, 2, 3, 3, 3), (2, 4, 5, 5)])
def test_count_and_exact_agree_with_the_plain_version(layout, name, pick, widths):
    solver, formula, p = case(name, pick, widths)
    assert exact(formula, solver) == pytest.approx(p, rel=1e-12)
    assert_counts_its_curve(solver.engine(formula), {5: p})


@pytest.mark.parametrize(("k", "cb"), [(4, 2.85), (5, 3.7), (6, 5.1), (7, 5.4), (8, 5.4)])
def test_probsat_has_its_authors_defaults(k, cb):
    assert math.exp(make_solver("probsat").log_weight(2, k)) == pytest.approx(cb**-2)


def test_probsat_refuses_a_base_of_zero():
    with pytest.raises(Unsupported, match="cb must be above 0"):
        make_solver("probsat", cb=0).engine(Formula(4, [(1, 2, 3, 4)]))


class Steep(BreakSolver):
    name = "steep"
    offset: float = 0

    def log_weight(self, breaks, k):
        return -breaks - self.offset if breaks else 0


class Stubborn(BreakSolver):
    name = "stubborn"

    def weight(self, breaks, k):
        return 0


@pytest.mark.slow
def test_weights_that_underflow_keep_their_proportions(layout):
    """Beside a flip that breaks nothing, e^-100 is as good as never, but it does not underflow."""
    formula = reference("unique.cnf")
    p = exact(formula, Steep(offset=100))
    assert exact(formula, Steep(offset=2000)) == pytest.approx(p, rel=1e-10)
    assert_counts_its_curve(Steep(offset=2000).engine(formula), {21: p})


def test_weights_of_zero_make_the_walk_greedy():
    formula = reference("unique.cnf")
    assert exact(formula, Stubborn()) == pytest.approx(exact(formula, "walksat", {"noise": 0}))


def test_a_rule_may_have_a_start():
    class Informed(Stubborn):
        def start(self, formula):
            return [Group([x], [0, 1]) for x in brute.models(formula)[0]]

    assert exact(reference("unique.cnf"), Informed(cutoff=0)) == 1


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "defines neither `weight` nor `greed`"),
        ({"weight": lambda _, b, k: 1 - b}, r"`weight\(2, 3\)` of mine must return a finite"),
        ({"weight": lambda _, b, k: 1 / b}, r"`weight\(0, 3\)` of mine failed: division by zero"),
        ({"weight": lambda _, b: 1}, "failed: .* takes 2 positional arguments"),
        ({"weight": lambda _, b, k: None}, "not None"),
        ({"weight": lambda _, b, k: math.inf}, "not inf"),
        ({"log_weight": lambda _, b, k: math.nan}, "not nan"),
        ({"greed": lambda _, b, k: 1.5}, "a chance from 0 to 1, not 1.5"),
        ({"greed": lambda _, b, k: random.random()}, "differs from call to call"),
    ],
)
def test_a_faulty_rule_gets_a_clear_error(members, message):
    kind = type("Mine", (BreakSolver,), {"name": "mine", "__module__": __name__, **members})
    with pytest.raises(InputError, match=message):
        kind().engine(reference("unique.cnf"))


@pytest.mark.filterwarnings("ignore:Field name")
def test_a_parameter_may_not_hide_a_method():
    with pytest.raises(InputError, match="give that parameter of Mine another name"):

        class Mine(BreakSolver):
            greed: float = 0.5


def test_numpy_numbers_serve_as_weights():
    class Free(BreakSolver):
        name = "free"

        def greed(self, least, k):
            return np.float32(least == 0)

    formula = reference("unique.cnf")
    assert exact(formula, Free()) == pytest.approx(exact(formula, "walksat", {"noise": 1}))


def test_a_rule_claims_no_bound_and_no_floor():
    row = satlab.measure(reference("unique.cnf"), "walksat", method="exact")
    assert row["log2_p_floor"] is None
    assert make_solver("walksat").epsilon(3, True) is None
