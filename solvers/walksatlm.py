"""WalkSAT that breaks its ties by a linear function of make counts."""

from random import Random
from typing import Any

import numpy as np
from pydantic import Field

from solvers.base.walks import FlipSolver
from solvers.cnf import plain
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.plain import Assignment, Clauses, break_count, make_count
from solvers.core.parameters import Chance
from solvers.engines.walk.hook import FlipRule
from solvers.walksat import PlainWalk

_DEFAULT_WEIGHTS = {4: (3, 1), 5: (3, 2), 6: (4, 3), 7: (5, 4), 8: (6, 5)}  # by k


def _linear_make(clause: Any, parameters: np.ndarray) -> None:
    noise, w1, w2 = parameters[0], parameters[1], parameters[2]
    least, highest, ties = np.inf, -np.inf, 0
    for x in clause:
        least = min(least, x.breaks)
    for x in clause:
        highest = max(highest, w1 * x.makes + w2 * x.makes2 if x.breaks == least else -np.inf)
    for x in clause:
        is_best = (x.breaks == least) & (w1 * x.makes + w2 * x.makes2 == highest)
        x.weight, ties = is_best, ties + is_best
    uniform = noise if least > 0 else 0.0
    for x in clause:
        x.weight = (1 - uniform) * x.weight * len(clause) + uniform * ties


class Walksatlm(FlipSolver, PlainWalk):
    """WalkSAT in which ties go to the variable with the highest w1·make₁ + w2·make₂."""

    name = "walksatlm"
    source = (
        "Cai, Su and Luo, Improving WalkSAT for random k-SAT with k > 3, from a secondary source"
    )

    noise: Chance = Field(
        0.5, description="the probability of a uniform flip, if each breaks a clause"
    )
    w1: float | None = Field(
        None, ge=0, le=1e6, description="by default 3, 3, 4, 5, 6 for k = 4 to 8"
    )
    w2: float | None = Field(
        None, ge=0, le=1e6, description="by default 1, 2, 3, 4, 5 for k = 4 to 8"
    )

    def plain_choice(
        self, F: Clauses, alpha: Assignment, clause: Clause, ages: dict[int, float], rng: Random
    ) -> int:
        w1, w2 = self.weights_for(max(map(len, F)))
        breaks = {x: break_count(F, alpha, x) for x in clause}
        if min(breaks.values()) > 0 and plain.coin(rng, self.noise):
            return rng.choice(clause)
        scores = {
            x: w1 * make_count(F, alpha, x) + w2 * make_count(F, alpha, x, level=2)
            for x in clause
            if breaks[x] == min(breaks.values())
        }
        return rng.choice([x for x in scores if scores[x] == max(scores.values())])

    def weights_for(self, k: int) -> tuple[float, float]:
        w1, w2 = _DEFAULT_WEIGHTS[min(max(k, 4), 8)]
        return w1 if self.w1 is None else self.w1, w2 if self.w2 is None else self.w2

    def flip_rule(self, formula: Formula) -> FlipRule:
        parameters = self.noise, *self.weights_for(formula.width)
        return FlipRule(_linear_make, parameters, reads=["breaks", "makes", "makes2"])
