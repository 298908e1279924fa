"""The baseline that every other algorithm has to beat."""

from random import Random

from solvers.base import Solver
from solvers.base.theory import Theory
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.engines.engine import Engine
from solvers.engines.search import GroupValues, Search


class Naive(Solver):
    """One uniform assignment."""

    name = "naive"

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        alpha = plain.uniform(rng, plain.variables(formula))
        return None if plain.violated(formula.clauses, alpha) else alpha

    def engine(self, formula: Formula) -> Engine:
        return Search(formula, GroupValues(formula.n, fair=range(formula.n)))

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return Theory(1.0)
