"""Schuler's algorithm for clauses of any width, from a secondary source."""

from random import Random

from pydantic import Field

from solvers.base import Solver
from solvers.base.theory import Theory
from solvers.bounds import classic
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.core.parameters import Positive
from solvers.engines.cutting import Cutting
from solvers.engines.engine import Engine
from solvers.engines.ppsz.engine import PpszProcess
from solvers.ppz import ppz


class Schuler(Solver):
    """PPZ on clauses that are cut short; if it fails, make the cut part of a long one false."""

    name = "schuler"
    source = "Schuler, Journal of Algorithms 2005, from a secondary source"

    cut: Positive | None = Field(
        None, le=10**7, description="the literals that a clause keeps; by default ⌈log₂ 2m⌉"
    )

    def kept(self, formula: Formula) -> int:
        return self.cut or max(1, 2 * formula.m - 1).bit_length()

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        F, k, alpha = list(formula.clauses), self.kept(formula), frozenset[int]()
        while () not in F:
            variables = [x for x in plain.variables(formula) if alpha.isdisjoint((x, -x))]
            if (found := ppz(tuple(clause[:k] for clause in F), variables, rng)) is not None:
                return alpha | found
            if not (long := [clause for clause in F if len(clause) > k]):
                break
            alpha |= {-x for x in rng.choice(long)[:k]}
            F = [tuple(x for x in C if -x not in alpha) for C in F if alpha.isdisjoint(C)]
        return None

    def engine(self, formula: Formula) -> Engine:
        if formula.width <= self.kept(formula):
            return PpszProcess(formula, depth=1)
        return Cutting(formula, self.kept(formula))

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        """His bound depends on m, and is the row's floor. In terms of the width, it is PPZ's."""
        return Theory(classic.ppz(k) if self.cut is None else None)
