"""Limits hold, and waits are announced. Time is an injected clock, or counted work."""

import re
import signal
import sys
import threading
import time
from dataclasses import replace

import pytest

import satlab
from harness.api import formulas
from harness.commands.sweeps import _time
from harness.measuring import request
from harness.measuring.sampler import Sampler
from harness.running import forecast, jobs, queue
from solvers.core import limits, notices
from support.commands import assert_same_numbers, run, sweep, wait_until
from support.commands import satlab as command
from support.data import DATA

pytestmark = pytest.mark.usefixtures("here")

HARD = satlab.generate("one_critical", 100)
UNDECIDED = satlab.generate("random", 1000, {"ratio": 4.6})
ENDLESS = {"steps_per_variable": 1e6}


@pytest.fixture
def ticks(monkeypatch):
    """The clock moves by 10 ms each time it is read, and so at each checkpoint.

    It stands still while a kernel is loaded, which depends on the tests that ran before.
    """
    readings = 0

    def timer():
        nonlocal readings
        readings += not limits.is_clock_paused()
        return readings / 100

    monkeypatch.setattr(limits, "timer", timer)
    return limits.timer


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "solver", "params", "advice"),
    [
        (HARD, "ppsz", {"D": 40}, "lower D"),
        (HARD, "hertli", {"D": 40}, "lower D"),
        (HARD, "ppsz", {"width": 20}, "lower width"),
        (UNDECIDED, "schoening", ENDLESS, "lower steps_per_variable"),
        (satlab.generate("random", 400, {"ratio": 6}), "schoening", ENDLESS, "lower steps"),
        (
            satlab.generate("random", 200, {"k": 4, "ratio": 12}),
            "schoening",
            ENDLESS,
            "lower steps",
        ),
        (UNDECIDED, "gsat", ENDLESS, "lower steps_per_variable"),
        (UNDECIDED, "walksat", {"cutoff": 10**12}, "lower cutoff"),
        (satlab.generate("random", 200, {"ratio": 6}), "probsat", ENDLESS, "lower steps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_trial_that_outlasts_the_limit_gives_a_reason_and_advice(
    ticks, monkeypatch, formula, solver, params, advice
):
    # The checkpoints must suffice. The alarm follows the real time, and would add ticks by chance.
    monkeypatch.setattr("solvers.core.interrupting._has_alarm", lambda: False)
    seconds = 0.05 if "width" in params else 0.3  # resolution does much between two checkpoints
    row = satlab.measure(formula, solver, params, method="count", seconds=seconds, conflicts=1)
    assert row["status"] == "skipped"
    assert f"not one trial finished within the time budget of {seconds} s" in row["reason"]
    assert advice in row["reason"]
    assert row["setup_seconds"] + row["seconds"] < seconds * 5 / 3
    decision = formulas.solve(formula, satlab.make_solver(solver, **params), 0, seconds / 3)
    assert decision.satisfiable is None


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["monien_speckenmeyer", "wahlstroem", "cadical"])
def test_a_complete_solver_stops_at_the_limit(ticks, solver):
    row = satlab.measure(UNDECIDED, solver, seconds=0.2, conflicts=1)
    assert "undecided within the time budget" in row["reason"]


@pytest.mark.slow
def test_deep_implication_leaves_every_row_an_estimate_or_a_reason(ticks):
    results = run(DATA / "time/deep.yaml")
    assert len(results) == 8
    assert (results.log2_p.notna() | results.reason.notna()).all()
    assert (results.seconds + results.setup_seconds).max() < 1.3


def test_listing_the_solutions_is_within_the_limit_and_in_the_rows_time(ticks):
    (row,) = run(DATA / "time/large.yaml").itertuples()
    assert row.trials
    assert 0.5 <= row.setup_seconds < row.setup_seconds + row.seconds < 1.3


@pytest.mark.slow
def test_a_listing_that_was_cut_off_is_repeated_with_more_time(ticks):
    config = sweep(instances=[[[1, 2, 3, 4, 5, 6]]], solvers="naive")
    assert run(config | {"measure": {"seconds": 0.3}}).solutions.isna().all()
    assert list(run(config | {"measure": {"seconds": 9}}).solutions) == [63]


def test_the_default_stop_ends_one_endless_trial_by_counted_work(monkeypatch):
    monkeypatch.setattr(request, "DEFAULT_SECONDS", 0.1)
    row = satlab.measure(HARD, "ppsz", {"D": 40}, method="count")
    assert "not one trial finished within about a minute's work" in row["reason"]


def test_the_default_stop_holds_for_slow_python_trials(monkeypatch):
    now = [0.0]

    class Slow(satlab.Solver):
        name = "slow"

        def trial(self, formula, rng):
            now[0] += 1

    monkeypatch.setattr(limits, "timer", lambda: now[0])
    row = satlab.measure([[1]], Slow)
    assert 59 <= row["trials"] <= 61
    assert "time budget of 60 s" in row["reason"]


@pytest.mark.skipif(threading.current_thread() is not threading.main_thread(), reason="no signals")
def test_a_python_trial_that_never_ends_is_stopped():
    class Stuck(satlab.Solver):
        name = "stuck"

        def trial(self, formula, rng):
            signal.pause()
            return self.trial(formula, rng)

    assert "not one trial finished" in satlab.measure([[1]], Stuck, seconds=0.05)["reason"]


@pytest.mark.skipif(threading.current_thread() is not threading.main_thread(), reason="no signals")
def test_a_loop_of_ours_with_no_checkpoint_is_stopped(monkeypatch):
    def endless(*_):
        while True:
            pass

    monkeypatch.setattr("solvers.engines.ppsz.engine.PpszProcess.exact_work", endless)
    row = satlab.measure([[1]], "ppz", method="exact", seconds=0.05)
    assert "it did not finish within the time budget" in row["reason"]


def test_no_pilot_is_run_for_a_method_that_cannot_win(monkeypatch):
    methods, rng = [], Sampler.rng
    monkeypatch.setattr(Sampler, "rng", lambda s, m, *a: methods.append(m) or rng(s, m, *a))
    satlab.measure(satlab.generate("planted_unique", 26), "schoening")
    assert set(methods) == {"count"}
    row = satlab.measure(satlab.generate("one_critical", 60), "ppsz", {"D": 10}, precision=0.3)
    assert (row["method"], row["reliable"]) == ("guided", True)


def test_a_slow_row_waits_for_the_others_and_keeps_its_numbers(monkeypatch):
    config, order, begin = sweep(solvers=["ppsz", "ppz"]), [], jobs.row.begin
    undisturbed = run(config, "calm")

    def slow_for_ppsz(sampler, *rest):
        if sampler.solver.name == "ppsz":
            with monkeypatch.context() as patch:
                patch.setattr(limits, "timer", lambda: time.perf_counter() + 2 * queue._PATIENCE)
                limits.checkpoint()
        order.append(sampler.solver.name)
        return begin(sampler, *rest)

    monkeypatch.setattr(jobs.row, "begin", slow_for_ppsz)
    assert_same_numbers(run(config), undisturbed)
    assert order == sorted(order, reverse=True)


@pytest.mark.parametrize(
    ("arguments", "notice"),
    [
        ("generate one_critical --n 30", "making a formula of one_critical .*`conflicts`"),
        ("measure FILE --solver ppz", "enumerating the solutions .*`conflicts` and `seconds`"),
        ("solve FILE", "running cadical .*--timeout"),
        ("run CONFIG --jobs 1 --no-report", r"0 of 1 rows; making random n=1000 #0 .*`conflicts`"),
    ],
)
def test_a_long_step_says_what_it_does_and_what_bounds_it(monkeypatch, arguments, notice):
    def wait_for_the_notice():
        wait_until(lambda: re.search(notice, sys.stderr.buffer.getvalue().decode()))
        raise KeyboardInterrupt

    monkeypatch.setattr(notices, "PATIENCE", 0.02)
    monkeypatch.setattr("harness.running.display._QUIET_SECONDS", 0.02)
    monkeypatch.setattr("solvers.cnf.solutions.checkpoint", wait_for_the_notice)
    files = {"FILE": DATA / "reference/unique.cnf", "CONFIG": DATA / "time/large.yaml"}
    assert re.search(notice, command(*(files.get(word, word) for word in arguments.split())).err)


def test_the_forecast_adds_up_the_sampled_rows_and_respects_jobs(monkeypatch):
    """Each row is made to cost n/10 seconds, and each instance 1."""

    def timed(pool, todo, seconds):
        assert pool.workers() == 1
        for index, job in enumerate(todo):
            if isinstance(job, jobs.MakeInstance):
                yield index, replace(job.run(0), seconds=1.0)
            else:
                yield index, jobs.Outcome(seconds=job.instance.structure["n"] / 10)

    monkeypatch.setattr(forecast, "_timed", timed)
    out = command("run", DATA / "time/forecast.yaml", "--dry-run", "--jobs", 1).out
    assert "roughly 9 min with --jobs 1" in out  # 3 · (3 + 8 · 21) s


def test_an_uncertain_forecast_is_a_range():
    assert _time(forecast.Range(60, 6000), 2, 99) == "between 23 s and 75 min with --jobs 2"
    assert _time(forecast.Range(60, float("inf")), 2, 99).startswith("at least 23 s")
