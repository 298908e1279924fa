"""probSAT: the walk that prefers a variable which breaks few clauses, with no greedy step."""

import math
from random import Random
from typing import Literal

from pydantic import Field

from solvers.base.walks import BreakSolver
from solvers.cnf import plain
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.plain import Assignment, Clauses, break_count
from solvers.core.errors import Unsupported
from solvers.engines.engine import Engine
from solvers.engines.walk.engine import RotatingWalk
from solvers.walksat import PlainWalk

_DEFAULT_CB = {3: 2.06, 4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}  # by k, as in the authors' program


class Probsat(BreakSolver, PlainWalk):
    """In a violated clause, flip a variable that breaks b clauses with weight (eps + b)^-cb.

    If the formula has a clause of four or more literals, the weight is cb^-b.
    """

    name = "probsat"
    source = "Balint and Schöning, SAT 2012"

    pick: Literal["random", "first", "rotating"] = Field(  # type: ignore[assignment]
        "random", description="which violated clause to satisfy; the authors' program has rotating"
    )
    cb: float | None = Field(
        None, ge=0, le=1e6, description="by default 2.06, 2.85, 3.7, 5.1, 5.4 for k = 3 to 7"
    )
    eps: float = Field(0.9, gt=0, description="only for k up to 3")

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        if self.pick == "rotating":
            return self._plain_rotating(formula, rng)
        return super().plain_trial(formula, rng)

    def _plain_rotating(self, formula: Formula, rng: Random) -> Assignment | None:
        F, alpha = formula.clauses, plain.uniform(rng, plain.variables(formula))
        listed = plain.violated(F, alpha)
        for step in range(self.limit(formula.n)):
            if not listed:
                break
            x = self.plain_choice(F, alpha, listed[step % len(listed)], {}, rng)
            for satisfied in [clause for clause in plain.violated(F, alpha) if x in clause]:
                listed[listed.index(satisfied)] = listed[-1]
                listed.pop()
            alpha = plain.flip(alpha, x)
            listed += [clause for clause in plain.violated(F, alpha) if -x in clause]
        return None if listed else alpha

    def engine(self, formula: Formula) -> Engine:
        walk = self.walk(formula)
        return RotatingWalk(walk) if self.pick == "rotating" else walk

    def plain_choice(
        self, F: Clauses, alpha: Assignment, clause: Clause, ages: dict[int, float], rng: Random
    ) -> int:
        breaks, k = {x: break_count(F, alpha, x) for x in clause}, max(map(len, F))
        cb = self.cb_for(k)
        weights = [(self.eps + b) ** -cb if k <= 3 else cb**-b for b in breaks.values()]
        return rng.choices(list(breaks), weights)[0]

    def cb_for(self, k: int) -> float:
        return _DEFAULT_CB[min(max(k, 3), 7)] if self.cb is None else self.cb

    def log_weight(self, breaks: int, k: int) -> float:
        cb = self.cb_for(k)
        if k <= 3:
            return -cb * math.log(self.eps + breaks)
        if cb == 0:
            raise Unsupported("from k = 4 on, probsat's weight is cb^-b, so cb must be above 0")
        return -breaks * math.log(cb)
