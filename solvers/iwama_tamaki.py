"""Iwama and Tamaki's combination: PPSZ suits few solutions, and the walk many."""

from random import Random

from solvers import schoening
from solvers.base.combined import CombinedSolver
from solvers.base.ppsz import ppsz_theory
from solvers.base.theory import Theory
from solvers.bounds import classic, combined
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.ppsz import ppsz


class IwamaTamaki(CombinedSolver):
    """One uniform assignment serves as PPSZ's guesses and as the start of the walk."""

    name = "iwama_tamaki"
    source = "Iwama and Tamaki, Improved upper bounds for 3-SAT, SODA 2004"
    max_width = 3

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        y = plain.uniform(rng, plain.variables(formula))
        ppsz, walk = self.plain_ppsz(formula, y, rng), schoening.walk(self, formula, y, rng)
        return plain.chosen_branch(self.branch, ppsz=ppsz, walk=walk)

    def plain_ppsz(self, formula: Formula, y: Assignment, rng: Random) -> Assignment | None:
        """PPSZ that reads its guesses from y."""
        F, order = self.resolved(formula).clauses, plain.shuffled(rng, plain.variables(formula))
        return ppsz(F, order, self.depth(formula.n), lambda x, _: x if x in y else -x)

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        walk = self._walk_and_search(self.branch, self.combined_epsilon())
        if self.branch not in ("all", "ppsz"):
            return walk
        ppsz = ppsz_theory(self.D, k, n, self.width)
        if self.branch == "ppsz":
            return ppsz._replace(bound=classic.ppsz(3))
        return Theory(walk.bound, True, ppsz.floor, walk.bound and self._epsilon_without_ppsz())

    def _epsilon_without_ppsz(self) -> float:
        """The bound of the other branches alone, which holds at any D."""
        return classic.schoening(3)

    def combined_epsilon(self) -> float:
        """The bound of all branches together."""
        return combined.iwama_tamaki()
