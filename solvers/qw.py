"""Qin and Watanabe's QW-PPSZ: `hkzz` with a search that knows the weight vector."""

from math import lgamma, log
from random import Random
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from solvers.base.theory import Theory
from solvers.bounds import published
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.cnf.structure import disjoint_clauses, weight_vectors
from solvers.core.errors import Unsupported
from solvers.core.parameters import Whole
from solvers.engines.engine import Engine
from solvers.engines.search import Search
from solvers.hkzz import Hkzz
from solvers.kernels.assignments import set_value, words_for
from solvers.kernels.jit import kernel
from solvers.kernels.rng import below, kernel_state

_NAMES = "W1", "W2", "W3"


class Qw(Hkzz):
    """`hkzz`, with a search that gives W1, W2 and W3 clauses one, two and three true literals."""

    name = "qw"
    source = "Qin and Watanabe, IEICE Trans. Inf. & Syst. 2022"

    weights: (
        Literal["sampled", "best"] | dict[Literal["W1", "W2", "W3"], Annotated[Whole, Field(ge=0)]]
    ) = Field("sampled", description="how many disjoint clauses get 1, 2 and 3 true literals")

    def plain_search(self, formula: Formula, rng: Random) -> Assignment | None:
        """Algorithm 4. Unless the weight vector is given, a trial draws one."""
        clauses = plain.shuffled(rng, disjoint_clauses(formula))
        M = len(clauses)
        if isinstance(self.weights, dict):
            W1, W2 = self.weights.get("W1", 0), self.weights.get("W2", 0)
        else:
            W1, W2 = rng.choice([(a, b) for a in range(M + 1) for b in range(M + 1 - a)])
        true = [1] * W1 + [2] * W2 + [3] * (M - W1 - W2)
        parts = [rng.choice(plain.patterns(C, [w])) for C, w in zip(clauses, true, strict=True)]
        return plain.extend(formula.clauses, frozenset().union(*parts))

    def search(self, formula: Formula) -> Engine:
        if self.weights == "best":
            raise ValueError("weights: best needs the solutions; call `peek` first")
        if self.weights == "sampled":
            return Search(formula, ByWeights(formula, None))
        return Search(formula, ByWeights(formula, [self.weights.get(w, 0) for w in _NAMES]))  # type: ignore[call-overload]

    @property
    def uses_solution(self) -> bool:
        return super().uses_solution or (self.branch != "biased" and self.weights == "best")

    def peek(self, formula: Formula, solutions: np.ndarray, rng: np.random.Generator) -> Self:
        """Among several solutions, take the weight vector with which the search does best."""
        setting = super().peek(formula, solutions, rng)
        if self.weights != "best":
            return setting
        vectors = np.unique(weight_vectors(disjoint_clauses(formula), solutions), axis=0).tolist()
        best = max(
            vectors, key=lambda w: Search(formula, ByWeights(formula, w)).exact(solutions).log2_p
        )
        return setting.model_copy(update={"weights": dict(zip(_NAMES, best, strict=True))})

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        hkzz = super()._theory(k, n, unique)
        analysed = hkzz.bound and not isinstance(self.weights, dict)
        return hkzz._replace(bound=published.QW_EPSILON if analysed else None)


class ByWeights:
    """Algorithm 4. With `weights` None, each trial draws one of all the weight vectors."""

    def __init__(self, formula: Formula, weights: list[int] | None) -> None:
        self.n, self.clauses, self.weights = formula.n, disjoint_clauses(formula), weights
        self.variables = [abs(literal) - 1 for clause in self.clauses for literal in clause]
        if weights is not None and sum(weights) != len(self.clauses):
            raise Unsupported(
                f"the weights must add up to the {len(self.clauses)} disjoint clauses"
            )

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        assignments = np.zeros((count, words_for(self.n)), np.int64)
        literals = np.array(self.clauses, np.int64).reshape(-1, 3)
        _draw(kernel_state(rng), literals, np.array(self.weights or [], np.int64), assignments)
        return assignments

    def log2_chances(self, assignments: np.ndarray) -> np.ndarray:
        size, vectors = len(self.clauses), weight_vectors(self.clauses, assignments)
        log_choices = [
            lgamma(size + 1) - sum(lgamma(w + 1) for w in vector) + (size - vector[2]) * log(3)
            for vector in vectors.tolist()
        ]
        chances = -np.array(log_choices) / log(2)
        if self.weights is None:
            return chances - np.log2((size + 1) * (size + 2) / 2)
        return np.where((vectors == self.weights).all(axis=1), chances, -np.inf)


@kernel
def _draw(
    rng: np.ndarray, clauses: np.ndarray, weights: np.ndarray, assignments: np.ndarray
) -> None:
    size = len(clauses)
    for trial in range(len(assignments)):
        if len(weights):
            ones, twos = weights[0], weights[1]
        else:  # a uniform weight vector, by stars and bars
            a, b = below(rng, size + 2), below(rng, size + 1)
            b += b >= a
            ones, twos = min(a, b), abs(a - b) - 1
        for clause in range(size):
            draw = below(rng, 3 * (size - clause))
            one, two = draw < 3 * ones, 3 * ones <= draw < 3 * (ones + twos)
            ones, twos = ones - one, twos - two
            pattern = 1 << (draw % 3) if one else 7 ^ (two << (draw % 3))
            for slot in range(3):
                literal = clauses[clause, slot]
                set_value(
                    assignments[trial], abs(literal) - 1, ((pattern >> slot) & 1) ^ (literal < 0)
                )
