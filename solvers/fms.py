"""Focused Metropolis Search."""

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


def _metropolis(clause: Any, powers: np.ndarray) -> float:
    """`powers` has the chance to accept each rise in the number of violated clauses."""
    rejected = 0.0
    for x in clause:
        x.weight = powers[int(max(x.breaks - x.makes, 0))]
        rejected += 1 - x.weight
    return rejected


class Fms(FlipSolver, PlainWalk):
    """In a violated clause, flip a uniform variable with chance min(1, eta^(breaks - makes)).

    A rejected flip counts as a step.
    """

    name = "fms"
    source = "Seitz, Alava and Orponen, Focused local search for random 3-satisfiability, 2005"

    eta: Chance = Field(0.37, description="the probability to accept one more violated clause")

    def plain_choice(
        self, F: Clauses, alpha: Assignment, clause: Clause, ages: dict[int, float], rng: Random
    ) -> int | None:
        x = rng.choice(clause)
        rise = break_count(F, alpha, x) - make_count(F, alpha, x)
        return x if rise <= 0 or plain.coin(rng, self.eta**rise) else None

    def flip_rule(self, formula: Formula) -> FlipRule:
        most_breaks = np.bincount(formula.codes, minlength=1).max()
        powers = self.eta ** np.arange(most_breaks + 1)
        return FlipRule(_metropolis, powers.tolist(), reads=["breaks", "makes"])
