"""Solutions, critical clauses and PPSZ's orders as data, and PPSZ combined with a walk."""

import random
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

import satlab
from support import brute
from support.commands import run
from support.data import ROOT, random_formula, reference


def brute_forced(formula, order, D, model):
    """Which variables are forced, with variable v at index v - 1."""
    clauses, found = brute.as_sets(formula), [False] * formula.n
    for variable in order:
        found[variable - 1] = brute.implies(clauses, model[variable - 1], D)
        clauses = brute.restrict(clauses, [model[variable - 1]])
    return found


@pytest.mark.parametrize("seed", range(8))
def test_the_structure_is_that_of_brute_force(seed):
    rng = random.Random(seed)
    formula = random_formula(rng, 6, 11, widths=(2, 3, 3), planted=True)
    models = brute.models(formula)
    assert satlab.solutions(formula).tolist() == [[x > 0 for x in model] for model in models]

    model, orders = rng.choice(models), [rng.sample(range(1, 7), 6) for _ in range(10)]
    solution = np.array(model) > 0
    for D in 1, 2, 3:
        expected = [brute_forced(formula, order, D, model) for order in orders]
        assert satlab.forced(formula, orders, D, solution).tolist() == expected

    table = satlab.critical_clauses(formula, solution)
    true = {clause: set(clause) & set(model) for clause in formula.clauses}
    critical = {(abs(*own), clause) for clause, own in true.items() if len(own) == 1}
    assert set(zip(table.variable, table.clause, strict=True)) == critical
    assert [formula.clauses[index] for index in table.index] == table.clause.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "D"), [(1, 1), (2, 2), (3, 1), (1, 3)])
def test_successful_orders_have_the_exact_distribution(seed, D):
    formula = random_formula(random.Random(seed), 5, 4 + 2 * seed, widths=(2, 3), planted=True)
    every, models = list(permutations(range(1, 6))), brute.models(formula)
    weights = np.array(
        [sum(2.0 ** sum(brute_forced(formula, order, D, x)) for x in models) for order in every]
    )
    seen = Counter(map(tuple, satlab.successful_orders(formula, D, 20_000, seed).tolist()))
    counts = np.array([seen[order] for order in every])
    assert counts.sum() == 20_000
    assert stats.chisquare(counts, 20_000 * weights / weights.sum()).pvalue > 1e-3
    assert np.ptp(weights) == 0 or stats.chisquare(counts).pvalue < 1e-20


@pytest.mark.slow
def test_successful_orders_of_a_large_formula_guess_as_its_parts_do():
    block = satlab.generate("one_critical", 6)
    guesses = (~satlab.forced(block, list(permutations(range(1, 7))), 1)).sum(axis=1)
    clauses = [[x + np.sign(x) * 6 * i for x in own] for i in range(30) for own in block.clauses]
    found = (~satlab.forced(clauses, satlab.successful_orders(clauses, 1, 500), 1)).sum(axis=1)
    expected = 30 * np.average(guesses, weights=0.5**guesses)
    assert found.mean() == pytest.approx(expected, abs=0.5)
    assert 30 * guesses.mean() > expected + 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: satlab.forced([[1], [2]], [[0, 1]], 1), "permutation of 1 to 2, and row 0"),
        (lambda: satlab.forced([[1], [2]], [[1, 2], [1.5, 2]], 1), "row 1 is not"),
        (lambda: satlab.forced([[1], [2]], [[1, 2, 3]], 1), r"its shape is \(1, 3\)"),
        (lambda: satlab.forced([[1], [2]], [[1, 2]], 0), "D"),
        (lambda: satlab.forced([[1, 2]], [[1, 2]], 1), "give `solution`"),
        (lambda: satlab.forced([[1], [2]], [[1, 2]], 1, [True, False]), "violates a clause"),
        (lambda: satlab.critical_clauses([[1], [-1]]), "has no solution"),
        (lambda: satlab.successful_orders([[1]], 1, 0), "count"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(satlab.InputError, match=message):
        call()


def test_a_list_of_solutions_is_never_cut_short():
    assert satlab.solutions([[1, 2]], limit=3).shape == (3, 2)
    assert satlab.solutions([[1], [-1]]).shape == (0, 1)
    with pytest.raises(satlab.Unsupported, match="limit of 2"):
        satlab.solutions([[1, 2]], limit=2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["unique.cnf", "three-solutions.cnf"])
def test_a_combination_with_a_uniform_start_is_that_of_iwama_and_tamaki(name):
    class Uniform(satlab.CombinedSolver):
        name = "uniform"

        def start(self, formula):
            return [satlab.Group([1, -2], [1 / 4] * 4)]

    mine, theirs = (
        satlab.measure(reference(name), solver, {"steps_per_variable": 0.3}, method="exact")
        for solver in (Uniform, "iwama_tamaki")
    )
    assert mine["p"] == pytest.approx(theirs["p"], rel=1e-12)
    assert mine["bound_epsilon"] is None


def test_a_width_of_layers_leaves_the_width_of_ppsz_its_column(here, capsys):
    assert satlab.generate("layered", 40, {"width": 4}).m == 40 + 4 * 4
    with pytest.raises(satlab.InputError, match="layers or width"):
        satlab.generate("layered", 40, {"width": 4, "layers": 10})
    config = {
        "solvers": [{"name": "ppsz", "width": 3}],
        "measure": {"method": "count", "trials": 9},
    }
    assert run(config | {"instances": [{"family": "layered", "n": 9}]}).width[0] == 3
    assert "tight" not in capsys.readouterr().err


def test_a_depth_that_reaches_across_the_ring_gets_a_warning(here, capsys):
    def guesses(layers):
        formula = satlab.generate("layered", 200, {"layers": layers})
        orders = np.random.default_rng(1).random((2000, 200)).argsort(axis=1) + 1
        return 1 - satlab.forced(formula, orders, 3).mean()

    assert guesses(4) < guesses(6) - 0.005
    assert guesses(6) == pytest.approx(0.519, abs=0.005)
    instances = [{"family": "layered", "layers": [4, 6], "n": 24}]
    run({"instances": instances, "solvers": ["ppsz"], "measure": {"method": "count", "trials": 9}})
    (warning,) = (line for line in capsys.readouterr().err.splitlines() if "tight" in line)
    assert "4 layers at n = 24, so it is tight for PPSZ only up to D = 2" in warning


def test_the_blocks_of_the_records_have_their_exponents():
    block = satlab.read_dimacs(ROOT / "configs/records/ppz.cnf")
    (model,) = brute.models(block)
    assert {sum(brute_forced(block, order, 1, model)) for order in permutations((1, 2, 3))} == {1}
    row = satlab.measure(ROOT / "configs/records/ppsz-2.cnf", "ppsz", {"D": 2}, method="exact")
    assert (row["solutions"], round(-row["log2_p"] / 12, 4)) == (1, 0.5428)


@pytest.mark.slow
def test_the_plugins_of_the_records_page_are_what_it_says():
    plugins = [ROOT / "configs/records/covered_cycle.py"]
    covered, paired = (
        satlab.generate("covered_cycle", 33, {"pairs": pairs}, plugins=plugins)
        for pairs in (False, True)
    )
    assert (len(satlab.solutions(covered)), len(satlab.disjoint_clauses(covered))) == (1, 5)
    assert [len(group.literals) for group in satlab.make_solver("rolf").start(paired)] == [5] * 3

    formula, plugins = reference("unique.cnf"), [ROOT / "examples/combined_starts.py"]
    for mine, theirs, params in (
        ("with_rolf", "rolf", {}),
        ("with_baumer_schuler", "hssw", {"search": "6^m"}),
    ):
        both, walk, ppsz = (
            satlab.measure(formula, *setting, method="exact", plugins=plugins)["p"]
            for setting in ([mine], [theirs, params | {"branch": "walk"}], ["ppsz"])
        )
        assert max(walk, ppsz) < both < walk + ppsz
