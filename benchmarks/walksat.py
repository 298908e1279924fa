"""The local searches on SATLIB, beside UBCSAT, probSAT and published steps to solution.

SATLIB_DIR names a folder that holds uf20-91, uf50-218 and uf100-430, and UBCSAT and PROBSAT the
binaries. Arguments select the parts: `ubcsat`, `probsat` and `published`.
"""

import math
import os
import sys
from pathlib import Path

import numpy as np
from scipy.stats import binom

import harness
from benchmarks.peers import dimacs_file, peer, reported, run_peer, ubcsat
from harness.report.terminal import print_table
from solvers import Formula, make_solver, read_dimacs

RUNS = 200_000
CUTOFFS = {
    "uf20-91/uf20-01.cnf": 10,
    "uf20-91/uf20-02.cnf": 25,
    "uf50-218/uf50-01.cnf": 150,
    "uf50-218/uf50-02.cnf": 100,
    "uf100-430/uf100-01.cnf": 500,
}
NOISE_BY_FILE, TENURE_BY_FILE = (0.5, 0.1, 0.5, 0.8, 0.3), (10, 1, 3, 2, 10)
# Our solver and its parameters on each file, UBCSAT's algorithm, and its names for those
AGAINST_UBCSAT: list[tuple[str, list[dict[str, float]], str, dict[str, str]]] = [
    ("walksat", [{"noise": x} for x in NOISE_BY_FILE], "walksat", {"noise": "-wp"}),
    ("novelty", [{"noise": x} for x in NOISE_BY_FILE], "novelty", {"noise": "-novnoise"}),
    (
        "novelty",
        [{"noise": 0.5, "wp": x} for x in (0.01, 0.2, 0.01, 0.1, 0.01)],
        "novelty+",
        {"noise": "-novnoise", "wp": "-wp"},
    ),
    ("walksat_tabu", [{"tenure": x} for x in TENURE_BY_FILE], "walksat-tabu", {"tenure": "-tabu"}),
]
PROBSAT_SUCCESSES = 5000

# The median iterations to 99% success in Pedretti and others, arXiv 2501.07733, Figure 3a, from
# data/npj_uc_figures/fig3_its_3sat.csv of github.com/HewlettPackard/CountryCrab
PUBLISHED = {"uf20-91": 239, "uf50-218": 1551, "uf100-430": 7645}
NOISES = 0.3, 0.4, 0.5, 0.6, 0.7
TRIALS, CUTOFF = 2000, 100_000


def share(formula: Formula, solver: str, params: dict) -> float:
    return harness.measure(formula, solver, params, method="count", trials=RUNS)["p"]


def in_standard_errors(ours: float, theirs: float, their_runs: int = RUNS) -> float:
    pooled = (ours * RUNS + theirs * their_runs) / (RUNS + their_runs)
    return (ours - theirs) / math.sqrt(pooled * (1 - pooled) * (1 / RUNS + 1 / their_runs))


def against_ubcsat(satlib: Path) -> None:
    if (binary := peer("UBCSAT")) is None:
        return
    rows, worst = [], 0.0
    for solver, settings, algorithm, options in AGAINST_UBCSAT:
        for (name, cutoff), params in zip(CUTOFFS.items(), settings, strict=True):
            formula = read_dimacs(satlib / name)
            ours = share(formula, solver, params | {"cutoff": cutoff})
            more = [word for key, value in params.items() for word in (options[key], value)]
            with dimacs_file(formula) as file:
                output = ubcsat(binary, file, algorithm, RUNS, cutoff, *more)
            theirs = reported(output, r"SuccessfulRuns = (\S+)") / RUNS
            z, setting = in_standard_errors(ours, theirs), make_solver(solver, **params)
            found = f"{ours:.4f}", f"{theirs:.4f}", f"{z:+.1f}"
            rows.append([setting.describe(params), Path(name).stem, cutoff, *found])
            worst = max(worst, abs(z))
    headings = "solver", "file", "cutoff", "satlab", "UBCSAT", "difference / standard error"
    print_table(headings, rows, f"The share of {RUNS:,} runs that succeed")
    if worst > 4:
        sys.exit("a solver disagrees with UBCSAT's")


def against_probsat(satlib: Path) -> None:
    """The program restarts until it succeeds, and reports each failed run."""
    if (binary := peer("PROBSAT")) is None:
        return
    rows, worst = [], 0.0
    for name, cutoff in CUTOFFS.items():
        formula, runs = read_dimacs(satlib / name), PROBSAT_SUCCESSES
        with dimacs_file(formula) as file:
            for seed in range(1, PROBSAT_SUCCESSES + 1):
                output = run_peer(binary, "--runs", 10**6, "--maxflips", cutoff, file, seed)
                if "s SATISFIABLE" not in output:
                    sys.exit(f"probSAT did not solve {name}:\n{output[-500:]}")
                runs += output.count("c UNKNOWN best")
        theirs = PROBSAT_SUCCESSES / runs
        rows.append([Path(name).stem, cutoff, f"{runs:,}", f"{theirs:.4f}"])
        for pick in "random", "rotating":
            ours = share(formula, "probsat", {"pick": pick, "cutoff": cutoff})
            rows[-1].append(f"{ours:.4f} ({(z := in_standard_errors(ours, theirs, runs)):+.1f})")
        worst = max(worst, abs(z))
    headings = "file", "cutoff", "its runs", "probSAT", "random", "rotating"
    print_table(headings, rows, "The share that succeed, and the difference in standard errors")
    if worst > 4:
        sys.exit("probsat with pick: rotating disagrees with the authors' program")


def steps_to_solution(file: Path, noise: float) -> float:
    params = {"noise": noise, "cutoff": CUTOFF}
    row = harness.measure(file, "walksat", params, method="count", trials=TRIALS)
    return 2 ** row["log2_steps_at_best_cutoff"]


def against_published(satlib: Path) -> None:
    rows = []
    for folder, published in PUBLISHED.items():
        if len(files := sorted((satlib / folder).glob("*.cnf"))) < 6:
            sys.exit(f"{satlib / folder} needs six or more .cnf files, for a median's interval")
        steps = {noise: sorted(steps_to_solution(f, noise) for f in files) for noise in NOISES}
        outside = int(binom.ppf(0.025, len(files), 0.5)) - 1  # order statistics, on each side
        interval = f"{steps[0.5][outside]:,.0f}–{steps[0.5][-1 - outside]:,.0f}"
        medians = [f"{np.median(steps[noise]):,.0f}" for noise in NOISES]
        rows.append([folder, len(files), f"{published:,}", *medians, interval])
    headings = "set", "files", "published", *(f"noise {x}" for x in NOISES), "95% interval at 0.5"
    print_table(headings, rows, "Median flips to 99% success, at each file's best cutoff")


if __name__ == "__main__":
    if not (satlib := Path(os.environ.get("SATLIB_DIR", ""), "uf20-91")).is_dir():
        sys.exit("set SATLIB_DIR to a folder that holds uf20-91, uf50-218 and uf100-430")
    for part in against_ubcsat, against_probsat, against_published:
        if part.__name__.removeprefix("against_") in sys.argv[1:] or not sys.argv[1:]:
            part(satlib.parent)
