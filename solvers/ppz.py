"""Paturi, Pudlák and Zane's algorithm."""

from random import Random

from solvers.base import Solver
from solvers.base.theory import Theory
from solvers.bounds import classic
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment, Clauses
from solvers.engines.engine import Engine
from solvers.engines.ppsz.engine import PpszProcess


def ppz(F: Clauses, variables: list[int], rng: Random) -> Assignment | None:
    alpha = set()
    for x in plain.shuffled(rng, variables):
        literal = x if (x,) in F else -x if (-x,) in F else rng.choice([x, -x])
        F = plain.restrict(F, [literal])
        alpha.add(literal)
    return None if F else frozenset(alpha)


class Ppz(Solver):
    """In random order, set each variable as a unit clause demands, or else guess it."""

    name = "ppz"
    source = "Paturi, Pudlák and Zane, Satisfiability coding lemma, FOCS 1997"

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        return ppz(formula.clauses, plain.variables(formula), rng)

    def engine(self, formula: Formula) -> Engine:
        return PpszProcess(formula, depth=1)

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        share = classic.guessed_share(1, k)
        return Theory(classic.ppz(k), floor=classic.ppz(k), share=share, fair_ppsz=True)

    def predicted_epsilon(self, k: int, n: int) -> float | None:
        return None
