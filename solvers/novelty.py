"""Novelty and Novelty+."""

from random import Random
from typing import Any

import numpy as np
from pydantic import Field

from solvers.base.walks import FlipSolver
from solvers.cnf import plain
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.plain import Assignment, Clauses, break_count, make_count
from solvers.core.errors import Unsupported
from solvers.core.parameters import Chance
from solvers.engines.walk.hook import FlipRule
from solvers.walksat import PlainWalk

_LAST_RANK = 2**63 - 1


def _novelty(clause: Any, parameters: np.ndarray) -> float:
    """A rank is one integer, whose digits are the score, the age and the place in the clause.

    Comparing them one by one would take jumps that the processor cannot predict.
    """
    noise, wp, oldest, places = parameters[0], parameters[1], parameters[2], int(parameters[3])
    best = second = youngest = _LAST_RANK
    for place in range(len(clause)):
        x = clause[place]
        age = int(min(x.age, oldest))
        rank = (int(x.breaks - x.makes) * int(oldest) - age) * places + place
        best, second = min(best, rank), min(second, max(best, rank))
        youngest = min(youngest, age * places + place)
        x.weight = wp / len(clause)
    best, second, youngest = best & (places - 1), second & (places - 1), youngest & (places - 1)
    to_second = (1 - wp) * noise * (best == youngest)
    clause[best].weight += 1 - wp - to_second
    is_unit = len(clause) == 1
    clause[0 if is_unit else second].weight += 0.0 if is_unit else to_second
    return to_second if is_unit else 0.0


class Novelty(FlipSolver, PlainWalk):
    """In a violated clause, make the best flip, or at times the second if the best was the latest.

    With `wp`, it is Novelty+.
    """

    name = "novelty"
    source = "McAllester, Selman and Kautz, AAAI 1997, and Hoos, AAAI 1999, as UBCSAT has them"

    noise: Chance = Field(
        0.5, description="the probability of the second best, if the best was latest"
    )
    wp: Chance = Field(0.0, description="the probability of a uniform flip; Novelty+ has 0.01")

    def plain_choice(
        self, F: Clauses, alpha: Assignment, clause: Clause, ages: dict[int, float], rng: Random
    ) -> int | None:
        if plain.coin(rng, self.wp):
            return rng.choice(clause)
        scores = {x: break_count(F, alpha, x) - make_count(F, alpha, x) for x in clause}
        best, *others = sorted(clause, key=lambda x: (scores[x], -ages[x]))
        if best == min(clause, key=ages.__getitem__) and plain.coin(rng, self.noise):
            return others[0] if others else None
        return best

    def flip_rule(self, formula: Formula) -> FlipRule:
        oldest, places = self.limit(formula.n) + 1, 1 << formula.width.bit_length()
        degree = int(np.bincount(formula.codes, minlength=1).max())
        if (degree + 2) * oldest * places > _LAST_RANK:
            raise Unsupported(
                "novelty ranks a variable by a 64-bit number, for which this formula's degrees and "
                "widths leave no room at that many flips; lower cutoff"
            )
        parameters = self.noise, self.wp, oldest, places
        return FlipRule(_novelty, parameters, reads=["breaks", "makes", "age"])
