"""The cost of a trial, the time to solution, and the best cutoff."""

import math

import numpy as np
import pytest

import harness
from harness.measuring.counts import Counts
from solvers import Formula, Solver, make_solver
from support.commands import run, sweep

FORMULA = harness.generate("one_critical", 13)
FEW = {"method": "count", "trials": 1000}


def restarted(name, params, repeats=3000):
    """The steps until success, in each of many repeats of restarting the solver."""
    engine, rng = make_solver(name, **params).engine(FORMULA), np.random.default_rng(1)
    if engine.cutoffs is not None:
        trials = engine.run(rng, 400_000)
        return np.diff(np.cumsum(trials.lengths)[trials.solved], prepend=0)
    totals = [0]
    while len(totals) <= repeats:
        trial = engine.run(rng, 1)
        totals[-1] += trial.steps
        totals += [0] * int(trial.solved[0])
    return totals[:-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "params", "tolerance"),
    [
        ("schoening", {}, 0.06),
        ("walksat", {"cutoff": 10}, 0.06),
        ("walksat", {"cutoff": 5000}, 0.06),  # one trial is enough
        ("ppsz", {"D": 4}, 0.15),
    ],
)
def test_each_method_gives_the_steps_that_restarting_takes(name, params, tolerance):
    actual = math.log2(np.quantile(restarted(name, params, 1500), 0.99))
    for method in ("count", "exact") + ("guided",) * (params.get("cutoff") != 5000):
        # Where every trial succeeds, p is precise long before the quantile is.
        stop = {"trials": 100_000} if params.get("cutoff") == 5000 else {"precision": 0.008}
        row = harness.measure(FORMULA, name, params, method=method, **stop)
        assert row["log2_steps_to_solution"] == pytest.approx(actual, abs=tolerance), method
        low, value, high = (row[f"log2_steps_to_solution{end}"] for end in ("_low", "", "_high"))
        assert low <= value <= high < low + 0.3
        per_step = math.log2(row["seconds_per_trial"] / row["steps_per_trial"])
        assert row["log2_seconds_to_solution"] == pytest.approx(value + per_step)


def test_a_guided_row_reports_the_steps_of_a_real_trial():
    formula = harness.generate("one_critical", 60)
    counted = harness.measure(formula, "ppz", method="count", trials=20_000)
    guided = harness.measure(formula, "ppz", method="guided")
    assert guided["steps"] / guided["trials"] == 60
    assert guided["steps_per_trial"] == pytest.approx(counted["steps_per_trial"], rel=0.03)
    assert counted["steps_per_trial"] == counted["steps"] / 20_000 < 40
    assert counted["log2_steps_to_solution"] is counted["log2_steps_to_solution_high"] is None
    assert 10 < counted["log2_steps_to_solution_low"] < guided["log2_steps_to_solution"]


def test_the_best_cutoff_needs_the_fewest_steps():
    formula = harness.generate("critical", 13, {"per_variable": 20})

    def steps(cutoff):
        p = harness.measure(formula, "schoening", {"cutoff": cutoff}, method="exact")["p"]
        return math.log2(cutoff * math.log(0.01) / math.log1p(-p))

    each = {cutoff: steps(cutoff) for cutoff in range(1, 25)}
    best = min(each, key=each.get)
    row = harness.measure(formula, "schoening", {"cutoff": 200}, method="exact")
    assert (row["best_cutoff"], row["best_cutoff_at_limit"]) == (best, False)
    assert row["log2_steps_at_best_cutoff"] == pytest.approx(each[best])
    counted = harness.measure(formula, "schoening", {"cutoff": 200}, method="count", trials=10**5)
    assert counted["best_cutoff_low"] <= best <= counted["best_cutoff_high"] < 60
    short = harness.measure(formula, "schoening", {"cutoff": best - 3}, method="exact")
    assert (short["best_cutoff"], short["best_cutoff_at_limit"]) == (best - 3, True)


def test_a_complete_solver_costs_its_one_run():
    row = harness.measure(FORMULA, "monien_speckenmeyer")
    assert row["steps_per_trial"] == row["steps"] == round(2 ** row["log2_steps_to_solution_high"])


def test_a_formula_that_needs_no_flip_has_finite_costs():
    row = harness.measure(Formula(3, []), "schoening", method="count")
    assert (row["p"], row["log2_steps_to_solution"], row["best_cutoff"]) == (1, None, None)


@pytest.mark.slow
def test_the_cutoffs_table_ends_at_the_row_and_agrees_between_methods(here):
    methods = ["count", "guided", "exact"]
    instances = [{"family": "planted_unique", "n": 10}]
    results = run(sweep(instances=instances, measure={"method": methods, "trials": 20_000}))
    table = harness.load("out", "cutoffs")
    assert set(table.label) == {"schoening"}
    last = table[table.cutoff == 30].merge(results, on="row")
    for name in ("log2_p", "log2_p_low", "log2_p_high", "log2_steps_to_solution"):
        assert last[f"{name}_x"].tolist() == pytest.approx(last[f"{name}_y"].tolist())
    curves = table.pivot(index="cutoff", columns="method", values="log2_p")
    assert curves.exact[0] == pytest.approx(-10)
    for method in methods[:2]:
        assert curves[method][8:].tolist() == pytest.approx(curves.exact[8:].tolist(), abs=0.2)


def test_batches_without_run_lengths_leave_no_partial_curve():
    new, old = Counts(10, successes=3, successes_within=[1, 3]), Counts(10, successes_within=None)
    assert (Counts() + new + new).successes_within == [2, 6]
    assert not (old + new + new).successes_within


@pytest.mark.slow
def test_the_cost_at_a_best_cutoff_is_not_flattered_by_choosing_it():
    """With few successes at each of many cutoffs, the least of the estimates is too low."""
    formula = harness.generate("critical", 13, {"per_variable": 20})
    engine = make_solver("schoening", cutoff=200).engine(formula)
    truth = dict(zip(engine.cutoffs, np.exp2(engine.exact(None).curve), strict=True))
    ratios = []
    for seed in range(300):
        row = harness.measure(formula, "schoening", {"cutoff": 200}, **FEW, seed=seed)
        if (cutoff := row["best_cutoff"]) is not None:
            restarts = 2 ** (row["log2_steps_at_best_cutoff"] or math.inf) / cutoff
            ratios.append((1 - 0.01 ** (1 / restarts)) / truth[cutoff])
    assert np.mean(ratios) == pytest.approx(1, abs=3 * np.std(ratios) / math.sqrt(len(ratios)))
    assert np.std(ratios) / math.sqrt(len(ratios)) < 0.035


def test_a_trial_in_python_costs_its_slow_runs(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("solvers.core.limits.timer", lambda: now[0])

    class Uneven(Solver):
        name = "uneven"

        def trial(self, formula, rng):
            now[0] += 0.3 if rng.random() < 0.1 else 0.002
            return [True]

    row = harness.measure([[1]], Uneven, trials=1000)
    assert row["seconds_per_trial"] < 0.04
    assert 2 ** row["log2_seconds_to_solution"] == pytest.approx(0.3, rel=0.03)
