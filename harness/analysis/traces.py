"""A traced trial as a table, with a line for each step."""

from typing import Any

import numpy as np
import pandas as pd

from solvers.cnf.formula import signed
from solvers.core.limits import checkpoint
from solvers.engines.traces import PpszTrace, Trace, WalkTrace
from solvers.engines.walk.choice import NO_FLIP
from solvers.kernels.occurrences import occurrences

GUESSED, FORCED, CONFLICT = "guessed", "forced", "conflict"

_PPSZ = {
    "step": int,
    "variable": int,
    "value": "boolean",
    "how": object,
    "guesses": int,
    "solutions_left": "Int64",
    "clauses": object,
}
_WALK = {
    "step": int,
    "clause": object,
    "literal": "Int64",
    "breaks": "Int64",
    "makes": "Int64",
    "violated": int,
    "distance": "Int64",
}


def trace_table(trace: Trace, solutions: np.ndarray | None) -> pd.DataFrame:
    """`solutions` are all there are, if they could be listed."""
    if isinstance(trace, PpszTrace):
        return pd.DataFrame(_settings(trace, solutions), columns=list(_PPSZ)).astype(_PPSZ)
    return pd.DataFrame(_flips(trace, solutions), columns=list(_WALK)).astype(_WALK)


def is_of_ppsz(table: pd.DataFrame) -> bool:
    return set(_PPSZ) <= set(table.columns)


def is_of_a_walk(table: pd.DataFrame) -> bool:
    return set(_WALK) <= set(table.columns)


def _settings(trace: PpszTrace, solutions: np.ndarray | None) -> list[tuple[Any, ...]]:
    lines: list[tuple[Any, ...]] = []
    agree, guesses = np.arange(0 if solutions is None else len(solutions)), 0
    for variable, value, proofs in zip(trace.variables, trace.values, trace.proofs, strict=True):
        checkpoint()
        how = (GUESSED, FORCED, CONFLICT)[(proofs >= 0).any(axis=1).sum()]
        clauses = [trace.formula.clauses[index] for index in np.unique(proofs[proofs >= 0])]
        guesses += how == GUESSED
        left = None
        if solutions is not None:
            agree = agree[solutions[agree, variable] == value]
            left = len(agree)
        shown = None if how == CONFLICT else bool(value)
        lines.append((len(lines) + 1, variable + 1, shown, how, guesses, left, clauses))
    return lines


def _flips(trace: WalkTrace, solutions: np.ndarray | None) -> list[tuple[Any, ...]]:
    formula, lists = trace.formula, occurrences(trace.formula)
    true_counts = formula.weights(trace.start)
    violated = int((true_counts == 0).sum())
    known = np.zeros((0, formula.n), bool) if solutions is None else solutions
    by_variable, distances = np.ascontiguousarray(known.T), (known != trace.start).sum(axis=1)

    def nearest() -> int | None:
        return int(distances.min()) if len(distances) else None

    lines: list[tuple[Any, ...]] = [(0, None, None, None, None, violated, nearest())]
    for step, (clause, code) in enumerate(trace.history.tolist(), 1):
        checkpoint()
        literal = breaks = makes = None
        if code != NO_FLIP:
            gaining, losing = (
                lists.clauses[lists.starts[own] : lists.starts[own + 1]] for own in (code, code ^ 1)
            )
            makes = np.count_nonzero(true_counts[gaining] == 0)
            breaks = np.count_nonzero(true_counts[losing] == 1)
            true_counts[gaining] += 1
            true_counts[losing] -= 1
            literal, violated = signed(code), violated + int(breaks - makes)
            distances += np.where(by_variable[code >> 1] == (literal > 0), -1, 1)
        lines.append((step, formula.clauses[clause], literal, breaks, makes, violated, nearest()))
    return lines
