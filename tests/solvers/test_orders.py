"""PPSZ in an order of the user's."""

import itertools
import math
import random

import numpy as np
import pytest

import satlab
from harness.analysis.analysis import Analysis
from harness.figures.catalog import FIGURES, charts
from satlab import BiasedSolver, Formula, InputError, OrderSolver
from solvers.biased_ppsz import by_majority, plain_biased
from solvers.kernels import urn
from solvers.kernels.jit import kernel
from solvers.kernels.rng import kernel_state
from solvers.ppsz import plain_ppsz
from support import brute
from support.chance import (
    SIGMAS,
    assert_counts,
    assert_counts_like_its_plain_trial,
    assert_guides,
    exact,
)
from support.commands import run, sweep
from support.data import random_formula, reference


class Rising(OrderSolver):
    name = "rising"
    base: float = 2.0

    def order_weights(self, formula):
        return [self.base**index for index in range(formula.n)]


class RisingAndBiased(Rising, BiasedSolver):
    name = "rising_and_biased"

    def typing(self, formula):
        return by_majority(formula)


class BiasedAndRising(BiasedSolver, Rising):
    name = "biased_and_rising"

    def typing(self, formula):
        return by_majority(formula)


BIASES = {"negative": 0.8, "positive": 0.3}
ONE, SEVERAL = (
    random_formula(random.Random(s), 6, m, (2, 3, 3), True) for s, m in [(2, 26), (3, 16)]
)
PARTS = Formula(7, [(1, 3), (-1, 3), (1, -3), (2, 5), (-2, 5), (2, -5), (4, -7), (7,)])


def sum_over_orders(formula, D, base, chance_of_guess=lambda literal: 1 / 2):
    """p and the mean number of guesses, by brute force."""
    p = guesses = 0
    for order in itertools.permutations(range(1, formula.n + 1)):
        weights = [base**x for x in order]
        chance = math.prod(weight / sum(weights[i:]) for i, weight in enumerate(weights))
        for model in brute.models(formula):
            clauses, right = brute.as_sets(formula), 1
            for literal in (model[x - 1] for x in order):
                if not brute.implies(clauses, literal, D):
                    right, guesses = right * chance_of_guess(literal), guesses + chance
                clauses = brute.restrict(clauses, [literal])
            p += chance * right
    return p, guesses


@pytest.mark.slow
@pytest.mark.parametrize("D", [1, 2])
@pytest.mark.parametrize(("formula", "solutions"), [(ONE, 1), (SEVERAL, 7), (PARTS, 2)])
def test_exact_is_the_sum_over_all_orders(formula, solutions, D):
    p, guesses = sum_over_orders(formula, D, 2.0)
    row = satlab.measure(formula, Rising(D=D), method="exact")
    assert (row["solutions"], row["p"]) == (solutions, pytest.approx(p, rel=1e-9))
    assert row["mean_guesses"] == (pytest.approx(guesses, rel=1e-9) if solutions == 1 else None)


@pytest.mark.slow
@pytest.mark.parametrize("formula", [ONE, SEVERAL], ids=["one", "several"])
@pytest.mark.parametrize(("D", "base"), [(1, 2.0), (2, 0.2), (1, 1e-15)])
def test_count_and_guided_agree_with_the_sum_over_all_orders(formula, D, base):
    p, solver = sum_over_orders(formula, D, base)[0], Rising(D=D, base=base)
    assert abs(p / exact(formula, "ppsz", {"D": D}) - 1) > SIGMAS * 0.004, "the order must matter"
    assert_counts(p, formula, solver)
    assert_guides(p, formula, solver)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [RisingAndBiased, BiasedAndRising])
@pytest.mark.parametrize("formula", [ONE, SEVERAL], ids=["one", "several"])
def test_an_order_combines_with_a_guess_rule(kind, formula):
    balance = np.bincount(np.abs(formula.literals), np.sign(formula.literals))

    def chance_of_guess(literal):
        false = {-1: 0.8, 0: 0.5, 1: 0.3}[np.sign(balance[abs(literal)])]
        return 1 - false if literal > 0 else false

    p = sum_over_orders(formula, 1, 2.0, chance_of_guess)[0]
    solver = kind(D=1, biases=BIASES)
    assert exact(formula, solver) == pytest.approx(p, rel=1e-9)
    assert_counts(p, formula, solver)
    assert_guides(p, formula, solver)
    early = kind(D=1, biases=BIASES, t=0.4)
    assert_counts(exact(formula, early), formula, early)
    assert_counts_like_its_plain_trial(formula, early, 5000, plain_biased)


@pytest.mark.parametrize("name", ["unique.cnf", "three-solutions.cnf"])
def test_equal_weights_give_ppsz(name):
    formula = reference(name)
    p = exact(formula, "ppsz")
    assert exact(formula, Rising(base=1)) == pytest.approx(p, rel=1e-12)
    assert_counts(p, formula, Rising(base=1))


def test_the_plain_trial_is_the_same_algorithm():
    formula, solver = random_formula(random.Random(5), 4, 9, (2, 3), True), Rising(D=1, base=3)
    plain = brute.success(lambda rng: plain_ppsz(solver, formula, rng))
    assert plain == pytest.approx(exact(formula, solver), rel=1e-9)
    assert plain != pytest.approx(exact(formula, "ppz"), rel=0.01)


@kernel
def shuffles(rng, weighted, orders):
    for order in orders:
        urn.fill(weighted, order, 0)
        for done in range(len(order)):
            urn.draw_next(rng, weighted, order, done)


def test_small_weights_keep_their_proportions_once_the_large_ones_have_gone():
    orders, weights = np.tile(np.arange(5), (20_000, 1)), np.array([3e-90, 1, 1e-90, 1e-40, 1])
    shuffles(kernel_state(np.random.default_rng(1)), urn.Urn(weights, np.zeros(10)), orders)
    assert set(map(tuple, orders[:, 2:])) == {(3, 0, 2), (3, 2, 0)}
    assert (orders[:, 3] == 0).mean() == pytest.approx(3 / 4, abs=SIGMAS * 0.0031)


@pytest.mark.slow
@pytest.mark.parametrize(
    "solver", [Rising(), BiasedAndRising(biases=BIASES)], ids=["fair", "biased"]
)
def test_an_order_claims_nothing_that_is_proven_for_ppsz(solver):
    row = satlab.measure(satlab.generate("one_critical", 9), solver, method="exact")
    claims = "bound", "floor", "proven", "limit", "predicted"
    assert {row[f"{claim}_epsilon"] for claim in claims} == {None}
    assert (row["predicted_share"], row["ppsz_depth"], row["weighted_order"]) == (None, None, True)
    fair = not isinstance(solver, BiasedSolver)
    assert row["fair_ppsz"] == fair
    assert row["log2_p_floor"] == (-row["mean_guesses"] if fair else None)  # Jensen's alone


def test_an_order_takes_no_bound_from_a_built_in_base_and_no_base_that_would_ignore_it():
    for bases in itertools.permutations([Rising, satlab.SOLVERS["ppsz"]]):
        theory = type("Mine", bases, {"__module__": __name__})().theory(3, 20, True)
        assert (theory.bound, theory.proven, theory.limit) == (None, None, None)
    for other in (*map(satlab.SOLVERS.get, ["ppz", "iwama_tamaki", "qw"]), satlab.FlipSolver):
        with pytest.raises(InputError, match="combines only with a guess rule"):
            type("Mine", (other, Rising), {"__module__": __name__})


@pytest.mark.parametrize(
    ("base", "hook"),
    [
        (Rising, "typing"),
        (satlab.SOLVERS["biased_ppsz"], "order_weights"),
        (satlab.SOLVERS["walksat"], "flip_rule"),
    ],
)
def test_a_hook_without_its_base_class_is_refused(base, hook):
    mine = type("Mine", (base,), {"__module__": __name__, hook: lambda self, formula: None})
    with pytest.raises(InputError, match=f"the `{hook}` of Mine would never run"):
        satlab.measure([[1, 2]], mine)


@pytest.mark.slow
def test_no_figure_sets_an_order_against_the_theory_of_ppsz(here):
    config = sweep(solvers=[{"name": Rising, "D": [1, 2]}], measure={"method": "exact"})
    run(config)
    panels = [
        p for name in FIGURES for c in charts(name, Analysis([here / "out"])) for p in c.panels
    ]
    assert "probability of being forced" in {panel.y for panel in panels}
    assert {line.kind for panel in panels for line in panel.references} <= {"fit", "level", "floor"}


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (lambda n: [1] * (n + 1), "must return 7 numbers, with variable v at index v - 1, not 8"),
        (lambda n: None, "must return 7 numbers.*not None"),
        (lambda n: dict.fromkeys(range(n), 1), "must return a list of numbers"),
        (lambda n: range(n), "gives variable 1 the weight 0; each must be positive"),
        (lambda n: [1] * (n - 1) + [math.nan], "variable 7 the weight nan"),
        (lambda n: [math.inf] * n, "the weight inf"),
        (lambda n: [1e-200] + [1] * (n - 1), r"differ by a factor above 1e\+100"),
        (lambda n: [random.random() for _ in range(n)], "differs from call to call"),
    ],
)
def test_faulty_weights_get_a_clear_error(weights, message):
    class Mine(OrderSolver):
        name = "mine"

        def order_weights(self, formula):
            return weights(formula.n)

    with pytest.raises(InputError, match=message):
        Mine().engine(reference("unique.cnf"))
