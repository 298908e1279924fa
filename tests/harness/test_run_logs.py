"""One time to solution for everyone: logs of runs, totals, and satlab's own run lengths."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harness
from harness.tables.counts import CountTable
from solvers import InputError
from support.commands import run
from support.data import DATA

CASES = DATA / "cases" / "runs"
FORMULA = CASES / "same-runs" / "f.cnf"
pytestmark = pytest.mark.usefixtures("here")


def recorded(log):
    Path("log.csv").write_text(log if isinstance(log, str) else log.to_csv(index=False))
    return harness.measure(FORMULA, "recorded", {"table": "log.csv"})


def cost(row, unit="steps"):
    """The time to solution, and its confidence bounds."""
    return [2 ** row[f"log2_{unit}_to_solution{end}"] for end in ("", "_low", "_high")]


@pytest.mark.parametrize("timeout", [50, 400, 10**9])
def test_a_log_gives_the_quantile_of_really_restarting(timeout):
    needed = np.ceil(np.random.default_rng(1).lognormal(5, 1, 600_000))
    steps, solved = np.minimum(needed, timeout), needed <= timeout
    truth = np.quantile(np.diff(np.cumsum(steps)[solved]), 0.99)
    log = pd.DataFrame({"file": "f.cnf", "solved": solved, "steps": steps, "seconds": steps / 1e7})
    row = recorded(log[:20_000])
    value, low, high = cost(row)
    assert low < truth < high < 1.2 * low
    assert value == pytest.approx(truth, rel=0.05)
    assert cost(row, "seconds")[0] == pytest.approx(value / 1e7, rel=0.03)
    assert (row["trials"], row["successes"], row["reason"]) == (20_000, solved[:20_000].sum(), None)


def test_equally_long_runs_cost_the_usual_r_trials():
    row = recorded("file,solved,seconds\n" + "f.cnf,1,0.002\nf.cnf,0,0.002\n" * 50)
    assert cost(row, "seconds")[0] == pytest.approx(0.002 * math.log(0.01) / math.log(0.5))
    assert row["log2_steps_to_solution"] is None


@pytest.mark.parametrize(
    ("solver", "trials"),
    [
        ({"name": "walksat", "cutoff": 100_000}, 2000),
        ({"name": "walksat", "cutoff": 100}, 2000),
        ({"name": "schoening"}, 20_000),
        ({"name": "ppz"}, 400_000),
    ],
)
def test_own_runs_that_are_read_back_as_a_log_cost_the_same(solver, trials):
    config = {"instances": [{"files": str(FORMULA)}], "solvers": [solver]}
    own = run(config | {"measure": {"method": "count", "trials": trials}}).iloc[0]
    lengths = harness.load("out", "lengths")
    runs = lengths.loc[lengths.index.repeat(lengths.runs), ["source", "solved", "length"]]
    row = recorded(runs.set_axis(["file", "solved", "steps"], axis=1))
    assert (row["trials"], row["successes"]) == (trials, own.successes)
    assert cost(row)[0] == pytest.approx(cost(own)[0], rel=1 / 64)  # lengths keep six binary digits


def test_totals_with_nearly_all_trials_solved_give_only_an_upper_bound():
    results = run(Path(shutil.copytree(CASES / "same-runs", "case"), "s.yaml"))
    own, *totals = (row for _, row in results.iterrows())
    value, low, high = cost(own)
    lengths = harness.load("out", "lengths")
    assert value == pytest.approx(
        np.quantile(lengths.length.repeat(lengths.runs), 0.99), rel=1 / 32
    )
    assert low < 373 < high < 1.3 * low  # 373 is from 2,000 other runs
    for row in totals:
        value, low, high = cost(row)
        assert np.isnan([value, low]).all()
        assert high == pytest.approx(100 * row.steps_per_trial, rel=0.01)
        assert "only an upper bound; give a log" in row.reason


@pytest.mark.parametrize(
    "words", ["1 0", "True False", "TRUE FALSE", "yes no", "T F", "Y n", "1.0 0.0"]
)
def test_the_usual_spellings_of_true_and_false(words):
    yes, no = words.split()
    row = recorded(f"File;Solved;Seconds\nf.cnf;{yes};0,5\nf.cnf;{no};1,5\nf.cnf;{no};1")
    assert (row["trials"], row["successes"], row["seconds_per_trial"]) == (3, 1, 1)


def test_runs_below_the_resolution_of_the_clock_have_no_cost():
    row = recorded("file,solved,seconds\n" + "f.cnf,1,0\n" * 995 + "f.cnf,0,60\n" * 5)
    assert (row["log2_seconds_to_solution"], "took 0 seconds" in row["reason"]) == (None, True)


def test_the_order_of_a_log_does_not_matter_and_its_lengths_do():
    def hashed(*lines):
        Path("log.csv").write_text("\n".join(["file,solved,steps", *lines]))
        return CountTable.read(Path("log.csv")).hash

    first = hashed("a,1,2", "b,1,9", "a,1,6")
    assert hashed("b,1,9", "a,1,6", "a,1,2") == first != hashed("a,1,4", "b,1,9", "a,1,4")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("f.cnf,1,5\nf.cnf,maybe,5", "line 3: solved must be true or false"),
        ("f.cnf,1,5\nf.cnf,NA,5", "line 3: solved is empty"),
        ("f.cnf,1,5\nf.cnf,0,", "line 3: steps is empty, .* until it was stopped"),
        ("f.cnf,1,5\nf.cnf,0,inf", "line 3: steps must be a number"),
        ("f.cnf,1,5\nf.cnf,0,-5", "line 3: steps must be a number"),
        ("f.cnf,1,5\nf.cnf,0,1e999", "line 3: .* at most"),
        ("f.cnf,1,5\nF.cnf,0,5", "line 3: .* give all its runs one name"),
    ],
)
def test_a_mistake_in_a_log_is_named_with_its_line(lines, message):
    with pytest.raises(InputError, match=message):
        recorded(f"file,solved,steps\n{lines}")


def test_a_row_runs_until_its_cost_is_precise_and_too_few_runs_get_a_note():
    def measured(**limits):
        formula = CASES / "r100.cnf"
        return harness.measure(formula, "walksat", {"cutoff": 10**6}, method="count", **limits)

    truth, rows = cost(measured(trials=5000))[0], [measured(seed=seed) for seed in range(1, 6)]
    for row in rows:
        _, low, high = cost(row)
        assert (high / low < math.exp(2 * 1.96 * 0.1), row["reason"]) == (True, None)
    assert np.mean([cost(row)[0] for row in rows]) == pytest.approx(truth, rel=0.1)
    assert "16 runs say little" in measured(trials=16)["reason"]


def test_a_few_lucky_short_runs_do_not_choose_a_cutoff_without_a_cost():
    solver = {"name": "walksat", "cutoff": 20_000, "measure": {"method": "count", "trials": 400}}
    config = {"seed": 6, "instances": [{"files": str(CASES / "x64.cnf")}], "solvers": [solver]}
    row = run(config).iloc[0]
    cutoffs = harness.load("out", "cutoffs")
    assert np.isnan(cutoffs.log2_steps_half_2[cutoffs.log2_steps_half_1_high.idxmin()])  # the case
    assert row.log2_steps_at_best_cutoff == pytest.approx(row.log2_steps_to_solution, abs=1)
    assert harness.load("out", "best_cutoffs").log2_steps[0] == row.log2_steps_at_best_cutoff
