"""The built-in ways to sort guessed variables into types."""

import numpy as np

from solvers.engines.ppsz.guessing import Typing
from solvers.formula import Formula
from solvers.structure import disjoint_clauses


def by_prefix(formula: Formula) -> Typing:
    """HKZZ's types: the truth of the literals already set in a variable's disjoint clause."""
    names = "none", "0", "1", "00", "01", "10", "11"
    return Typing(names, _prefix_type, groups=disjoint_clauses(formula))


def by_majority(formula: Formula) -> Typing:
    """The sign with which a variable occurs more often in the formula."""
    counts = np.bincount(formula.codes, minlength=2 * formula.n)
    signs = np.sign(counts[0::2] - counts[1::2])
    return Typing(("negative", "tied", "positive"), _listed_type, signs[:, None] + 1)


def single(formula: Formula) -> Typing:
    return Typing(("all",), _listed_type, np.zeros((formula.n, 1), np.int64))


def _prefix_type(variable: int, prefix: int, values: np.ndarray, data: np.ndarray) -> int:
    return prefix - 1


def _listed_type(variable: int, prefix: int, values: np.ndarray, data: np.ndarray) -> int:
    return data[variable, 0]


TYPINGS = {"majority": by_majority, "prefix": by_prefix, "single": single}
