"""The solvers that decide a formula, 2-SAT among them."""

import random

import numpy as np
import pytest

from harness.api.formulas import solve
from solvers import Formula, Unsupported, make_solver, read_dimacs
from solvers.cnf.solutions import list_solutions
from solvers.engines.search import GroupValues, Search
from solvers.kernels.assignments import unpack
from support import brute
from support.data import SELF_CONTAINED, random_formula, satlib

COMPLETE = [
    make_solver("monien_speckenmeyer"),
    make_solver("monien_speckenmeyer", autarky=True),
    make_solver("wahlstroem"),
    make_solver("cadical"),
]
every_complete = pytest.mark.parametrize("solver", COMPLETE, ids=lambda solver: solver.describe())


def formulas(count):
    rng = random.Random(1)
    yield from (Formula(0, []), Formula(2, []), Formula(2, [(1,), ()]))
    for _ in range(count):
        n, widths = rng.randint(3, 11), rng.choice([(3,), (1, 2, 3, 3, 3), (2, 3, 4, 5)])
        yield random_formula(rng, n, rng.randint(n, 6 * n), widths)


@every_complete
def test_a_complete_solver_agrees_with_brute_force(solver):
    answers = [
        (solver.decide(f).satisfiable, brute.satisfiable(brute.as_sets(f))) for f in formulas(400)
    ]
    assert set(answers) == {(True, True), (False, False)}


def plain_leaves(clauses, autarky):
    """Whether the list of clauses is satisfiable, and the leaves until that is known."""
    if not clauses or () in clauses:
        return not clauses, 1
    shortest = min(clauses, key=len)
    branches = [{*(-x for x in shortest[:i]), shortest[i]} for i in range(len(shortest))]
    for true in branches * autarky:
        if all(true & set(c) for c in clauses if any(-x in true for x in c)):
            branches = [true]
            break
    total = 0
    for true in branches:
        rest = [tuple(x for x in c if -x not in true) for c in clauses if not true & set(c)]
        found, leaves = plain_leaves(rest, autarky)
        total += leaves
        if found:
            return True, total
    return False, total


@pytest.mark.parametrize("autarky", [False, True])
def test_monien_speckenmeyer_has_the_leaves_of_the_plain_version(autarky):
    for formula in formulas(300):
        decision = make_solver("monien_speckenmeyer", autarky=autarky).decide(formula)
        assert (decision.satisfiable, decision.steps) == plain_leaves(
            list(formula.clauses), autarky
        )


def test_wahlstroem_needs_no_branch_where_variables_occur_twice():
    rng = random.Random(1)
    for _ in range(30):
        literals = [x for v in range(1, 46) for x in (v, -v)]
        rng.shuffle(literals)
        formula = Formula(45, [literals[i : i + 3] for i in range(0, 90, 3)])
        assert make_solver("wahlstroem").decide(formula).steps == 1


def test_the_census_lists_every_solution():
    for formula in formulas(60):
        expected = [[x > 0 for x in model] for model in brute.models(formula)]
        assert list_solutions(formula).solutions.tolist() == expected


def test_two_sat_agrees_with_brute_force():
    rng, seen = random.Random(1), set()
    for _ in range(300):
        formula = random_formula(rng, 12, rng.randint(5, 22), (2,) * 9 + (1,))
        trials = Search(formula, GroupValues(12)).run(np.random.default_rng(1), 1)
        assert trials.solved[0] == brute.satisfiable(brute.as_sets(formula))
        assert formula.satisfied_by(unpack(trials.assignments[0], 12)) == trials.solved[0]
        seen.add(bool(trials.solved[0]))
    assert seen == {True, False}


@pytest.mark.parametrize("name", ["hssw", "rolf", "iwama_tamaki", "istt", "hkzz", "qw", "hertli"])
def test_an_algorithm_for_3_cnf_refuses_wider_clauses_by_name(name):
    with pytest.raises(Unsupported, match=f"{name} is made for clauses of at most 3"):
        make_solver(name).check(Formula(4, [(1, 2, 3, 4)]))


@pytest.mark.parametrize("name", SELF_CONTAINED)
def test_formulas_with_nothing_to_solve_or_no_hope(name):
    solver = make_solver(name)
    for formula in (Formula(0, []), Formula(3, []), Formula(1, [(-1,)])):
        assert solve(formula, solver, 0, None).satisfiable
    for formula in (Formula(0, [()]), Formula(2, [(1, 2), ()]), Formula(1, [(1,), (-1,)])):
        assert solve(formula, solver, 0, 0.01).satisfiable is (
            False if solver in COMPLETE else None
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SELF_CONTAINED if name != "naive"])
def test_every_solver_solves_uf20(name):
    for path in satlib("uf20-91/*.cnf")[:8]:
        formula = read_dimacs(path)
        assert formula.satisfied_by(solve(formula, make_solver(name), 0, None).model)


@every_complete
def test_a_complete_solver_decides_satlib(solver):
    for path in satlib("uuf50-218/*.cnf") + satlib("aim/aim-50-*.cnf"):
        assert solver.decide(read_dimacs(path)).satisfiable == ("yes" in path.name)
