"""The strength of a walk's steering, and the learnt correction to its lookahead."""

import numpy as np
import pytest

import harness
from solvers import make_solver
from solvers.cnf.solutions import list_solutions
from solvers.engines.pilots import Pilots, climb, race
from solvers.engines.walk import chain
from solvers.engines.walk.guided import Proposal
from solvers.engines.walk.tuning import Tuner
from support.chance import assert_mean


def steering(formula, strength, limit):
    signs = 2 * list_solutions(formula).solutions.astype(np.int8) - 1
    solved = np.eye(formula.n + 1)[0]
    return Proposal(signs, {}, chain.of_strength(strength, solved, limit))


@pytest.mark.parametrize("strength", [0.3, np.log(2), 1.5])
def test_the_strength_is_the_decay_of_the_chance_of_success(strength):
    steps = chain.of_strength(strength, np.eye(201)[0], limit=100)
    assert steps[:, : chain.SOLVED].sum(axis=1) == pytest.approx(1)
    log_h = chain.log_hitting_chances(steps, 3000)[-1]
    assert log_h[:10] == pytest.approx(-strength * np.arange(10), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["schoening", "walksat", "probsat", "hssw"])
@pytest.mark.parametrize(("strength", "slope"), [(0.0, 0.0), (0.3, -0.2), (0.6, 0.1)])
def test_any_strength_and_correction_are_unbiased(solver, strength, slope):
    formula = harness.generate("random", 12, {"ratio": 4.2, "satisfiable": True})
    params = {"cutoff": 20} | ({"branch": "walk"} if solver == "hssw" else {})
    walk, rng = make_solver(solver, **params).engine(formula), np.random.default_rng(1)
    own = steering(formula, strength, 20)._replace(slope=slope, tilts=rng.normal(0, 0.3, 12))
    found = [np.exp(walk._walk.run(rng, own, 4000).log_within[-1]) for _ in range(300)]
    assert_mean(found, 2 ** walk.exact(None).log2_p, within=0.08)


@pytest.mark.slow
def test_the_correction_lowers_the_variance_where_some_variables_matter_less():
    formula, rng = harness.generate("layered", 200, {"layers": 20}), np.random.default_rng(1)
    walk = make_solver("schoening").engine(formula)
    plain = steering(formula, 0.4, walk.limit)
    without, with_it = (
        np.array([walk._walk.run(rng, own, 300).log_within[-1] for _ in range(60)])
        for own in (plain, Tuner(rng, walk._walk, walk.run, 10**6)._corrected(plain, 0.4))
    )
    assert with_it.var() < without.var() / 2
    assert with_it.mean() > without.mean()


def lognormal(rng, candidate, variance):
    """The pilots of an unbiased estimator of 1."""
    return Pilots(candidate, 100, lambda: rng.normal(-variance / 2, np.sqrt(variance)))


def test_a_race_is_usually_won_by_the_least_variance():
    rng = np.random.default_rng(1)
    winners = [race([lognormal(rng, v, v) for v in (9, 0.05, 2)])[0].candidate for _ in range(200)]
    assert winners.count(0.05) > 180


def test_a_climb_ends_near_the_best_value_and_spares_the_far_ones():
    rng, tried = np.random.default_rng(1), []

    def pilots(value):
        tried.append(value)
        return lognormal(rng, value, 0.1 + 0.5 * (value - 5) ** 2)

    found = [climb(pilots, range(20), 8)[0] for _ in range(100)]
    assert np.mean(np.abs(np.array(found) - 5) <= 1) > 0.7
    assert len(tried) < 100 * 10
