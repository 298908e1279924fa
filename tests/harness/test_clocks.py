"""What a trial is charged, where only a clock can tell. The tests set the clocks themselves."""

import json
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

import harness
import satlab as api
from solvers.core import limits, pauses
from solvers.engines.ppsz.engine import PpszProcess
from support.commands import run, satlab, start, sweep, wait_until, write

FORMULA = [[1, 2], [-1, 2]]
STOPPING = """
import itertools, signal, satlab

calls = itertools.count()

class Stopping(satlab.Solver):
    name = "stopping"
    def trial(self, formula, rng):
        if next(calls) == 2:
            signal.raise_signal(signal.SIGSTOP)
"""


def on_processor(monkeypatch, name):
    for method in "count", "guided", "exact", "work":
        monkeypatch.setattr(f"harness.measuring.methods.{method}.processor", lambda: name)


@pytest.fixture
def clocks(monkeypatch):
    """They stand still but for what a test adds."""
    now = SimpleNamespace(wall=0.0, cpu=0.0)
    fake = SimpleNamespace(monotonic=lambda: now.wall, process_time=lambda: now.cpu)
    monkeypatch.setattr(pauses, "time", fake)
    monkeypatch.setattr(pauses, "_watch", pauses._Watch())
    monkeypatch.setattr(limits, "timer", fake.monotonic)
    return now


def working(clocks, seconds_of_call, calls):
    """A solver whose n-th call works for some seconds, and is suspended for some more."""

    class Working(api.Solver):
        name = "working"

        def trial(self, formula, rng):
            worked, suspended = seconds_of_call(len(calls))
            calls.append(rng.random())
            with pauses._watch.lock:
                clocks.wall, clocks.cpu = clocks.wall + worked + suspended, clocks.cpu + worked
            if suspended:
                signal.raise_signal(signal.SIGCONT)
            limits.checkpoint()
            return [0, calls[-1] < 0.5]

    return Working()


def test_what_the_first_trial_does_once_is_not_charged(clocks):
    calls = []
    solver = working(clocks, lambda call: (0.25 if call else 40, 0), calls)
    row = harness.measure(FORMULA, solver, trials=20)
    assert (row["trials"], row["seconds_per_trial"], row["reason"]) == (20, 0.25, None)
    assert (len(calls), calls[0]) == (21, calls[1])
    assert row["successes"] == sum(call < 0.5 for call in calls[1:])
    assert harness.measure(FORMULA, solver, trials=20)["successes"] == row["successes"]
    assert len(calls) == 41


def test_a_first_trial_that_there_is_no_time_to_repeat_is_kept(clocks):
    row = harness.measure(FORMULA, working(clocks, lambda _: (6, 0), []), trials=1, seconds=10)
    assert (row["trials"], row["seconds_per_trial"]) == (1, 6)
    assert "its seconds may include one-off work" in row["reason"]


def test_a_first_trial_is_repeated_within_the_limit_by_which_a_sweep_puts_rows_off(clocks):
    solver = working(clocks, lambda call: (0.25 if call else 3, 0), [])
    with limits.Limit(4):
        row = harness.measure(FORMULA, solver, trials=2)
    assert row["seconds_per_trial"] == 0.25


@pytest.mark.slow
def test_the_limit_by_which_a_sweep_puts_rows_off_does_not_shorten_the_pilots_of_auto(
    clocks, monkeypatch
):
    learn = PpszProcess.learn

    def slowly(*arguments):
        with pauses._watch.lock:
            clocks.wall, clocks.cpu = clocks.wall + 3, clocks.cpu + 3
        return learn(*arguments)

    monkeypatch.setattr(PpszProcess, "learn", slowly)
    with limits.Limit(4):
        row = harness.measure(api.generate("layered", 64), "ppsz", seconds=30, precision=0.5)
    assert row["method"] == "guided"


def test_a_pause_is_charged_to_no_trial_and_no_limit(clocks):
    calls = []
    solver = working(clocks, lambda call: (0.25, 300 * (call == 7)), calls)
    row = harness.measure(FORMULA, solver, trials=20, seconds=60)
    assert (row["trials"], row["seconds_per_trial"], calls[7]) == (20, 0.25, calls[8])
    assert row["reason"] == "1 of 20 trials were repeated, since satlab was suspended during them"


def test_a_long_call_that_keeps_the_processor_busy_is_no_pause(clocks):
    row = harness.measure(FORMULA, working(clocks, lambda _: (30, 0), []), trials=20)
    assert (row["seconds_per_trial"], row["reason"]) == (30, None)


@pytest.mark.slow
def test_a_python_trial_that_is_really_stopped_beyond_its_limit_is_repeated(here):
    Path("stopping.py").write_text(STOPPING)
    Path("f.cnf").write_text("p cnf 1 1\n1 0\n")
    options = "--plugin", "stopping.py", "--solver", "stopping", "--trials", 3, "--seconds", 2
    with start("measure", "f.cnf", *options, "--json") as process:
        os.waitpid(process.pid, os.WUNTRACED)
        time.sleep(2.5)
        process.send_signal(signal.SIGCONT)
        row = json.loads(process.communicate()[0])
    assert (row["trials"], "1 of 3 trials were repeated" in row["reason"]) == (3, True)


@pytest.mark.slow
def test_a_sweep_that_is_really_stopped_repeats_the_run(here):
    Path("f.cnf").write_text("p cnf 1 1\n1 0\n")
    script = "echo $1 >> seeds; [ $(wc -l < seeds) = 3 ] && until [ -e go ]; do sleep 0.02; done"
    Path("solver.sh").write_text(f"{script}; echo v 1 0")
    solver = {
        "name": "external",
        "command": ["sh", "solver.sh", "{seed}", "{file}"],
        "timeout": 600,
    }
    config = {"instances": [{"files": "f.cnf"}], "solvers": [solver], "measure": {"trials": 3}}
    with start("run", write("s.yaml", config), "--out", "out", "-j", 1, "--no-report") as process:
        wait_until(lambda: Path("seeds").exists() and len(Path("seeds").read_text().split()) == 3)
        os.killpg(process.pid, signal.SIGSTOP)
        time.sleep(2)
        os.killpg(process.pid, signal.SIGCONT)
        Path("go").touch()
        process.communicate()
    first, warmed, second, repeated, _ = Path("seeds").read_text().split()
    assert (warmed, repeated) == (first, second)
    assert "1 of 3 trials were repeated" in harness.load("out").reason[0]


@pytest.mark.slow
@pytest.mark.parametrize("endless", ["busy", "waiting"])
def test_a_limit_holds_in_a_python_trial_outside_the_main_thread(endless):
    threads, release = [], threading.Event()

    class Endless(api.Solver):
        name = "endless"

        def trial(self, formula, rng):
            threads.append(threading.current_thread())
            while len(threads) > 3:
                if endless == "waiting":
                    release.wait()
            return [0, 1]

    with ThreadPoolExecutor(1) as pool:
        row = pool.submit(harness.measure, FORMULA, Endless, trials=9, seconds=1).result()
    assert (row["trials"], row["reason"].split(";")[0]) == (2, "stopped at the time budget of 1 s")
    release.set()
    wait_until(lambda: not threads[-1].is_alive())


def test_an_error_in_a_trial_outside_the_main_thread_reaches_the_caller():
    class Faulty(api.Solver):
        name = "faulty"

        def trial(self, formula, rng):
            return [1]

    with ThreadPoolExecutor(1) as pool, pytest.raises(api.InputError, match="must hold 2 values"):
        pool.submit(harness.measure, FORMULA, Faulty, seconds=60).result()


@pytest.fixture
def two_machines(here, monkeypatch):
    for name, sizes in ("Alpha <1>", [8, 10]), ("Beta", [12, 14]):
        on_processor(monkeypatch, name)
        instances = [{"family": "planted_unique", "n": sizes, "count": 2}]
        run(sweep(instances=instances, measure={"method": ["count"], "trials": 999}), name[0])


@pytest.mark.slow
def test_seconds_from_two_kinds_of_processor_carry_a_caveat_and_p_does_not(two_machines):
    status, out, err = satlab("merge", "A", "B", "--out", "both", "--no-report")
    pooled, rows = "seconds pooled from 2 kinds of processor", harness.load("both")
    assert dict(zip(rows.n, rows.processor, strict=True)) == {
        **dict.fromkeys([8, 10], "Alpha <1>"),
        **dict.fromkeys([12, 14], "Beta"),
    }
    assert (status, f"{pooled}: Alpha <1> and Beta" in out + err) == (0, True)
    slopes = harness.load("both", "slopes")
    noted = slopes.note.fillna("").str.contains(pooled)
    assert noted.tolist() == (slopes.quantity == "log2_seconds_to_solution").tolist()
    assert set(harness.load("both", "pairs").caveat) == {pooled}
    with pytest.warns(UserWarning, match=pooled):
        api.plot("both", y="seconds_to_solution")
    assert harness.load("A", "pairs").caveat.isna().all()


@pytest.mark.slow
def test_the_report_lists_every_processor(two_machines):
    satlab("merge", "A", "B", "--out", "both")
    assert "timed on Alpha &lt;1&gt;; Beta." in Path("both/report.html").read_text()


def test_a_row_that_is_extended_elsewhere_names_both_processors(here, monkeypatch):
    for name, trials in ("Alpha", 50_000), ("Beta", 200_000):
        on_processor(monkeypatch, name)
        instances = [{"family": "critical", "n": 20}]
        rows = run(
            sweep(
                instances=instances, solvers="ppsz", measure={"method": "count", "trials": trials}
            )
        )
    assert rows.processor.tolist() == ["Alpha; Beta"]
