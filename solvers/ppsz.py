"""Paturi, Pudlák, Saks and Zane's algorithm, as Algorithm 1 of Hertli (2014)."""

from collections.abc import Callable, Sequence
from random import Random

from solvers.base.ppsz import PpszSolver
from solvers.base.theory import Theory
from solvers.bounds import classic
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment, Clauses


def ppsz(
    F: Clauses, order: Sequence[int], D: int, guess: Callable[[int, list[int]], int]
) -> Assignment | None:
    """Algorithm 1 in a given order. `guess(x, literals so far)` returns x or -x.

    Measurements run the compiled form of this loop. Its decision to force a variable is
    `refutable` in `engines/ppsz/implication.py`. Only counted trials at D = 1 on small 3-CNF take a
    shortcut, in `engines/ppsz/planes.py`.
    """
    alpha: list[int] = []
    for x in order:
        if plain.implies(F, x, D):
            literal = x
        elif plain.implies(F, -x, D):
            literal = -x
        else:
            literal = guess(x, alpha)
        alpha.append(literal)
        F = plain.restrict(F, [literal])
        if () in F:
            break
    return None if F else frozenset(alpha)


def fair_ppsz(F: Clauses, variables: Sequence[int], D: int, rng: Random) -> Assignment | None:
    """Algorithm 1: a random order, and a fair coin for each guess."""
    return ppsz(F, plain.shuffled(rng, variables), D, lambda x, _: rng.choice([x, -x]))


def plain_ppsz(solver: PpszSolver, formula: Formula, rng: Random) -> Assignment | None:
    """Algorithm 1 with a solver's own order and parameters."""
    F, order = solver.resolved(formula).clauses, solver.plain_order(formula, rng)
    return ppsz(F, order, solver.depth(formula.n), lambda x, _: rng.choice([x, -x]))


class Ppsz(PpszSolver):
    """In random order, set each variable as some D clauses imply, or else guess it."""

    name = "ppsz"
    source = "Paturi, Pudlák, Saks and Zane, JACM 2005, in the form of Hertli, ICALP 2014"

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        return plain_ppsz(self, formula, rng)

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return super()._theory(k, n, unique)._replace(bound=classic.ppsz(k))
