"""The harness around the kernels: workers, rows, memory and start-up, as whole commands."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import psutil

import harness
from harness.report.terminal import print_table
from solvers import read_dimacs, to_dimacs

COMMAND = sys.executable, "-m", "harness"


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak, over the command and its workers together, shared pages once
    results: pd.DataFrame
    jobs: int

    def share(self, *columns: str) -> str:
        """Of the workers' time, from the start of the command to its end."""
        return f"{self.results[list(columns)].sum().sum() / self.jobs / self.seconds:.1%}"


def sweep(config: dict[str, Any], jobs: int) -> Usage:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("sweep.yaml").write_text(json.dumps(config))
        command = [*COMMAND, "run", "sweep.yaml", "--jobs", str(jobs), "--no-report"]
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.5)
        seconds = time.perf_counter() - started
        return Usage(seconds, peak / 1e6, harness.load("runs/sweep"), jobs)


def workers() -> None:
    def config(trials: float) -> dict[str, Any]:
        return {
            "instances": {"family": "planted_unique", "n": [40, 50], "count": 5},
            "solvers": ["schoening", "ppz", "ppsz"],
            "measure": {"method": "count", "trials": trials},
        }

    sweep(config(1000), 1)  # compiles
    runs = {jobs: sweep(config(2e6), jobs) for jobs in (1, 2)}
    rows = [
        (
            jobs,
            f"{run.seconds:.1f}",
            f"{runs[1].seconds / run.seconds:.2f}",
            run.share("seconds"),
            run.share("seconds", "setup_seconds"),
        )
        for jobs, run in runs.items()
    ]
    headings = "workers", "seconds", "speed-up", "in trials", "with pilots"
    print_table(headings, rows, "A counted sweep")


def rows() -> None:
    table, five = [], [1, 2, 3, 4, 5]
    solvers = [{"name": "ppsz", "D": five}, {"name": "schoening", "steps_per_variable": five}]
    measure = {"method": "count", "trials": 100}
    for count in (10, 1000, 10_000):  # the first compiles
        instances = {"family": "planted", "n": 10, "count": count}
        run = sweep({"instances": instances, "solvers": solvers, "measure": measure}, jobs=2)
        cells = f"{run.seconds:.1f}", run.share("seconds", "setup_seconds"), f"{run.megabytes:.0f}"
        table.append((f"{len(run.results):,}", *cells))
    print_table(("rows", "seconds", "in trials and pilots", "MB"), table[1:], "Tiny rows")


def trials() -> None:
    table = []
    for count in (10**3, 10**7, 10**8):  # the first compiles
        instances = {"family": "planted_unique", "n": 20}
        measure = {"method": "count", "trials": count}
        run = sweep({"instances": instances, "solvers": "schoening", "measure": measure}, jobs=1)
        table.append((f"{count:,}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"))
    print_table(("trials", "seconds", "MB"), table[1:], "One row")


def waiting() -> None:
    def median(action: Any, *arguments: Any, **options: Any) -> str:
        times = []
        for _ in range(5):
            started = time.perf_counter()
            action(*arguments, **options)
            times.append(time.perf_counter() - started)
        return f"{statistics.median(times):.2f}"

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("small.cnf").write_text(to_dimacs(harness.generate("planted_unique", 30)))
        Path("large.cnf").write_text(to_dimacs(harness.generate("random", 250_000, {"ratio": 4})))
        table = [
            (text, median(subprocess.run, [*COMMAND, *text.split()], capture_output=True))
            for text in ("--help", "measure small.cnf --solver ppsz", "bounds")
        ]
        table.append(("reading a million clauses", median(read_dimacs, "large.cnf")))
    print_table(("", "seconds"), table, "The median of five")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (workers, rows, trials, waiting)}
    for name in sys.argv[1:] or parts:
        parts[name]()
