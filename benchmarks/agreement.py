"""`guided` against `count`, on every SATLIB file on which counting works.

SATLIB_DIR names their folder. The guided rows have no real trials to fall back on, so this tests
the particles alone.
"""

import os
import sys
from pathlib import Path
from unittest import mock

import numpy as np

import harness
from harness.report.terminal import print_table
from solvers import InputError

SOLVERS = "ppsz", "schoening", "walksat"
COUNT = {"method": "count", "precision": 0.05, "seconds": 1}
GUIDED = {"method": "guided", "precision": 0.1, "seconds": 10}
ENOUGH_SUCCESSES = 20


def compare(file: Path, solver: str) -> tuple[float, bool] | None:
    """Guided less counted, in bits, and whether their intervals overlap. NaN if guided is rough."""
    try:
        counted = harness.measure(file, solver, **COUNT)
    except InputError as error:  # SATLIB has a damaged file
        print(error, file=sys.stderr)
        return None
    if counted["status"] != "ok" or counted["successes"] < ENOUGH_SUCCESSES:
        return None
    with mock.patch("harness.measuring.methods.checks._against_direct", lambda found, *_: found):
        guided = harness.measure(file, solver, **GUIDED)
    shown = [[row[f"log2_p{end}"] for end in ("", "_low", "_high")] for row in (counted, guided)]
    print(file.name, solver, *shown, guided["reason"] or "", sep=" | ", file=sys.stderr)
    if not guided["reliable"]:
        return np.nan, False
    overlap = max(low for _, low, _ in shown) <= min(high for _, _, high in shown)
    return guided["log2_p"] - counted["log2_p"], overlap


if __name__ == "__main__":
    if not (files := sorted(Path(os.environ.get("SATLIB_DIR", "")).glob("*/*.cnf"))):
        sys.exit("set SATLIB_DIR to a folder with a folder of .cnf files for each set")
    found = [{solver: compare(file, solver) for solver in SOLVERS} for file in files]
    rows = []
    for solver in SOLVERS:
        differences, overlaps = np.array([own[solver] for own in found if own[solver]]).T
        rough, bits = np.isnan(differences), differences[~np.isnan(differences)]
        counts = len(rough), rough.sum(), int(overlaps.sum())
        rows.append([solver, *counts, f"{bits.mean():+.3f}", f"{np.abs(bits).max():.2f}"])
    headings = "solver", "countable", "rough", "intervals overlap", "mean bits", "most bits"
    print_table(headings, rows, f"Guided less counted, on {len(files)} files")
