"""Generic biased PPSZ: Algorithm 2 of Qin and Watanabe (2022)."""

from random import Random
from typing import Literal

import numpy as np
from pydantic import Field

from solvers.base.ppsz import THRESHOLDS, BiasedSolver
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.cnf.structure import disjoint_clauses
from solvers.engines.ppsz.guessing import Typing
from solvers.ppsz import ppsz


def plain_biased(solver: BiasedSolver, formula: Formula, rng: Random) -> Assignment | None:
    """The inner loop of Algorithm 2, with one draw in place of the loop over the biases."""
    typing, t = solver.typing(formula), solver.t
    if isinstance(solver.biases, dict):
        biases = solver.biases_by_type(typing, solver.biases)
    else:
        biases = [rng.choice(range(1, solver.grid)) / solver.grid for _ in typing.names]
    threshold = rng.choice(THRESHOLDS) if t == "sampled" else t
    order = solver.plain_order(formula, rng)
    place = dict(zip(order, sorted(rng.random() for _ in order), strict=True))

    def guess(x: int, so_far: list[int]) -> int:
        kind, literal = typing.classify(formula.n, x, so_far)
        bias = biases[kind] if kind >= 0 and place[x] <= threshold else 0.5
        return -literal if plain.coin(rng, bias) else literal

    return ppsz(solver.resolved(formula).clauses, order, solver.depth(formula.n), guess)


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


class BiasedPpsz(BiasedSolver):
    """PPSZ that guesses each variable with a bias that depends on its type."""

    name = "biased_ppsz"
    source = "Qin and Watanabe, IEICE Trans. Inf. & Syst. 2022, Algorithm 2"

    types: Literal["majority", "prefix", "single"] = Field(
        "majority", description="how variables are sorted into types"
    )

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        return plain_biased(self, formula, rng)

    def typing(self, formula: Formula) -> Typing:
        return TYPINGS[self.types](formula)
