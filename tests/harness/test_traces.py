"""One trial, step by step. It must be the algorithm that is measured."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import satlab as api
from harness.analysis.traces import trace_table
from harness.figures.traces import trace_chart
from satlab import Formula, InputError, make_solver, to_dimacs
from solvers.cnf.solutions import list_solutions
from solvers.engines.solutions import Solutions
from solvers.ppsz import ppsz
from support import brute
from support.chance import SIGMAS
from support.commands import satlab
from support.data import random_formula, reference

SEVERAL = reference("three-solutions.cnf")
SPARSE = api.generate("one_critical", 9)


class Rising(api.OrderSolver):
    name = "rising"

    def order_weights(self, formula):
        return 3.0 ** np.arange(formula.n)


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula",
    [
        Formula(4, [(1, 2), (-2, 3), (-3, 4), (1, -4), (-1, 2, 4)]),
        Formula(4, [(1, 2, 3), (1, 2, -3), (1, -2, 4), (1, -2, -4), (-1, 2, 3, 4), (-3, -4)]),
        Formula(4, [(1, 2), (1, -2), (-1, 3), (-1, -3), (2, 4), (3, -4)]),
        random_formula(random.Random(2), 4, 9, (1, 2, 3, 3, 4)),
    ],
    ids=["chain", "tree", "unsatisfiable", "random"],
)
def test_a_proof_exists_where_a_literal_is_implied_and_none_is_shorter(formula):
    sizes = Counter()
    for state in itertools.product(*((None, v, -v) for v in range(1, 5))):
        assigned = [x for x in state if x]
        left = brute.restrict(brute.as_sets(formula), assigned)
        open_ = [s * v for v in range(1, 5) if not state[v - 1] for s in (1, -1)]
        for literal, D in itertools.product(open_, (1, 2, 4)):
            found = api.proof(formula, literal, D, assigned)
            assert (found is not None) == api.implies(formula, literal, D, assigned)
            assert (found is not None) == brute.implies(left, literal, D)
            sizes[len(found or ())] += 1
            if found:
                assert set(found) <= set(formula.clauses)
                assert len(found) <= D
                own = frozenset(map(frozenset, found))
                assert not brute.satisfiable(brute.restrict(own, [*assigned, -literal]))
                assert len(found) == 1 or not brute.implies(left, literal, len(found) - 1)
    assert set(sizes) >= {1, 2, 3}


def test_a_proof_takes_any_depth_and_only_a_list_of_literals():
    assert api.proof([[1, 2], [-2]], 1, 10**30) == [(1, 2), (-2,)]
    for assigned in {1: False}, 3:
        with pytest.raises(InputError, match="a list of true literals"):
            api.proof([[-1, 2]], 2, 1, assigned)


@pytest.mark.parametrize(("formula", "D"), [(SEVERAL, 1), (SEVERAL, 2), (SPARSE, 3)], ids=str)
def test_a_trace_of_ppsz_is_a_run_of_the_pseudocode(formula, D):
    outcomes, models = set(), brute.models(formula)
    for seed in range(25):
        steps = api.trace(formula, "ppsz", {"D": D}, seed=seed)
        so_far, guessed = [], []
        for step in steps.itertuples():
            own = brute.restrict(frozenset(map(frozenset, step.clauses)), so_far)
            assert set(step.clauses) <= set(formula.clauses)
            if step.how == "conflict":
                assert not brute.satisfiable(own)
                break
            literal = step.variable if step.value else -step.variable
            if step.how == "forced":
                assert len(step.clauses) <= D
                assert not brute.satisfiable(brute.restrict(own, [-literal]))
            guessed += [literal] * (step.how == "guessed")
            so_far.append(literal)
            assert step.guesses == len(guessed)
            assert step.solutions_left == sum(set(so_far) <= set(model) for model in models)
        asked = []

        def guess(x, _, so_far=so_far, asked=asked):
            asked.append(x if x in so_far else -x)
            return asked[-1]

        model = ppsz(formula.clauses, steps.variable.tolist(), D, guess)
        assert asked == guessed
        assert model == (frozenset(so_far) if steps.attrs["solved"] else None)
        outcomes.add(steps.attrs["solved"])
    assert outcomes == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize("solver", ["schoening", "walksat_tabu"])
def test_a_trace_of_a_walk_tells_the_truth_about_each_step(solver, follow):
    formula, models, idle = SEVERAL, brute.models(SEVERAL), 0
    for seed in range(12):
        engine = make_solver(solver, cutoff=9).engine(formula)
        rng, solutions = np.random.default_rng(seed), Solutions(list_solutions(formula).solutions)
        guide = engine.learn(rng, solutions).proposal if follow else {}
        found = engine.trace_success(rng, solutions, guide, 9) if follow else engine.trace(rng)
        steps = trace_table(found, solutions.listed)
        alpha = {v if true else -v for v, true in enumerate(found.start, 1)}
        for step in steps.itertuples():
            before = set(brute.violated(formula, alpha))
            assert step.step == 0 or step.clause in before
            if not pd.isna(step.literal):
                assert step.literal in step.clause
                alpha ^= {step.literal, -step.literal}
                after = set(brute.violated(formula, alpha))
                assert (step.breaks, step.makes) == (len(after - before), len(before - after))
            assert step.violated == len(brute.violated(formula, alpha))
            assert step.distance == min(len(alpha - set(model)) for model in models)
        assert found.solved == (not brute.violated(formula, alpha))
        assert found.solved or (len(steps), follow) == (10, False)
        idle += steps.literal[1:].isna().sum()
    assert follow or bool(idle) == (solver == "walksat_tabu")


BIASED = {"D": 1, "biases": {"negative": 0.2, "positive": 0.9}, "t": 0.6}


@pytest.mark.slow
@pytest.mark.parametrize(
    "solver",
    [
        make_solver("ppsz", D=2),
        make_solver("ppsz", width=3),
        make_solver("biased_ppsz", **BIASED),
        Rising(D=1),
        make_solver("schoening", cutoff=5, pick="first"),
        make_solver("hssw", cutoff=3, branch="walk"),
        make_solver("walksat", cutoff=3),
        make_solver("novelty", cutoff=3),
        make_solver("probsat", cutoff=3, pick="rotating"),
    ],
    ids=lambda solver: solver.describe(),
)
def test_traces_succeed_as_often_as_counted_trials(solver):
    engine, rng, repeats = solver.engine(SEVERAL), np.random.default_rng(1), 8000
    p = engine.run(rng, 10**6).solved.mean()
    share = np.mean([engine.trace(rng).solved for _ in range(repeats)])
    assert share == pytest.approx(p, abs=SIGMAS * math.sqrt(p * (1 - p) / repeats))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ppz", "schoening"])
def test_a_followed_trial_is_like_the_successful_ones_and_not_like_the_others(name):
    formula = api.generate("one_critical", 16)
    engine, rng = make_solver(name).engine(formula), np.random.default_rng(1)
    real, solutions = engine.run(rng, 2 * 10**6), Solutions(list_solutions(formula).solutions)
    sizes = (real.guesses if name == "ppz" else real.lengths)[real.solved]
    guide = engine.learn(rng, solutions).proposal
    traces = [engine.trace_success(rng, solutions, guide, 256) for _ in range(500)]
    if name == "ppz":
        followed = [(found.proofs < 0).all(axis=(1, 2)).sum() for found in traces]
        other = api.measure(formula, name, method="exact")["mean_guesses"]
    else:
        followed, other = [len(found.history) for found in traces], engine.limit
    error = SIGMAS * sizes.std() * math.sqrt(1 / 500 + 1 / len(sizes))
    assert np.mean(followed) == pytest.approx(sizes.mean(), abs=error)
    assert abs(other - sizes.mean()) > 2 * error


@pytest.mark.slow
def test_a_success_can_be_followed_where_no_trial_would_find_one():
    formula = api.generate("layered", 400)
    steps = api.trace(formula, "ppsz", follow=True)
    assert formula.satisfied_by(steps.sort_values("variable").value.to_numpy(bool))
    assert not api.trace(formula, "ppsz").attrs["solved"]
    walk = api.trace(api.generate("cycle", 150), "schoening", follow=True)
    assert (walk.violated.iloc[-1], walk.distance.iloc[-1], len(walk) <= 451) == (0, 0, True)


def test_a_chosen_solution_is_followed_and_one_of_too_many():
    for model in brute.models(SEVERAL):
        steps = api.trace(SEVERAL, "ppz", follow=np.array(model) > 0).sort_values("variable")
        assert steps.value.tolist() == [x > 0 for x in model]
    steps = api.trace(Formula(30, SEVERAL.clauses), "ppz", follow=True)
    assert (steps.attrs["solved"], steps.solutions_left.isna().all()) == (True, True)


def test_the_figure_draws_the_numbers_of_the_table():
    steps = api.trace(Formula(SEVERAL.n, SEVERAL.clauses[:9]), "ppz", follow=True)
    counts, left = (panel.points for panel in trace_chart(steps).panels)
    by_line = counts.pivot(index="x", columns="line", values="value")
    assert by_line.guessed.tolist() == (steps.how == "guessed").cumsum().tolist()
    assert by_line.sum(axis=1).tolist() == list(range(1, SEVERAL.n + 1))
    assert left.value.tolist() == steps.solutions_left.tolist()
    walk = api.trace(SEVERAL, "schoening", seed=1)
    drawn = [axes.lines[0].get_ydata().tolist() for axes in api.figure(walk, "trace").axes]
    assert drawn == [walk.violated.tolist(), walk.distance.tolist()]


@pytest.mark.renders
def test_the_command_prints_the_table_and_saves_the_figure(here):
    (here / "chain.cnf").write_text(to_dimacs(Formula(2, [(1,), (-1, 2)])))
    status, out, _ = satlab("trace", "chain.cnf", "--solver", "ppsz", "--figure", "steps.svg")
    lines = sorted(line.split()[1:] for line in out.splitlines()[2:4])
    assert (status, lines[0]) == (0, ["1", "true", "forced", "0", "1", "(1)"])
    assert lines[1][-2:] == ["(-1", "2)"]
    assert out.endswith("ppsz succeeded after 2 steps, 0 of them guessed\n")
    assert "variables so far" in (here / "steps.svg").read_text()


@pytest.mark.parametrize(
    ("formula", "solver", "options", "message"),
    [
        (SEVERAL, "cadical", {}, "deterministic"),
        (SEVERAL, "gsat", {}, "only PPSZ and the walks"),
        (SEVERAL, "hssw", {}, "set `branch`"),
        (SEVERAL, make_solver("probsat", pick="rotating"), {"follow": True}, "cannot follow"),
        (SEVERAL, "ppz", {"follow": [0] * SEVERAL.n}, "violates a clause"),
        (SEVERAL, "ppz", {"follow": [1, -2]}, "must hold 7 values"),
        ([[1], [-1]], "ppz", {"follow": True}, "unsatisfiable"),
        ([[1], []], "ppz", {}, "empty clause"),
        ([[1], [-1]], make_solver("schoening", cutoff=10**9), {}, "lower cutoff"),
        (SEVERAL, "ppsz", {"seconds": 1e-9}, "allow more `seconds`"),
    ],
)
def test_what_cannot_be_traced_is_named(formula, solver, options, message):
    with pytest.raises(InputError, match=message):
        api.trace(formula, solver, **options)
