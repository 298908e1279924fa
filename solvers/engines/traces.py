"""One trial, with every step that it took."""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula


class PpszTrace(NamedTuple):
    """A failed trial ends with a variable that is forced both ways."""

    solved: bool
    formula: Formula  # that forcing reads
    variables: np.ndarray  # by step: the index
    values: np.ndarray  # by step
    proofs: np.ndarray  # by step and value: the clauses that force it, padded with -1


class WalkTrace(NamedTuple):
    solved: bool
    formula: Formula
    start: np.ndarray
    history: np.ndarray  # by step: the clause, and the code of the literal made true or NO_FLIP


Trace = PpszTrace | WalkTrace
