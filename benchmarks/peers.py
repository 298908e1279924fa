"""Running UBCSAT, probSAT and YalSAT, whose binaries the user names in the environment."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solvers import Formula, to_dimacs


def peer(variable: str) -> Path | None:
    if (binary := Path(os.environ.get(variable, "")).absolute()).is_file():
        return binary
    print(f"{variable} is not set to the path of a binary, so that peer is absent.")
    return None


@contextmanager
def dimacs_file(formula: Formula) -> Iterator[Path]:
    """The formula as satlab has read it, so that the peer gets the very same clauses."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "formula.cnf")).write_text(to_dimacs(formula))
        yield file


def run_peer(*command: object) -> str:
    return subprocess.run(list(map(str, command)), capture_output=True, text=True).stdout


def ubcsat(binary: Path, file: Path, algorithm: str, runs: int, flips: int, *more: object) -> str:
    """Its cutoff counts the start as a step."""
    options = "-alg", algorithm, "-i", file, "-runs", runs, "-cutoff", flips + 1, "-seed", 1
    return run_peer(binary, *options, "-r", "out", "null", *more)


def reported(output: str, pattern: str) -> float:
    if not (found := re.findall(pattern, output)):
        sys.exit(f"the peer printed nothing like {pattern}:\n{output[-500:]}")
    return float(found[-1])
