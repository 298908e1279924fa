"""WalkSAT."""

import math
from random import Random

from pydantic import Field

from solvers.base.walks import BreakSolver, WalkSolver
from solvers.cnf import plain
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.plain import Assignment, Clauses, break_count
from solvers.core.parameters import Chance


class PlainWalk(WalkSolver):
    """The pseudocode of WalkSAT and its relatives, which differ in `plain_choice`."""

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        F, alpha = formula.clauses, plain.uniform(rng, plain.variables(formula))
        times = dict.fromkeys(plain.variables(formula), -math.inf)
        for step in range(self.limit(formula.n)):
            if not (violated := plain.violated(F, alpha)):
                break
            clause = violated[0] if self.pick == "first" else rng.choice(violated)
            ages = {x: step - times[abs(x)] for x in clause}
            if (x := self.plain_choice(F, alpha, clause, ages, rng)) is not None:
                alpha, times[abs(x)] = plain.flip(alpha, x), step
        return None if plain.violated(F, alpha) else alpha

    def plain_choice(
        self, F: Clauses, alpha: Assignment, clause: Clause, ages: dict[int, float], rng: Random
    ) -> int | None:
        """The literal of a violated clause to make true, if any. `ages` is by literal."""
        raise NotImplementedError


class Walksat(BreakSolver, PlainWalk):
    """In a violated clause, make a flip that breaks nothing, or else a random or the best one."""

    name = "walksat"
    source = "Selman, Kautz and Cohen, Noise strategies for improving local search, AAAI 1994"

    noise: Chance = Field(
        0.5, description="the probability of a uniform flip, if each breaks a clause"
    )

    def plain_choice(
        self, F: Clauses, alpha: Assignment, clause: Clause, ages: dict[int, float], rng: Random
    ) -> int:
        breaks = {x: break_count(F, alpha, x) for x in clause}
        least = min(breaks.values())
        if least > 0 and plain.coin(rng, self.noise):
            return rng.choice(list(breaks))
        return rng.choice([x for x in breaks if breaks[x] == least])

    def greed(self, least: int, k: int) -> float:
        return 1.0 if least == 0 else 1 - self.noise
