"""`measure`, `solve` and `generate`."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from generators.family import NotCertified
from harness.api import formulas
from harness.config.yaml import parse_yaml, scalar
from harness.text import visible
from solvers.cnf.dimacs import dimacs_pieces, read_dimacs
from solvers.core.errors import InputError
from solvers.core.notices import step

_ANSWERS = {True: ("SATISFIABLE", 10), False: ("UNSATISFIABLE", 20), None: ("UNKNOWN", 0)}


def measure(
    file: str,
    solver: str,
    sets: list[str],
    method: str,
    energy: bool,
    limits: Mapping[str, str | None],
    plugins: list[Path],
    as_json: bool,
) -> None:
    given = options(limits) | {"energy": energy}
    row = formulas.measure(file, solver, parameters(sets), method=method, plugins=plugins, **given)
    if as_json:
        print(json.dumps(row))
    else:
        shown = {key: value for key, value in row.items() if value is not None}
        width = max(map(len, shown)) + 2
        for key, value in shown.items():
            print(
                key.ljust(width) + visible(f"{value:.10g}" if isinstance(value, float) else value)
            )
    if row["status"] == "error":
        sys.exit(f"satlab: {visible(row['reason'])}")
    if row["status"] == "skipped" or (row["status"] == "ok" and not row["reliable"]):
        print(
            f"satlab: {'unreliable' if row['status'] == 'ok' else 'skipped'}: {row['reason']}",
            file=sys.stderr,
        )


def solve(
    file: str, name: str, sets: list[str], seed: str, timeout: float | None, plugins: list[Path]
) -> int:
    solver = formulas.solver_named(name, parameters(sets), plugins)
    with step("reading the formula", "this grows with its size"):
        formula = read_dimacs(file)
    try:
        decision = formulas.solve(formula, solver, scalar(seed), timeout)
    except KeyboardInterrupt:  # also SIGTERM, with which competitions end a run
        print("s UNKNOWN")
        return 0
    answer, status = _ANSWERS[decision.satisfiable]
    print(f"c {visible(solver.describe())}: {decision.steps} steps\ns {answer}")
    if decision.model is not None:
        literals = [*(np.arange(1, formula.n + 1) * np.where(decision.model, 1, -1)).tolist(), 0]
        for first in range(0, len(literals), 12):
            print("v", *literals[first : first + 12])
    return status


def generate(
    family: str, n: str, sets: list[str], seed: str, index: int, plugins: list[Path]
) -> None:
    try:
        formula = formulas.generate(
            family, scalar(n), parameters(sets), seed=scalar(seed), index=index, plugins=plugins
        )
    except NotCertified as error:
        sys.exit(f"satlab: {error}")
    comment = " ".join(["satlab:", family, *sets, f"seed={seed}", f"index={index}"])
    with step("writing the formula"):
        sys.stdout.writelines(dimacs_pieces(formula, [comment]))


def options(texts: Mapping[str, str | None]) -> dict[str, Any]:
    """The values of the options that were given."""
    return {key: scalar(text) for key, text in texts.items() if text is not None}


def parameters(sets: list[str]) -> dict[str, Any]:
    """A value is read as in a config, so `--set 'biases={00: 0.1}'` works."""
    params: dict[str, Any] = {}
    for item in sets:
        key, equals, text = (part.strip() for part in item.partition("="))
        if not key or not equals or not text:
            raise InputError(f"--set needs KEY=VALUE, as in --set D=2, not {item!r}")
        if key in params:
            raise InputError(f"--set gives {key} twice")
        params[key] = (
            parse_yaml(text, f"--set {key}").plain() if text[0] in "{[\"'" else scalar(text)
        )
    return params
