"""Greedy local search."""

from random import Random

from solvers.base.walks import LocalSearch
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment, Clauses
from solvers.engines.engine import Engine
from solvers.engines.greedy.engine import Greedy


def greedy_flip(F: Clauses, alpha: Assignment, rng: Random) -> Assignment:
    left = {x: len(plain.violated(F, plain.flip(alpha, x))) for x in sorted(alpha, key=abs)}
    return plain.flip(alpha, rng.choice([x for x in left if left[x] == min(left.values())]))


class Gsat(LocalSearch):
    """From a uniform assignment, make the flip that leaves the most clauses satisfied, 3n times.

    Ties are broken uniformly, and the best flip is made even if it is no improvement.
    """

    name = "gsat"
    source = "Selman, Levesque and Mitchell, AAAI 1992"

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        F, alpha = formula.clauses, plain.uniform(rng, plain.variables(formula))
        for _ in range(self.limit(formula.n)):
            if plain.violated(F, alpha):
                alpha = greedy_flip(F, alpha, rng)
        return None if plain.violated(F, alpha) else alpha

    def engine(self, formula: Formula) -> Engine:
        return Greedy(formula, self.limit(formula.n))
