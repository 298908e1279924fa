import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache, partial

import numpy as np
import pytest
from scipy.stats import chisquare, ks_2samp

import harness
import satlab
from harness.papers.probes.sorted_cycle import SortedCycle
from harness.papers.probes.starts import FromDistance
from solvers import Formula, make_solver
from solvers.cnf import plain
from solvers.engines.greedy.engine import Greedy
from solvers.engines.greedy.lists import ListSearch
from solvers.engines.greedy.sliced import SlicedSearch
from solvers.engines.walk import chain
from solvers.engines.walk.lists import ListWalk
from solvers.engines.walk.single import SingleWalk
from solvers.engines.walk.sliced import SlicedWalk
from solvers.engines.walk.triples import TripleWalk
from solvers.gsat import greedy_flip
from solvers.istt import REASSIGN
from solvers.kernels.assignments import Batch, check_models, pack, uniform_assignments, unpack
from solvers.rolf import cover
from support import brute
from support.chance import assert_counts, assert_counts_its_curve, assert_guides, exact
from support.data import random_formula, reference


def ran(kernel, rng, limit, assignments):
    work = kernel.run(rng, batch := Batch.of(limit, assignments))
    return batch.solved, batch.lengths, work


@pytest.mark.parametrize("pick", ["random", pytest.param("first", marks=pytest.mark.slow)])
@pytest.mark.parametrize("widths", [(3,), (1, 2, 2, 3, 3, 3), (2, 4, 5, 5)])
def test_every_method_agrees_with_the_plain_version(layout, pick, widths):
    formula = random_formula(random.Random(len(widths)), 8, 45, widths, planted=True)
    p = brute.local_search(
        formula,
        8,
        lambda alpha, rng: plain.flip(alpha, rng.choice(brute.picked(formula, alpha, pick, rng))),
    )
    params = {"pick": pick, "steps_per_variable": 1}
    assert exact(formula, "schoening", params) == pytest.approx(p, rel=1e-12)
    assert_counts(p, formula, "schoening", params)
    assert_guides(p, formula, "schoening", params)


@pytest.mark.parametrize("pick", ["random", "first"])
def test_many_clauses_and_a_second_word_of_variables(layout, pick):
    core = random_formula(random.Random(2), 12, 700, (3,), planted=True)
    spread = Formula(72, [[6 * x for x in clause] for clause in core.clauses])
    p = exact(core, "schoening", {"pick": pick, "steps_per_variable": 1.5})
    assert_counts(
        p, spread, "schoening", {"pick": pick, "steps_per_variable": 0.25}, trials=100_000
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["schoening", "walksat"])
@pytest.mark.parametrize("pick", ["random", "first"])
def test_thousands_of_wide_clauses(layout, name, pick):
    """Hundreds of clauses are violated at once, and each has up to six true literals."""
    formula = random_formula(random.Random(3), 12, 7000, (4, 4, 5, 6), planted=True)
    process = make_solver(name, pick=pick, cutoff=4).engine(formula)
    assert_counts_its_curve(process, dict(enumerate(2 ** process.exact(None).curve)), 20_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "name"), [("lists", "schoening"), ("bits", "walksat")], indirect=["layout"]
)
def test_a_clause_with_more_true_literals_than_a_byte_counts(layout, name):
    """From all true, the units take away each true literal of the long clause but the last."""
    n = 300
    formula = Formula(n, [range(1, n + 1), *([-v] for v in range(1, n))])
    found = (
        make_solver(name).engine(formula).run_from(np.random.default_rng(1), pack(np.ones((9, n))))
    )
    assert found.solved.all()
    assert set(found.lengths) == {n - 1}


@pytest.mark.parametrize("trials", [60, 10_000])
def test_a_long_run_may_change_lanes_and_kernels(trials):
    formula = harness.generate("critical", 10)
    process = make_solver("schoening", cutoff=20_000).engine(formula)
    curve = dict(zip(process.cutoffs.tolist(), 2 ** process.exact(None).curve, strict=True))
    assert curve[128] < 0.5, "most walks must outlast the first stage"
    assert_counts_its_curve(process, curve, trials)


def test_a_walk_with_no_flip_checks_its_start():
    assert_counts(3 / 128, reference("three-solutions.cnf"), "schoening", {"steps_per_variable": 0})


@pytest.mark.parametrize("solver", ["schoening", "walksat", "gsat", "ppz", "ppsz"])
def test_trials_of_one_batch_are_independent(solver):
    """Shared orders or random bits would correlate lanes, and overdisperse the batches."""
    process = make_solver(solver).engine(reference("unique.cnf"))
    solved = process.run(np.random.default_rng(1), 256 * 2000).solved.astype(float)
    centred = (solved - solved.mean()) / solved.std()
    for lag in (1, 2, 4, 12, 16, 64, 128, 256):
        assert abs(centred[lag:] @ centred[:-lag]) < 4.5 * math.sqrt(len(solved))
    assert centred.reshape(2000, 256).sum(axis=1).var() == pytest.approx(256, rel=0.15)


def test_only_the_flips_of_running_walks_are_counted(layout):
    units = Formula(6, [(v,) for v in range(1, 7)])
    row = harness.measure(units, "schoening", method="count", trials=50_000)
    assert row["steps"] / row["trials"] == pytest.approx(3, abs=0.025)


def test_the_floor_has_the_known_values():
    floors = [chain.log2_floor(n, 3, 3 * n) for n in (20, 50, 100, 200)]
    assert floors == pytest.approx([-8.3286, -20.7542, -41.5038, -83.0075], abs=1e-4)


@pytest.mark.slow
def test_guided_agrees_with_count_beyond_the_reach_of_exact():
    formula = harness.generate("planted_unique", 40)
    p = harness.measure(formula, "schoening", method="count", precision=0.02)["p"]
    assert_guides(p, formula, "schoening", precision=0.025)


def test_reassign_turns_uniform_into_the_start_of_hssw():
    start = [sum(row[new] for row in REASSIGN) / 8 for new in range(8)]
    assert start == [Fraction((0, 4, 2, 3)[new.bit_count()], 21) for new in range(8)]


def test_rolf_meets_all_five_pair_types_as_the_plain_version_does():
    rng, kinds = random.Random(1), Counter()
    for _ in range(60):
        formula = random_formula(rng, 11, 14, (3, 3, 3, 2), planted=True)
        pairs, _ = cover(formula)
        new = {(sum(-x in b for x in a), sum(x in b for x in a)) for a, b in pairs} - set(kinds)
        kinds.update(new)
        if new:
            assert exact(formula, "rolf", {"branch": "search"}) == pytest.approx(
                brute.success(lambda rng, f=formula: make_solver("rolf").plain_search(f, rng)[0])
            )
        for branch in ("search", "walk") * bool(new):
            assert_counts(
                exact(formula, "rolf", {"branch": branch}), formula, "rolf", {"branch": branch}
            )
    assert len(kinds) == 5


@pytest.mark.slow
@pytest.mark.parametrize("widths", [(3,), (1, 2, 2, 3, 3, 3), (2, 4, 5, 5)])
def test_gsat_agrees_with_the_plain_version(layout, widths):
    formula = random_formula(random.Random(len(widths)), 7, 40, widths, planted=True)

    @cache
    def flip(alpha):
        return brute.outcomes(partial(greedy_flip, formula.clauses, alpha))

    def draw(alpha, rng):
        return rng.choices(list(flip(alpha)), list(flip(alpha).values()))[0]

    curve = {limit: brute.local_search(formula, limit, draw) for limit in (0, 1, 3, 21)}
    assert_counts_its_curve(make_solver("gsat").engine(formula), curve)


@pytest.mark.slow
@pytest.mark.parametrize("copies", [1, 130])
def test_gsat_breaks_ties_uniformly_among_many_variables(layout, copies):
    """Each variable but the last would mend everything. With 130, a gain needs more than a byte."""
    n = 150
    formula = Formula(n + copies, [[*range(1, n), n + 1 + i] for i in range(copies)])
    engine = Greedy(formula, 1)
    ends = unpack(
        engine.run_from(np.random.default_rng(1), pack(np.zeros((6000, formula.n)))).assignments,
        formula.n,
    )
    tied = [*range(n - 1), *[n] * (copies == 1)]
    assert ends[:, tied].sum() == ends.sum() == 6000
    assert chisquare(ends[:, tied].sum(axis=0)).pvalue > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(("n", "m", "widths"), [(70, 2000, (3, 4, 5)), (20, 3000, (4, 5, 6))])
def test_the_kernels_of_gsat_agree_on_a_larger_formula(n, m, widths):
    """One keeps the gains and the other recomputes them. Here they are far above 15, or 255."""
    formula = random_formula(random.Random(6), n, m, widths, planted=True)
    rng = np.random.default_rng(1)
    (solved, kept, _), (_, recomputed, _) = (
        ran(kind(formula), rng, 100, uniform_assignments(rng, 4000, n))
        for kind in (ListSearch, SlicedSearch)
    )
    assert solved.mean() > 0.5
    assert ks_2samp(kept, recomputed).pvalue > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["schoening", "walksat", "probsat"])
def test_the_kernels_of_a_walk_agree_on_a_larger_formula(name):
    """It has short clauses, more groups than a run, and break counts that need all five digits."""
    rng = random.Random(3)
    clauses = random_formula(rng, 180, 600, (1, *[2] * 10, *[3] * 90), planted=True).clauses
    formula = Formula(203, [*clauses, *((-181, v) for v in range(182, 203)), (181, 182, 203)])
    rule, rng = make_solver(name).engine(formula).rule, np.random.default_rng(1)
    kernels = [ListWalk(formula, False, rule), SlicedWalk(formula, False, rule)]
    expected, *others = (
        (*ran(kernel, rng, 1500, ends := uniform_assignments(rng, 6000, 203)), ends)
        for kernel in (*kernels, TripleWalk(formula, rule))
    )
    assert expected[0].mean() > 0.1
    for solved, lengths, _, ends in others:
        check_models(formula, ends, solved)
        assert ks_2samp(expected[1], lengths).pvalue > 1e-4
        shares = unpack(expected[3], 203).mean(axis=0), unpack(ends, 203).mean(axis=0)
        assert np.abs(shares[0] - shares[1]).max() < 4.5 * np.sqrt(0.5 / 6000)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["schoening", "walksat", "novelty", "walksat_tabu", "fms"])
def test_the_lanes_of_a_large_formula_reach_the_energies_of_single_walks(name):
    """The packed indices need all their bits here. Every 20th variable has a long list."""
    rng, n = np.random.default_rng(2), 120_000
    table = rng.integers(1, n + 1, (500_000, 3)) * rng.choice([-1, 1], (500_000, 3))
    table[::3, 0] = rng.integers(1, n // 20, len(table[::3])) * 20
    formula = Formula.from_table(n, table)
    rule, starts, found = (
        make_solver(name).engine(formula).rule,
        uniform_assignments(rng, 24, n),
        [],
    )
    for kernel in SingleWalk(formula, "random", rule), TripleWalk(formula, rule):
        batch, energies = Batch.of(50_000, starts.copy()), np.full(24, formula.m)
        kernel.run(rng, batch, energies=energies)
        left = np.array([(formula.weights(end) == 0).sum() for end in unpack(batch.assignments, n)])
        assert (energies <= left).all()
        assert (left - energies).mean() < 100
        found.append(left)
    assert ks_2samp(*found).pvalue > 1e-4


def test_guided_gives_the_chains_own_chance_on_the_worst_case():
    formula = SortedCycle(per_variable=12).generate(30, np.random.default_rng(1))
    chances = np.eye(31)[0]
    for _ in range(90):
        chances[1:] = np.append(chances[:-2] / 3 + 2 * chances[2:] / 3, chances[-2])
    row = satlab.measure(formula, FromDistance(distance=3, pick="first"), method="guided")
    assert row["p"] == pytest.approx(chances[3], rel=1e-4)
    assert row["p"] < 1 / 8
