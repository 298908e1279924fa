"""WalkSAT with a tabu in place of its noise."""

from random import Random
from typing import Any

import numpy as np
from pydantic import Field

from solvers.base.walks import FlipSolver
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.plain import Assignment, Clauses, break_count
from solvers.core.parameters import Whole
from solvers.engines.walk.hook import FlipRule
from solvers.walksat import PlainWalk

_TABU = 2.0**40  # beyond any break count. Adding it takes no jump, as a condition would


def _tabu(clause: Any, parameters: np.ndarray) -> None:
    tenure, least = parameters[0], _TABU
    for place in range(len(clause)):
        x = clause[place]
        x.weight = x.breaks + _TABU * ((x.breaks > 0) & (x.age <= tenure))
        least = min(least, x.weight)
    for place in range(len(clause)):
        clause[place].weight = clause[place].weight == least


class WalksatTabu(FlipSolver, PlainWalk):
    """In a violated clause, make the flip that breaks least, among those not made lately.

    A flip that breaks nothing is always allowed. If none is allowed, the step has no flip.
    """

    name = "walksat_tabu"
    source = "McAllester, Selman and Kautz, AAAI 1997, as UBCSAT has it"

    tenure: Whole = Field(10, ge=0, le=10**15, description="the steps for which a flip is tabu")

    def plain_choice(
        self, F: Clauses, alpha: Assignment, clause: Clause, ages: dict[int, float], rng: Random
    ) -> int | None:
        breaks = {x: break_count(F, alpha, x) for x in clause}
        allowed = {x: b for x, b in breaks.items() if b == 0 or ages[x] > self.tenure}
        if not allowed:
            return None
        return rng.choice([x for x in allowed if allowed[x] == min(allowed.values())])

    def flip_rule(self, formula: Formula) -> FlipRule:
        return FlipRule(_tabu, [self.tenure], reads=["breaks", "age"])
