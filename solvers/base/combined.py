"""The base class of the solvers that combine PPSZ with a walk, after Iwama and Tamaki (2004)."""

from typing import Literal

from solvers.base import BRANCH
from solvers.base.ppsz import PpszSolver, ppsz_theory
from solvers.base.theory import Theory
from solvers.base.walks import WalkSolver
from solvers.cnf.formula import Formula
from solvers.engines.engine import Engine
from solvers.engines.shared import SharedDraw
from solvers.engines.start import Group


class CombinedSolver(PpszSolver, WalkSolver):
    """PPSZ and Schöning's walk on one uniform assignment. Define `start` for the walk.

    PPSZ reads its guesses from the assignment. For the walk, satlab moves the assignment to the
    distribution of `start`, with the fewest expected flips. A trial succeeds if either does.
    """

    branch: Literal["all", "ppsz", "walk"] = BRANCH

    def start(self, formula: Formula) -> list[Group]:
        return []

    def engine(self, formula: Formula) -> Engine:
        if self.branch == "walk":
            return self.walk(formula)
        process = self.process(formula)
        return process if self.branch == "ppsz" else SharedDraw(process, self.walk(formula))

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        if self.branch == "walk":
            return Theory()
        ppsz = ppsz_theory(self.D, k, n, self.width)
        return ppsz if self.branch == "ppsz" else Theory(bound_is_limit=True, floor=ppsz.floor)
