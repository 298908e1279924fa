"""The baseline that every other algorithm has to beat."""

from solvers.engines.engine import Engine
from solvers.engines.search import GroupSetting, Search
from solvers.formula import Formula
from solvers.solver import Solver


class Naive(Solver):
    """One uniform assignment."""

    name = "naive"

    def engine(self, formula: Formula) -> Engine:
        return Search(formula, GroupSetting(formula.n, fair=range(formula.n)))

    def epsilon(self, k: int, unique: bool) -> float | None:
        return 1.0
