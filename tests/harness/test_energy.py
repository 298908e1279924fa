"""The residual energy and the share solved."""

import json
import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import harness
from harness.analysis.analysis import Analysis
from harness.analysis.curves import curves
from harness.config.plots import PlotSpec
from harness.figures.catalog import charts
from harness.measuring.counts import Counts
from harness.measuring.methods.energy import mean_energy
from satlab import merge
from solvers import Formula, InputError, make_solver, to_dimacs
from solvers.engines.walk import bitsets, single, triples
from solvers.gsat import greedy_flip
from support import brute
from support.commands import assert_same_numbers, run, satlab
from support.data import DATA, random_formula

UNSATISFIABLE = random_formula(random.Random(2), 6, 48, widths=(3,))
FLIPS = 4


def schoening_flip(alpha, rng):
    x = rng.choice(rng.choice(brute.violated(UNSATISFIABLE, alpha)))
    return alpha - {-x} | {x}


def metropolis_flip(alpha, rng):
    flipped = schoening_flip(alpha, rng)
    rise = len(brute.violated(UNSATISFIABLE, flipped)) - len(brute.violated(UNSATISFIABLE, alpha))
    return rng.choices([flipped, alpha], [(chance := min(1, 0.37**rise)), 1 - chance])[0]


def gsat_flip(alpha, rng):
    return greedy_flip(UNSATISFIABLE.clauses, alpha, rng)


def true_energy(flip):
    """The expected lowest energy, by a recursion over the assignment and the lowest so far."""
    states = list(map(frozenset, product(*((-v, v) for v in range(1, 7)))))
    energy = {state: len(brute.violated(UNSATISFIABLE, state)) for state in states}
    moves = {s: brute.outcomes(lambda rng, s=s: flip(s, rng)) for s in states}
    expected = {(s, least): least for s in states for least in set(energy.values())}
    for _ in range(FLIPS):
        expected = {
            (s, least): sum(c * expected[to, min(least, energy[to])] for to, c in moves[s].items())
            for s, least in expected
        }
    return np.mean([expected[state, energy[state]] for state in states])


@pytest.mark.parametrize(
    ("name", "flip"),
    [
        ("schoening", schoening_flip),
        pytest.param("fms", metropolis_flip, marks=pytest.mark.slow),
        pytest.param("gsat", gsat_flip, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("kernel", [triples, pytest.param(single, marks=pytest.mark.slow), bitsets])
def test_the_energy_is_that_of_brute_force(name, flip, kernel, monkeypatch):
    monkeypatch.setattr(kernel, "work_per_flip", lambda *_: 1)
    assert not brute.models(UNSATISFIABLE)
    row = harness.measure(UNSATISFIABLE, name, {"cutoff": FLIPS}, energy=True, trials=400_000)
    assert row["residual_energy"] == pytest.approx(true_energy(flip), abs=0.007)
    assert row["residual_energy_high"] - row["residual_energy_low"] < 0.01
    assert (row["status"], row["method"], row["p"], row["log2_p"]) == ("unsat", "count", 0, None)
    assert row["steps"] == FLIPS * row["trials"] == FLIPS * 400_000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "params"), [("walksat", {}), ("probsat", {}), ("novelty", {}), ("gsat", {})]
)
def test_tracking_the_energy_leaves_the_process_as_it_is(name, params):
    formula = harness.generate("planted", 30)
    engine, rng = make_solver(name, cutoff=15, **params).engine(formula), np.random.default_rng(1)
    plain, tracked = engine.run(rng, 100_000), engine.run_with_energy(rng, 100_000)
    assert ((tracked.energies == 0) == tracked.solved).all()
    assert tracked.solved.mean() == pytest.approx(plain.solved.mean(), abs=0.006)


def test_an_empty_clause_counts_as_violated():
    row = harness.measure(Formula(1, [(), (1,), (-1,)]), "schoening", energy=True)
    assert row["residual_energy"] == 2


@pytest.mark.parametrize("trials", [3, 10, 100])
@pytest.mark.parametrize("mean", [0.02, 0.3, 3])
def test_the_interval_covers_even_where_most_trials_have_one_energy(trials, mean):
    covered = []
    for energies in np.random.default_rng(1).poisson(mean, (400, trials)):
        counts = Counts(trials, energies=dict(enumerate(np.bincount(energies))))
        _, low, high = mean_energy(counts, 0)
        covered.append(low <= mean <= high)
    assert np.mean(covered) >= 0.93


def test_a_solver_without_an_energy_says_so(here, capsys):
    with pytest.raises(InputError, match="needs a local search and the method count or auto"):
        harness.measure(UNSATISFIABLE, "ppsz", energy=True)
    config = {"instances": [{"family": "planted", "n": [5, 6]}], "solvers": ["ppz", "schoening"]}
    results = run(config | {"measure": {"energy": True}})
    assert capsys.readouterr().err.count("ppz gets no residual energy") == 1
    assert (results.residual_energy.notna() == (results.solver == "schoening")).all()


def test_asking_for_the_energy_later_measures_it(here):
    config = {"instances": [{"family": "planted", "n": 8}], "solvers": ["schoening"]}
    assert run(config | {"measure": {"method": "count"}}).residual_energy.isna().all()
    assert run(config | {"measure": {"method": "count", "energy": True}}).residual_energy[0] > 0


def test_a_merge_keeps_the_energy_and_resumes_to_the_same_rows(here):
    config = {"instances": [{"family": "planted", "n": 8}], "solvers": ["schoening"]}
    with_energy = run(config | {"measure": {"energy": True, "trials": 50}}, "a")
    run(config | {"measure": {"method": "count", "trials": 99}}, "b")
    assert_same_numbers(merge(["a", "b"], "both", report=False), with_energy)
    assert_same_numbers(run("both/config.yaml", "both"), with_energy)


def test_a_method_that_runs_no_trials_has_no_share_solved():
    assert harness.measure(UNSATISFIABLE, "ppz", method="exact")["solved_share"] is None


def test_the_command_takes_the_flag(here):
    Path("f.cnf").write_text(to_dimacs(UNSATISFIABLE))
    command = "measure", "f.cnf", "--solver", "schoening", "--json"
    assert json.loads(satlab(*command, "--energy").out)["residual_energy"] >= 1
    assert json.loads(satlab(*command).out)["trials"] == 0


def test_the_figures_of_a_threshold_count_every_formula(here):
    instances = [{"family": "random", "n": 20, "ratio": [3, 4.5, 8], "count": 10}]
    solvers = [{"name": "schoening", "cutoff": "10*n^2"}]
    results = run(
        {"instances": instances, "solvers": solvers, "measure": {"energy": True, "trials": 4}}
    )
    assert set(results.status) == {"ok", "unsat"}
    share, energy = (chart.panels[0].points for chart in charts("energy", Analysis([Path("out")])))
    by_ratio = results.groupby("ratio")
    solved = by_ratio.successes.agg(np.count_nonzero).tolist()
    assert solved[0] > solved[1] > solved[2] == 0
    intervals = [[count / 10, *stats.binomtest(count, 10).proportion_ci()] for count in solved]
    assert share[["value", "low", "high"]].to_numpy() == pytest.approx(np.array(intervals))
    assert energy.value.tolist() == pytest.approx(by_ratio.residual_energy.mean().tolist())
    assert (energy.low >= 0).all()


def test_a_plot_of_p_says_what_it_leaves_out_and_pools_its_successes(here):
    run(DATA / "cases" / "runs" / "threshold.yaml")
    (of_p,) = curves(analysis := Analysis([Path("out")]), PlotSpec("ratio", "p"))
    assert "unsatisfiable left out" in of_p.omitted[0]
    assert 2 ** of_p.table.low[0] == pytest.approx(stats.binomtest(10, 10).proportion_ci().low)
    (shares,) = curves(analysis, PlotSpec("ratio", "solved_share"))
    assert (shares.omitted, shares.table.value[0]) == ([], 1)
    assert shares.table.value[1] < 0.5
