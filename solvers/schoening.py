"""Schöning's random walk."""

from random import Random

from solvers.base.theory import Theory
from solvers.base.walks import WalkSolver
from solvers.bounds import classic
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.engines.start import Group


def walk(solver: WalkSolver, formula: Formula, alpha: Assignment, rng: Random) -> Assignment | None:
    """The solution that the walk from `alpha` reaches within the solver's flips, if any."""
    for _ in range(solver.limit(formula.n)):
        if not (violated := plain.violated(formula.clauses, alpha)):
            break
        clause = violated[0] if solver.pick == "first" else rng.choice(violated)
        alpha = plain.flip(alpha, rng.choice(clause))
    return None if plain.violated(formula.clauses, alpha) else alpha


class Schoening(WalkSolver):
    """From a uniform assignment, flip a uniform literal of a violated clause, 3n times."""

    name = "schoening"
    source = "Schöning, A probabilistic algorithm for k-SAT, FOCS 1999"

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        return walk(self, formula, plain.uniform(rng, plain.variables(formula)), rng)

    def start(self, formula: Formula) -> list[Group]:
        return []

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return Theory(classic.schoening(k) if self.long_enough(k) else None)
