"""Iwama and Tamaki's combination: PPSZ suits few solutions, and the walk many."""

from random import Random
from typing import Literal

from solvers.base import BRANCH, Theory
from solvers.bounds import classic, combined
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.engines.engine import Engine
from solvers.engines.shared import SharedDraw
from solvers.engines.start import Group
from solvers.ppsz import PpszSolver, ppsz
from solvers.schoening import WalkSolver


class IwamaTamaki(PpszSolver, WalkSolver):
    """One uniform assignment serves as PPSZ's guesses and as the start of the walk."""

    name = "iwama_tamaki"
    source = "Iwama and Tamaki, Improved upper bounds for 3-SAT, SODA 2004"
    max_width = 3

    branch: Literal["all", "ppsz", "walk"] = BRANCH

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        y = plain.uniform(rng, plain.variables(formula))
        ppsz, walk = self.plain_ppsz(formula, y, rng), self.plain_walk(formula, y, rng)
        return plain.chosen_branch(self.branch, ppsz=ppsz, walk=walk)

    def plain_ppsz(self, formula: Formula, y: Assignment, rng: Random) -> Assignment | None:
        """PPSZ that reads its guesses from y."""
        F, order = self.resolved(formula).clauses, plain.shuffled(rng, plain.variables(formula))
        return ppsz(F, order, self.depth(formula.n), lambda x, _: x if x in y else -x)

    def start(self, formula: Formula) -> list[Group]:
        return []

    def engine(self, formula: Formula) -> Engine:
        if self.branch == "walk":
            return self.walk(formula)
        process = self.process(formula)
        return process if self.branch == "ppsz" else SharedDraw(process, self.walk(formula))

    def theory(self, k: int, n: int, unique: bool) -> Theory:
        has_walk = self.branch == "all" and self.long_enough(3)
        walk = classic.schoening(3) if has_walk else None
        return super().theory(k, n, unique)._replace(branch_bound=walk)

    def epsilon(self, k: int, unique: bool) -> float | None:
        if self.branch == "ppsz":
            return classic.ppsz(3)
        bounds = {"all": self.combined_epsilon(), "walk": classic.schoening(3)}
        return bounds.get(self.branch) if self.long_enough(3) else None

    def combined_epsilon(self) -> float:
        """The bound of all branches together."""
        return combined.iwama_tamaki()

    @property
    def runs_fair_ppsz(self) -> bool:
        return self.branch in ("all", "ppsz")

    @property
    def bound_needs_growing_depth(self) -> bool:
        return self.runs_fair_ppsz

    def predicted_share(self, k: int, n: int) -> float | None:
        return super().predicted_share(k, n) if self.branch == "ppsz" else None
