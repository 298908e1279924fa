"""Kills, interrupts, dead workers and a full disk."""

import errno
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

import harness
from harness.running.pools import Pool
from harness.running.queue import WorkQueue
from harness.store.export import export
from harness.store.folder import locked
from harness.store.journal import Journal
from support.commands import assert_same_numbers, run, satlab, start, sweep, wait_until, write
from support.data import DATA

pytestmark = pytest.mark.usefixtures("here")

LONG = sweep(
    instances=[{"family": "critical", "n": [30, 40], "count": 3}],
    measure={"method": "count", "trials": 400_000},
    solvers=["schoening", "ppz"],
)
COMMAND = "run", "s.yaml", "--out", "out", "--jobs", 2, "--no-report"

FRAGILE = """
import ctypes, os, pathlib, signal
from solvers import Solver

class Fragile(Solver):
    name = "fragile"
    fault: str
    def trial(self, formula, rng):
        if self.fault == "raise":
            raise ZeroDivisionError("a slip")
        if self.fault == "crash":
            ctypes.string_at(0)
        if self.fault == "stuck":
            ctypes.PyDLL(None).system(b"exec sleep 1000")
        mark = pathlib.Path({mark!r})
        if self.fault == "die" or (self.fault == "die once" and not mark.exists()):
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return rng.random(formula.n) < 0.5
"""


def start_and_wait_for_progress(here):
    before = set(here.glob("out/journal/[0-9]*"))
    process = start(*COMMAND)
    wait_until(lambda: set(here.glob("out/journal/[0-9]*")) - before or process.poll() is not None)
    return process


def all_end(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_until(lambda: not any(map(alive, processes)))


@pytest.mark.slow
def test_a_sweep_killed_again_and_again_ends_with_the_same_numbers(here):
    write("s.yaml", LONG)
    undisturbed, rng = run(LONG, "calm"), random.Random(1)
    for kill in (os.killpg, os.kill):
        process = start_and_wait_for_progress(here)
        children = (
            psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
        )
        time.sleep(rng.uniform(0, 0.2))
        if process.poll() is None:
            kill(process.pid, signal.SIGKILL)
        all_end(children)
        process.communicate()
    assert_same_numbers(run(LONG), undisturbed)


@pytest.mark.slow
def test_the_tables_never_show_a_row_that_a_kill_would_lose(monkeypatch, capsys):
    absorb = WorkQueue.absorb

    def export_and_die(queue, *outcomes):
        absorb(queue, *outcomes)
        export(queue.store)
        if harness.load("out").complete.any():
            raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(WorkQueue, "absorb", export_and_die)
        run(sweep())
    shown = harness.load("out").complete.sum()
    run(sweep(), quiet=False)
    assert f", {shown} of them stored" in capsys.readouterr().err


@pytest.mark.slow
def test_ctrl_c_keeps_what_was_done_and_leaves_no_process(here):
    write("s.yaml", LONG | {"measure": {"method": "count", "trials": 1e12}})
    process = start_and_wait_for_progress(here)
    wait_until(lambda: len(harness.load("out")))
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate()
    all_end(children)
    assert process.returncode == 130
    assert "interrupted" in err
    assert "Traceback" not in err
    assert not harness.load("out").complete.any()
    status, _, err = satlab("report", "out")
    assert status == 0
    assert "not finished" in err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("raise", "ZeroDivisionError: a slip (fragile.py, line 10)"),
        ("die", "worker died"),
        ("die once", None),
        ("crash", "a crash in compiled code (SIGSEGV)"),
    ],
)
def test_a_failing_row_or_a_dead_worker_harms_no_other_row(here, fault, reason):
    (here / "fragile.py").write_text(FRAGILE.format(mark=str(here / "died")))
    config = sweep(
        instances=[{"family": "critical", "n": 8}], measure={"method": "count", "trials": 500}
    )
    solvers = ["schoening", {"name": "fragile", "fault": fault}, "ppsz"]
    write("s.yaml", config | {"plugins": "fragile.py", "solvers": solvers})
    assert satlab(*COMMAND).status == bool(reason)
    results = harness.load("out").drop(columns="fault")
    (fragile,) = results.query("solver == 'fragile'").itertuples()
    assert fragile.status == ("error" if reason else "ok")
    assert reason is None or reason in fragile.reason
    assert_same_numbers(results.query("solver != 'fragile'"), run(config, "calm"))


@pytest.mark.slow
@pytest.mark.real_worker
def test_with_one_job_a_row_that_kills_its_process_is_an_error_row(here):
    (here / "fragile.py").write_text(FRAGILE.format(mark=str(here / "died")))
    solvers = ["ppz", {"name": "fragile", "fault": "die"}]
    results = run(sweep(plugins="fragile.py", instances=[[[1, 2]]], solvers=solvers, measure={}))
    assert list(results.status) == ["ok", "error"]
    assert "worker died" in results.reason[1]


def in_this_folder(here):
    """The other processes that were started here."""
    every = psutil.process_iter(["cwd"])
    return [own for own in every if own.info["cwd"] == str(here) and own.pid != os.getpid()]


@pytest.mark.slow
def test_a_killed_worker_that_has_forked_neither_hangs_the_sweep_nor_leaves_a_process(here):
    shutil.copytree(DATA / "cases/faults/forked", here, dirs_exist_ok=True)
    process = start(*COMMAND)
    process.communicate(timeout=240)
    assert (process.returncode, (here / "killed").exists()) == (0, True)
    assert harness.load("out").trials.tolist() == [3]
    all_end(in_this_folder(here))


@pytest.mark.slow
def test_a_worker_that_far_overruns_its_limit_is_ended_and_its_row_reported(here):
    shorter = "from harness.running import jobs\njobs._GRACE = 1\n"
    (here / "fragile.py").write_text(shorter + FRAGILE.format(mark=""))
    solvers = [{"name": "fragile", "fault": "stuck", "measure": {"seconds": 0.5}}, "ppz"]
    write("s.yaml", sweep(plugins="fragile.py", instances=[[[1, 2]]], solvers=solvers, measure={}))
    start(*COMMAND).communicate(timeout=240)
    results = harness.load("out")
    assert list(results.status) == ["error", "ok"]
    assert "ended after 2 s, far beyond the row's time limit" in results.reason[0]
    all_end(in_this_folder(here))


def test_results_are_saved_while_the_main_process_waits(here, monkeypatch):
    results, seen = Pool.map, []

    def waiting_after_each(*arguments):
        for result in results(*arguments):
            yield result
            if result[1] and result[1][0].state_json:
                wait_until(lambda own=result: is_saved(own[1][0].state_json))
                seen.append(result)

    def is_saved(state):
        return state in Journal(here / "out/journal").states.values()

    monkeypatch.setattr(Pool, "map", waiting_after_each)
    run(sweep(instances=[[[1, 2]]], solvers="ppz", measure={}))
    assert seen


@pytest.mark.slow
def test_the_tables_are_written_in_turns_between_results(monkeypatch):
    undisturbed, absorb, drafts = run(sweep(), "calm"), WorkQueue.absorb, []

    def watching(queue, *outcomes):
        drafts.append(bool(list(queue.store.folder.glob(".results*.draft"))))
        absorb(queue, *outcomes)

    monkeypatch.setattr(WorkQueue, "absorb", watching)
    monkeypatch.setattr("harness.running.runner._EXPORT_TURN", 0)
    monkeypatch.setattr("harness.running.runner._EXPORT_PAUSE", 0)
    assert_same_numbers(run(sweep()), undisturbed)
    assert any(drafts)


def test_a_second_ctrl_c_after_one_in_cadical_is_an_ordinary_one():
    code = """if True:
        import os, subprocess, time
        from generators.random import Random
        from solvers.cnf.solutions import Oracle
        import numpy as np
        hard = Random().generate(2000, np.random.default_rng(1))
        oracle = Oracle(hard.n, hard.clauses, 1e9, conflicts_per_call=10**9)
        for wait in (oracle.model, lambda: time.sleep(60)):
            subprocess.Popen(["sh", "-c", f"sleep 0.5; kill -INT {os.getpid()}"])
            try:
                wait()
            except KeyboardInterrupt:
                print("interrupted")
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "interrupted\n" * 2)


@pytest.mark.slow
def test_a_lock_left_where_there_is_no_flock_is_explained(here, monkeypatch):
    def absent(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", absent)
    write("s.yaml", sweep(solvers="ppz"))
    command = "run", "s.yaml", "--out", "out", "--jobs", 1, "--no-report"
    with locked(here / "out"):
        status, _, err = satlab(*command)
    assert status == 2
    assert "if none is running, delete out/.lock" in err
    assert satlab(*command).status == 0


@pytest.mark.slow
def test_a_full_disk_at_any_write_loses_nothing_stored(here, monkeypatch):
    write("s.yaml", sweep())
    undisturbed, sync = run(sweep(), "calm"), os.fsync
    for room in range(1, 100, 3):
        left = iter(range(room))

        def fill(file, left=left):
            if next(left, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            sync(file)

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fill)
            status, _, err = satlab(
                "run", "s.yaml", "--out", f"out{room}", "--jobs", 1, "--no-report"
            )
        if status == 0:
            break
        assert status == 1
        assert "No space left" in err
        assert_same_numbers(run(sweep(), f"out{room}"), undisturbed)
    assert room > 10
