"""Algorithms 2 to 6, beside a plain version. Each part is shown to run and to matter."""

import math
import random

import pytest

import harness
from solvers import Formula, hertli, make_solver
from support import plain
from support.chance import assert_counts, assert_counts_like, exact
from support.data import random_formula, reference

FORMULA = reference("unique.cnf")


def fix(clauses, variables, literals):
    return plain.restrict(clauses, literals), variables - set(map(abs, literals))


def guess_subset(rng, clauses, variables, share):
    chosen = rng.sample(sorted(variables), math.floor(share * len(variables)))
    return fix(clauses, variables, [v * rng.choice([1, -1]) for v in chosen])


def get_ind_2_clauses(rng, clauses, count):
    f3, f2 = sorted(sorted(c) for c in clauses if len(c) == 3), []
    for _ in range(count):
        around = ((x, [c for c in f3 if x in c or -x in c]) for x in range(1, 100))
        x, own = next(((x, own) for x, own in around if len(own) >= 5), (0, None))
        if own is None:
            return None
        f2.append([literal for literal in rng.choice(own) if abs(literal) != x])
        f3 = [c for c in f3 if not set(map(abs, c)) & set(map(abs, f2[-1]))]
    return f2


def dense(rng, clauses, variables, c):
    f2 = get_ind_2_clauses(rng, clauses, math.ceil(c["delta2"] * len(variables)))
    if f2 is None:
        return 0
    picked, literals = {v for v in sorted(variables) if rng.random() < c["p_star"]}, []
    for u, v in f2:
        if {abs(u), abs(v)} <= picked:
            literals += rng.choices([(-u, -v), (-u, v), (u, -v), (u, v)], [3, 4, 4, 4])[0]
    literals += [v * rng.choice([1, -1]) for v in sorted(picked - set(map(abs, literals)))]
    return plain.ppsz(*fix(clauses, variables, literals), 1)


def sparse(rng, clauses, variables, c):
    clauses, variables = guess_subset(rng, clauses, variables, c["delta2"])
    failure = 1
    while plain.satisfiable(clauses):
        failure *= 1 - plain.ppsz(clauses, variables, 1)
        short = sorted(sorted(clause) for clause in clauses if len(clause) <= 2)
        if len(short) <= len(variables) / 10:
            failure *= 1 - 2 ** (-c["wahlstroem_exponent"] * len(variables))
        if not short:
            break
        clauses, variables = fix(clauses, variables, rng.choice(short))
    return 1 - failure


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
    formula = reference("three-solutions.cnf")
    whole = plain.as_sets(formula), frozenset(range(1, 8))

    def trial(rng):
        rest = guess_subset(rng, *whole, c["delta1"])
        chances = {"dense": dense(rng, *rest, c), "sparse": sparse(rng, *rest, c)}
        either = 1 - math.prod(1 - p for p in (*chances.values(), plain.ppsz(*whole, 1)))
        return chances.get(branch, either)

    assert_counts_like(trial, 8000, formula, "hertli", {"D": 1, "branch": branch} | c)


def test_dense_makes_both_literals_of_a_pair_false_with_chance_one_fifth():
    """Every clause of x1 holds two false literals, and x1 is the first variable of degree 5."""
    pairs = [(2, 3), (2, 4), (2, 5), (3, 4), (3, 5)]
    formula = Formula(5, [(1, *pair) for pair in pairs] + [(-v,) for v in range(2, 6)])
    params = {"branch": "dense", "delta1": 0, "delta2": 0.1, "p_star": 1}
    assert_counts(3 / 15 / 2**3, formula, "hertli", params, trials=10**6)


def test_dense_fails_without_a_variable_of_degree_five():
    formula = random_formula(random.Random(1), 12, 4, (3,))
    assert harness.measure(formula, "hertli", {"branch": "dense"}, trials=1000)["successes"] == 0


def test_sparse_succeeds_through_wahlstroem(monkeypatch):
    params = {"D": 1, "branch": "sparse", "delta1": 0, "delta2": 0, "wahlstroem_exponent": 0}
    assert_counts(1, FORMULA, "hertli", params, trials=2000)
    monkeypatch.setattr(hertli, "_wahlstroem", lambda *_: (None, 1))
    assert_counts(exact(FORMULA, "ppz"), FORMULA, "hertli", params, trials=20_000)


def test_the_constants_of_the_paper_leave_three_runs_of_ppsz_and_a_rare_call():
    solver, p = make_solver("hertli", D=1, constants="paper"), exact(FORMULA, "ppz")
    call = 2 ** (-7 * (2 * math.log(2) - 1.015))
    assert_counts(1 - (1 - p) ** 3 * (1 - call), FORMULA, solver)
