"""Paturi, Pudlák and Zane's algorithm."""

from solvers.bounds import classic
from solvers.engines.engine import Engine
from solvers.engines.ppsz.engine import PpszProcess
from solvers.formula import Formula
from solvers.solver import Solver


class Ppz(Solver):
    """In random order, set each variable as a unit clause demands, or else guess it."""

    name = "ppz"
    source = "Paturi, Pudlák and Zane, Satisfiability coding lemma, FOCS 1997"

    def engine(self, formula: Formula) -> Engine:
        return PpszProcess(formula, depth=1)

    def epsilon(self, k: int, unique: bool) -> float | None:
        return classic.ppz(k)
