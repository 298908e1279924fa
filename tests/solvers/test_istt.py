"""The reconstructed parts of ISTT: the 6^m search, its first phase, and the tables of REassign."""

import math
import random
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers import Formula, hssw, make_solver
from solvers.bounds import combined
from solvers.cnf import plain
from solvers.cnf.structure import disjoint_clauses
from solvers.engines.dynamic_search import DynamicSearch
from solvers.istt import TABLES
from solvers.strings.pseudocode import of_size, open_literals, propagate
from support import brute
from support.chance import assert_counts, assert_guides, exact, plain_p
from support.data import random_formula, reference, with_hubs

SEARCH = {"search": "6^m", "branch": "search"}


def formulas(count):
    rng = random.Random(1)
    for _ in range(count):
        n, widths = rng.randint(3, 9), rng.choice([(3,), (3,), (2, 3, 3, 3), (1, *[3] * 12)])
        yield random_formula(rng, n, rng.randint(n, 5 * n), widths, planted=rng.random() < 0.8)


def six_ways(F, given):
    """The 6^m search up to its next random choice, written without the search of `strings`."""
    alpha = propagate(F, given)
    while alpha is not None and (F3 := of_size(3, F, alpha)):
        true, false = propagate(F, alpha | {F3[0][0]}), propagate(F, alpha | {-F3[0][0]})
        if true is None or false is None:
            alpha = false if true is None else true
        elif not of_size(2, F3, true) or not of_size(2, F3, false):
            alpha = false if of_size(2, F3, true) else true
        else:
            shortened = ((tossed, of_size(2, F3, tossed)[0]) for tossed in (true, false))
            return alpha, [
                (C, tossed | setting)
                for tossed, C in shortened
                for setting in plain.patterns(open_literals(C, tossed))
            ]
    return alpha, []


def six_search(formula, rng):
    alpha, ways = six_ways(formula.clauses, frozenset())
    while ways:
        alpha, ways = six_ways(formula.clauses, rng.choice(ways)[1])
    return None if alpha is None else plain.extend(formula.clauses, alpha)


def six_first_phase(formula, large):
    own, waiting = disjoint_clauses(formula), [([], frozenset())]
    while waiting and len(own) < large:
        M, given = waiting.pop()
        if len(M) >= large:
            return M
        alpha, ways = six_ways(formula.clauses, given)
        if alpha is not None and not ways and plain.extend(formula.clauses, alpha) is not None:
            break
        waiting += [([*M, clause], following) for clause, following in ways]
    return own


@pytest.mark.slow
def test_exact_is_the_sum_over_all_paths_of_the_plain_search():
    seen = set()
    for formula in formulas(80):
        solutions = np.array(brute.models(formula)).reshape(-1, formula.n) > 0
        p = brute.success(lambda rng, formula=formula: six_search(formula, rng))
        own = brute.success(lambda rng, F=formula: hssw.plain_search_of("6^m", F, rng))
        assert own == pytest.approx(p)
        assert 2 ** DynamicSearch(formula, hssw.SIX).exact(solutions).log2_p == pytest.approx(p)
        # The clauses of M are disjoint, and some path succeeds.
        assert p >= 6.0 ** -(formula.n // 3) - 1e-12 if len(solutions) else p == 0
        seen.add(round(p, 9))
    assert len(seen) > 10


@pytest.mark.parametrize("name", ["unique.cnf", "three-solutions.cnf", "short-clauses.cnf"])
def test_the_three_methods_agree_with_the_plain_search(name):
    formula = reference(name)
    p = brute.success(lambda rng: six_search(formula, rng))
    assert exact(formula, "istt", SEARCH) == pytest.approx(p)
    assert_counts(p, formula, "hssw", SEARCH, trials=50_000)
    assert_guides(p, formula, "hssw", SEARCH)


def test_count_agrees_with_exact_beyond_one_word_of_variables():
    formula = random_formula(random.Random(2), 70, 420, (3,), planted=True)
    p = exact(formula, "hssw", SEARCH)
    assert p * 20_000 > 30
    assert_counts(p, formula, "hssw", SEARCH, trials=20_000)


@pytest.mark.parametrize(
    ("name", "params"),
    [("hssw", {}), ("istt", {"D": 1, "reassign": "optimal", "branch": "walk"})],
)
def test_exact_is_the_sum_over_all_choices_of_the_plain_trial(name, params):
    formula = Formula(3, [(1, 2, 3), (1, -2, 3), (-1, 2, 3), (-1, -2, -3), (1, 2, -3), (1, -3)])
    params = params | {"search": "6^m", "steps_per_variable": 0}
    assert exact(formula, name, params) == pytest.approx(plain_p(formula, name, params))


@pytest.mark.slow
def test_the_first_phase_gives_the_walk_a_large_set_or_the_search_is_likely_enough():
    replaced = kept = 0
    for formula in (F for F in map(with_hubs, range(15)) if brute.satisfiable(brute.as_sets(F))):
        own = disjoint_clauses(formula)
        for large in (1, 2, 3):
            M, _ = hssw.clauses_for_walk("6^m", formula, (large - 0.5) * math.log2(6) / formula.n)
            assert six_first_phase(formula, large) == M
            assert set(M) <= set(formula.clauses)
            assert len({abs(x) for clause in M for x in clause}) == 3 * len(M)
            if len(M) < large:
                p = brute.success(lambda rng, F=formula: six_search(F, rng))
                assert p >= 6.0 ** -(large - 1) - 1e-12
            replaced, kept = replaced + (own != M), kept + (len(M) < large)
    assert replaced and kept


@pytest.mark.parametrize("name", ["hssw", "istt"])
def test_the_walk_starts_on_the_set_of_the_first_phase(name):
    solver = make_solver(name, search="6^m")
    formula = next(F for F in map(with_hubs, range(15)) if len(solver.start(F)) > 1)
    assert len(make_solver(name).start(formula)) == 1
    assert len(solver.start(formula)) == 2
    assert solver.first_phase(formula).steps >= 1


@pytest.mark.parametrize(
    ("name", "params", "base"),
    [
        ("hssw", {}, 1.330258),
        ("hssw", {"search": "6^m"}, 1.329996),
        ("istt", {}, 1.321720),
        ("istt", {"search": "6^m"}, 1.321564),
        ("istt", {"reassign": "optimal"}, 1.321579),
        ("istt", {"reassign": "optimal", "search": "6^m"}, 1.321458),
    ],
)
def test_each_option_has_its_bound_and_leaves_the_default_alone(name, params, base):
    solver = make_solver(name, **params)
    assert 2 ** solver.epsilon(3, False) == pytest.approx(base, abs=5e-7)
    assert solver.caveat == ("reconstructed" if params else None)
    assert ('"search"' in solver.identity) == ("search" in params)
    assert ('"reassign"' in solver.identity) == ("reassign" in params)


@pytest.mark.parametrize(
    ("params", "base"),
    [({}, 1.330258), ({"search": "6^m"}, 4 / 3), ({"reassign": "optimal"}, 4 / 3)],
)
def test_only_the_default_istt_inherits_the_proven_bound_of_hssw(params, base):
    proven = make_solver("istt", **params).theory(3, 100, False).proven
    assert 2**proven == pytest.approx(base, abs=5e-7)


def best_clause_gain(per_variable):
    """The linear program: over all symmetric tables with this gain for each variable of C."""
    orbits = {}
    for old, new in np.ndindex(8, 8):
        renamed = [
            tuple(sum((x >> i & 1) << j for j, i in enumerate(order)) for x in (old, new))
            for order in permutations(range(3))
        ]
        orbits.setdefault(min(renamed), np.zeros((8, 8)))[old, new] = 1
    tables, demands = np.array(list(orbits.values())), []
    for fixed in range(8):
        for solution in range(1, 8):
            draws = [y for y in range(8) if (y ^ solution) & fixed == 0]
            closeness = [0.5 ** (start ^ solution).bit_count() for start in range(8)]
            needed = per_variable ** fixed.bit_count() * (3 / 4) ** 3
            demands.append([*-(tables[:, draws] @ closeness).mean(axis=1), needed])
    rows = np.pad(tables.sum(axis=2).T, ((0, 0), (0, 1)))
    return -linprog([0] * len(tables) + [-1], demands, np.zeros(56), rows, np.ones(8)).fun


def test_no_symmetric_table_beats_the_optimal_one_or_reaches_the_published_base():
    table = TABLES["optimal"]
    assert combined.clause_gain(table) == Fraction(1504, 1485)
    assert combined.subcube_gain(table) == pytest.approx(483 / 376)
    assert best_clause_gain(483 / 376) == pytest.approx(1504 / 1485)
    for per_variable in np.linspace(1.2, 4 / 3, 25):
        other = combined.istt_from_gains(best_clause_gain(per_variable), per_variable, 6)
        assert 2**other > 2 ** combined.istt(table, 6) > 1.32113
