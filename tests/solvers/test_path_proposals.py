"""The designs of guided PPSZ, alone and mixed, and formulas on which one design alone fails."""

import itertools
import random

import numpy as np
import pytest

import harness
from benchmarks import hostile
from benchmarks.coverage import NEEDLES, copies
from solvers import make_solver
from solvers.cnf.solutions import list_solutions
from solvers.engines.logarithms import log_sum
from solvers.engines.ppsz.guided import Orders
from solvers.engines.ppsz.path_proposals import OrderFirst
from solvers.engines.proposals import PpszProposal
from solvers.engines.resampling import resample, systematic
from solvers.engines.solution_sampling.enumerated import EnumeratedSampler
from solvers.engines.solution_sampling.learning import prepare
from solvers.engines.solution_sampling.sampler import SolutionSampler
from solvers.engines.solutions import Solutions, random_orders
from support.chance import SIGMAS, assert_mean, particles_alone
from support.data import random_formula
from support.small_ppsz import LISTED, each_source, each_variant, engine_and_solutions

ALL = "solution_first", "order_first"


@pytest.fixture(autouse=True)
def unchecked():
    with particles_alone():
        yield


def test_systematic_choices_have_their_expected_numbers():
    rng, odds = np.random.default_rng(1), np.array([0.2, 0.0, 1.3, 3.5, 2.0])
    with np.errstate(divide="ignore"):
        draws = [systematic(rng, np.log(3 * odds), 7) for _ in range(4000)]
    counts = np.array([np.bincount(chosen, minlength=5) for chosen, _ in draws])
    assert counts.mean(axis=0) == pytest.approx(odds, abs=0.03)
    assert np.abs(counts - odds).max() < 1
    assert np.exp(draws[0][1]) == pytest.approx(odds[draws[0][0]])


def test_resampling_keeps_a_weighty_particle_whose_lookahead_is_hopeless():
    rng, kept = np.random.default_rng(1), []
    for _ in range(200):
        names, log_weights = np.arange(64), np.log(np.append(np.ones(63), 20))
        ahead = np.append(rng.normal(0, 3, 63), -200)
        resample(rng, log_weights, ahead, log_weights.copy(), names)
        assert 63 in names
        kept.append(np.exp(log_weights[names == 63]).sum())
    assert_mean(kept, 20, within=0.06)


@pytest.mark.parametrize("seed", range(4))
def test_a_listed_coin_is_tossed_where_both_values_leave_a_solution(seed):
    formula = random_formula(random.Random(seed), 70, 300, (2, 3, 3, 3), planted=True)
    solutions, rng = list_solutions(formula).solutions, np.random.default_rng(seed)
    coins, orders = rng.random((20, 70)) < 0.5, random_orders(rng, 20, 70)
    tosses = EnumeratedSampler(solutions).descend(coins, orders)
    assert tosses.tossed.any()
    for draw, order in enumerate(orders):
        left = solutions
        for variable in order:
            open_ = len(set(left[:, variable])) == 2
            assert tosses.tossed[draw, variable] == open_
            left = left[left[:, variable] == coins[draw, variable]] if open_ else left
        assert np.array_equal(left, tosses.values[[draw]])


@pytest.mark.slow
@pytest.mark.parametrize("drawn", [False, True])
def test_orders_that_follow_an_oracle_are_uniform_and_weigh_at_most_one(drawn):
    formula = hostile.needle(3, 0, 3, seed=1)
    found, process = list_solutions(formula).solutions, make_solver("ppz").engine(formula)
    solutions = Solutions(sampler=prepare(formula)) if drawn else Solutions(found)
    rng, size = np.random.default_rng(1), 48_000
    sample, plan = OrderFirst(solutions, process._order, np.full(4, 0.5)).draw(rng, size)
    orders = Orders(rng, process._prover, 1, process._order, process._rule, sample, plan)
    orders.finish_plainly()
    assert np.exp(orders.log_weights.max()) * size == pytest.approx(1)
    counts = np.unique(orders.particles.orders, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert np.abs(counts - 2000).max() < SIGMAS * np.sqrt(2000)


@pytest.mark.slow
@pytest.mark.parametrize("names", [*itertools.combinations(ALL, 1), ALL], ids="+".join)
@each_source
@each_variant(lightest=0.1)
def test_each_design_and_their_mixture_are_unbiased(names, source, biases, weights):
    engine, solutions = engine_and_solutions(source, biases, weights)
    rng = np.random.default_rng(1)
    guide = PpszProposal(
        shares=dict.fromkeys(names, 1 / len(names)),
        stages=[2, 5, 8],
        weights=[[0.9, 0.0], [0.3, 0.8]],
        leanings=np.linspace(0.3, 0.7, 11).tolist(),
    )
    repeats = 50 if weights is None else 90
    found = [2 ** engine.guided(rng, solutions, guide, 5000).log2_p for _ in range(repeats)]
    assert_mean(found, 2 ** engine.exact(LISTED).log2_p, within=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "solver", "options", "truth"),
    [
        ("needle", "ppsz", {}, -5.65),
        ("needle", "walksat", {"seed": 2, "trials": 8000}, 0.0),
        ("padded", "ppz", {"seed": 1}, -35.93),
        ("joined", "walksat", {"seed": 2, "trials": 3118}, -3.78),
    ],
)
def test_the_particles_meet_what_real_trials_would(name, solver, options, truth):
    """The true values are counted, as `make coverage` does again."""
    options = options if "trials" in options else options | {"precision": 0.16}
    row = harness.measure(NEEDLES / f"{name}.cnf", solver, method="guided", **options)
    assert (row["reliable"], row["estimator"]) == (True, "guided-3")
    assert row["log2_p_low"] - 0.2 < truth < row["log2_p_high"] + 0.2 < row["log2_p_low"] + 2


@pytest.mark.slow
def test_the_closed_form_for_hubs_is_exact():
    exact = harness.measure(hostile.hubs(3, 4, 3, decoys=2), "ppz", method="exact")["log2_p"]
    assert hostile.log2_ppz_on_hubs(3, 4, 3) == pytest.approx(exact)
    late = hostile.TwoWeights(first=3, weight=0.3)
    exact = harness.measure(hostile.hubs(3, 4, 3), late, method="exact")["log2_p"]
    assert hostile.log2_ppz_on_hubs(3, 4, 3, weight=0.3) == pytest.approx(exact)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "decoys", "times"), [((3, 50, 3), 0, 1), ((7, 60, 4), 20, 1), ((6, 40, 4), 0, 3)]
)
def test_rare_orders_that_begin_with_the_hubs_are_found(shape, decoys, times):
    formula = copies(hostile.hubs(*shape, decoys), times)
    row = harness.measure(formula, "ppz", method="guided", precision=0.05)
    truth = 2 ** (times * hostile.log2_ppz_on_hubs(*shape))
    assert row["p"] == pytest.approx(truth, rel=SIGMAS * 0.05)


@pytest.mark.slow
def test_hubs_are_found_behind_heavy_variables_that_change_nothing():
    formula, solver = (
        hostile.behind_units(hostile.hubs(7, 50, 4), 60),
        hostile.TwoWeights(first=60, weight=1e4),
    )
    row = harness.measure(formula, solver, method="guided", precision=0.05)
    assert row["p"] == pytest.approx(2 ** hostile.log2_ppz_on_hubs(7, 50, 4), rel=SIGMAS * 0.05)


def test_other_orders_of_the_coins_find_a_cluster_that_the_fixed_one_hides():
    exact = harness.measure(hostile.locked(2, 2, 2), "naive", method="exact")["log2_p"]
    assert hostile.log2_share_of_locked(2, 2, 2) == pytest.approx(exact)
    formula, rng = hostile.locked(20, 4, 26), np.random.default_rng(1)
    solutions = Solutions(
        sampler=SolutionSampler(formula, np.arange(formula.n), np.ones(formula.n, bool))
    )
    fixed, other = (
        log_sum(draw(rng, 300).log_weights) / np.log(2) - formula.n
        for draw in (solutions.tossed, solutions.scattered)
    )
    truth = hostile.log2_share_of_locked(20, 4, 26)
    assert (fixed, other) == pytest.approx((truth - 6, truth), abs=1.2)


def test_joining_parts_leaves_p_as_it_is():
    parts = [hostile.needle(5, 2, 3, seed=1), hostile.BLOCK, hostile.BLOCK]
    for D in 1, 4:
        whole, *each = (
            harness.measure(formula, "ppsz", {"D": D}, method="exact")["log2_p"]
            for formula in (hostile.joined(parts), *parts)
        )
        assert whole == pytest.approx(sum(each))
