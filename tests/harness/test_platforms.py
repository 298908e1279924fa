"""What other platforms and libraries do differently, simulated where it cannot be run here."""

import ast
import ctypes
import errno
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import harness
from harness import installation
from harness.store.files import write_text
from solvers import Solver
from solvers.core import code
from support.commands import run, satlab, start, sweep, write

pytestmark = pytest.mark.usefixtures("here")


def test_a_cpu_clock_that_ticks_gives_no_trial_zero_seconds(monkeypatch):
    fine = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: fine() // 0.015625 * 0.015625)
    for seed in range(10):
        row = harness.measure([[1, 2]], "schoening", method="count", trials=100, seed=seed)
        assert row["seconds_per_trial"] > 0


@pytest.mark.slow
def test_kernels_that_were_compiled_with_other_options_are_not_used():
    def folders(**options):
        environment = os.environ | {"NUMBA_CACHE_DIR": "cache"} | options
        command = [sys.executable, "-c", "import solvers.engines.start"]
        subprocess.run(command, env=environment, check=True)
        return len(list(Path("cache/satlab").glob("solvers.engines.start-*")))

    assert [folders(), folders(NUMBA_OPT="0"), folders()] == [1, 2, 2]


@pytest.mark.slow
def test_a_program_in_a_sweep_has_the_environment_of_the_user(here):
    script = here / "show.sh"
    script.write_text("#!/bin/sh\nenv > seen\necho s UNKNOWN\n")
    script.chmod(0o755)
    solver = {"name": "external", "command": ["./show.sh", "{file}"]}
    write("s.yaml", sweep(instances=[[[1]]], solvers=[solver], measure={"trials": 1}))
    users = {k: v for k, v in os.environ.items() if "THREADS" not in k} | {"MKL_NUM_THREADS": "7"}
    start("run", "s.yaml", "--no-report", env=users).communicate()
    seen = [line for line in Path("seen").read_text().splitlines() if "THREADS" in line]
    assert seen == ["MKL_NUM_THREADS=7"]


def test_a_mac_names_its_chip(monkeypatch):
    monkeypatch.setattr(installation, "Path", lambda _: Path("absent"))
    monkeypatch.setattr("platform.system", lambda: "Darwin")
    monkeypatch.setattr("subprocess.check_output", lambda words, **_: f"Apple M3 by {words[-1]}\n")
    assert installation.processor.__wrapped__() == "Apple M3 by machdep.cpu.brand_string"


def test_the_hash_of_an_import_is_the_same_on_python_3_15(monkeypatch):
    def spelt_out(is_lazy):
        (node,) = ast.parse("import numpy").body
        node._fields, node.is_lazy = ("names", "is_lazy"), is_lazy
        return code._spelt_out(node)

    assert spelt_out(0) == "Import(names=[alias(name='numpy')])" != spelt_out(1)


def test_a_file_that_windows_holds_for_a_reader_is_replaced_afterwards(monkeypatch):
    replace, refusals = Path.replace, iter(range(2))

    def as_on_windows(draft, path):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    write_text(Path("file"), "new")
    assert [own.read_text() for own in Path().iterdir()] == ["new"]


@pytest.mark.slow
def test_a_trial_that_waits_in_c_is_no_suspension_and_is_not_cut_short():
    class Device(Solver):
        name = "device"

        def trial(self, formula, rng):
            ctypes.PyDLL(None).usleep(1_500_000)
            return [True]

    row = harness.measure([[1]], Device, trials=2, seconds=60)
    assert (row["trials"], "suspended" in str(row["reason"])) == (2, False)
    assert row["seconds_per_trial"] >= 1.5


def test_a_label_that_the_font_cannot_draw_gets_a_warning():
    run(sweep(instances=[[[1]]], solvers=[{"name": "ppz", "label": "ε 芯片"}], measure={}))
    assert "font lacks the characters 芯片," in satlab("report", "out").err


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (KeyboardInterrupt(), "interrupted. All results are stored; `satlab report`"),
        (OSError(errno.ENOSPC, "No space left"), "the report in out stopped: "),
    ],
)
def test_a_report_that_is_stopped_names_the_cause_and_leaves_no_draft(monkeypatch, error, message):
    def stopped(chart, path):
        write_text(path.with_name(".left.1.draft"), "")  # as by a worker that was killed
        raise error

    monkeypatch.setattr("harness.report.html.save", stopped)
    write("s.yaml", sweep(solvers="ppz", measure={}))
    assert message in satlab("run", "s.yaml", "--out", "out", "--jobs", 1).err
    assert not list(Path("out").rglob("*.draft"))
