"""The guided method where the solutions are not listed, and the parts that steer it."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import harness
from benchmarks.coverage import N_FLIPS, copies
from benchmarks.floors import margins
from harness.instances import Enumeration, Instance
from harness.measuring import row
from harness.measuring.record import record
from harness.measuring.request import Request
from harness.measuring.sampler import Sampler
from harness.measuring.state import RowState
from solvers import Formula, make_solver
from solvers.cnf.solutions import list_solutions
from solvers.engines.ppsz import lookahead
from solvers.engines.ppsz.implication import statuses_along
from solvers.engines.solution_sampling.learning import prepare
from solvers.engines.solution_sampling.sampler import SolutionSampler
from solvers.engines.solutions import Solutions, backbone_of
from support.chance import SIGMAS, particles_alone
from support.data import random_formula, reference


@pytest.fixture(autouse=True)
def unchecked():
    with particles_alone():
        yield


def guided(formula, solver, precision, withheld=True):
    """Each batch is made by a new sampler from the stored state, as another worker would."""
    instance, request = (
        Instance.of(formula, Enumeration(10**5)),
        Request("guided", precision=precision),
    )
    instance = replace(instance, count=None) if withheld else instance
    state = row.begin(Sampler(solver, formula, instance, 0), request)
    state = RowState.from_json(state.to_json())
    row.advance(Sampler(solver, formula, instance, 0), request, state)
    return record(solver, instance, state)


@pytest.mark.parametrize("seed", range(6))
def test_all_coin_sequences_weigh_each_solution_once(seed):
    formula = random_formula(random.Random(seed), 10, 22, (2, 3, 3, 3, 4), planted=True)
    coins = SolutionSampler(
        formula, np.random.default_rng(seed).permutation(10), np.zeros(10, bool)
    )
    every = np.array(list(itertools.product([False, True], repeat=10)))
    tosses = coins.descend(every, coins.order[None])
    drawn, which = np.unique(tosses.values[tosses.survived], axis=0, return_inverse=True)
    assert np.array_equal(drawn, list_solutions(formula).solutions)
    weights = 2.0 ** tosses.tossed[tosses.survived].sum(axis=1)
    assert np.bincount(which.ravel(), weights).tolist() == [2**10] * len(drawn)


def test_nogoods_remove_failed_draws_and_no_solution():
    formula = harness.generate("random", 60, {"ratio": 4.2, "satisfiable": True}, index=1)
    coins, rng = prepare(formula), np.random.default_rng(1)
    assert SolutionSampler(formula, coins.order, coins.model).toss(rng, 1000).survived.mean() < 0.1
    assert coins.toss(rng, 1000).survived.mean() > 0.99
    solutions = list_solutions(formula).solutions
    assert np.array_equal(list_solutions(coins.formula).solutions, solutions)
    tosses = coins.toss(rng, 40_000)
    assert len(coins.tree) > 10
    assert np.mean(np.exp(tosses.log_weights) * tosses.survived) == pytest.approx(
        len(solutions), rel=0.03
    )


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("ppsz", {"D": 2}),
        ("schoening", {"cutoff": 6}),
        *(
            pytest.param(*setting, marks=pytest.mark.slow)
            for setting in [
                ("schoening", {"cutoff": 6, "pick": "first"}),
                ("walksat", {"cutoff": 4}),
                ("naive", {}),
                ("hssw", {"branch": "search"}),
                ("rolf", {"cutoff": 4}),
                ("istt", {"cutoff": 4}),
                ("qw", {"biases": {"0": 0.3}}),
            ]
        ),
    ],
)
def test_guided_agrees_with_exact_when_the_list_is_withheld(name, params):
    formula = harness.generate("random", 11, {"ratio": 3.0, "satisfiable": True})
    solver, solutions = make_solver(name, **params), list_solutions(formula).solutions
    assert len(solutions) > 10
    found, _ = guided(formula, solver, 0.005)
    truth = solver.engine(formula).exact(solutions).log2_p
    assert found["p"] == pytest.approx(2**truth, rel=SIGMAS * 0.005)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "params"), [("ppsz", {}), ("schoening", N_FLIPS)])
def test_guided_agrees_with_exact_on_a_million_solutions(name, params):
    formula = copies(reference("three-solutions.cnf"), 13)
    found = harness.measure(formula, name, params, method="guided", precision=0.04)
    assert (found["solutions"], found["reliable"], found["reason"]) == (None, True, None)
    truth = harness.measure(formula, name, params, method="exact")["p"]
    assert found["p"] == pytest.approx(truth, rel=SIGMAS * 0.04)


@pytest.mark.slow
def test_auto_guides_where_counting_would_find_nothing():
    formula = harness.generate("random", 90, {"ratio": 3.9, "satisfiable": True})
    found = harness.measure(formula, "ppz", precision=0.3)
    assert (found["method"], found["reliable"], found["solutions"]) == ("guided", True, None)


@pytest.mark.parametrize("name", ["schoening", "probsat"])
def test_a_guided_walk_gives_p_at_each_cutoff(name):
    formula, solver = harness.generate("planted_unique", 12), make_solver(name)
    found = guided(formula, solver, 0.005, withheld=False).details.curves.whole
    truth = solver.engine(formula).exact(None).curve
    assert found.log2_p[5:] == pytest.approx(truth[5:], abs=0.1)
    covers = np.abs(found.log2_p - truth) < 1.2 * (found.high - found.low)
    assert covers[1:].all()
    assert covers[0] or np.isnan(found.log2_p[0])  # few particles start at the solution


def test_the_lookahead_follows_its_recursion():
    rng = random.Random(1)
    formula = random_formula(rng, 12, 40, (2, 3, 3, 4), planted=True)
    solution, assigned = list_solutions(formula).solutions[0], {2, 5, 7}
    true = {v + 1 if value else -v - 1 for v, value in enumerate(solution)}

    def q(x, h, u):
        unforced = 1.0
        for clause in formula.clauses if h else ():
            if true & set(clause) == {x}:
                others = [-y for y in clause if y != x and abs(y) not in assigned]
                unforced *= 1 - np.prod([u + (1 - u) * q(y, h - 1, u) for y in others])
        return 1 - unforced

    weights, statuses = np.array([[0.1, 0.2, 0.3], [0.5, 0.7, 1.1]]), statuses_along(solution[None])
    for x in assigned:
        statuses[0, 2 * (x - 1) + solution[x - 1]] = 0
    expected = [
        sum(w * q(x, h + 1, lookahead._SHARES[i]) for (i, h), w in np.ndenumerate(weights))
        * (abs(x) not in assigned)
        for x in sorted(true, key=abs)
    ]
    critical = lookahead.critical_clauses(formula, backbone_of(solution[None]))
    assert lookahead.chances(critical, statuses, weights)[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
def test_the_lookahead_lowers_the_variance_on_a_tight_formula():
    formula, rng = harness.generate("layered", 400), np.random.default_rng(1)
    engine = make_solver("ppsz", D=8).engine(formula)
    solutions = Solutions(list_solutions(formula).solutions)
    learnt = engine.learn(rng, solutions).proposal
    blind = replace(learnt, weights=np.zeros_like(learnt.weights))
    with_it, without = (
        np.array([engine.guided(rng, solutions, guide, 100).log2_p for _ in range(200)])
        for guide in (learnt, blind)
    )
    assert with_it.var() < without.var() / 2
    assert with_it.mean() > without.mean()


def test_no_exact_value_lies_below_the_bound_at_its_depth():
    found = list(margins(60))
    assert {margin.unique for margin in found} == {True, False}
    assert 0 <= min(margin.bits for margin in found) < 1


def test_an_undecided_formula_is_not_guided():
    formula = harness.generate("planted_unique", 120)
    found = harness.measure(formula, "ppz", method="guided", conflicts=1)
    assert found["status"] == "skipped"
    assert "raise `conflicts`" in found["reason"]
    assert harness.measure(Formula(30, []), "schoening", method="guided")["p"] == pytest.approx(1)
