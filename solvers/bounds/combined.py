"""The bounds of PPSZ and the walk on one draw y, from the slides of Iwama, Seto, Takai and Tamaki.

Given that y lies in a subcube C around a solution, PPSZ loses and the walk gains with |C|. The
bound is the point where they, and for ISTT also the search, are equal.
"""

from fractions import Fraction
from functools import cache
from math import log2

from solvers.bounds.published import SUBCUBE_A, SUBCUBE_B

Moves = tuple[tuple[Fraction, ...], ...]  # a table of REassign, as in `solvers/istt.py`


def iwama_tamaki() -> float:
    return _balance(log2(4 / 3), search_gain=0)


def istt(table: Moves, patterns: int) -> float:
    """With this table of REassign, and a search that tries `patterns` for each clause."""
    return istt_from_gains(float(clause_gain(table)), subcube_gain(table), patterns)


def istt_from_gains(per_clause: float, per_variable: float, patterns: int) -> float:
    """The walk gains these factors for each disjoint clause, and for each variable of C."""
    return _balance(log2(per_variable), search_gain=log2(per_clause) / log2(patterns))


@cache
def clause_gain(table: Moves) -> Fraction:
    """The walk's least gain on a clause that C does not touch."""
    return min(_closeness(table, solution, 0) for solution in range(1, 8)) / Fraction(3, 4) ** 3


@cache
def reassign_factors(table: Moves) -> dict[Fraction, int]:
    """The factors by which the walk's gain on a clause shrinks when C fixes some of its variables.

    A factor is E[2^-distance] after REassign, divided by `clause_gain` · (3/4)^(free variables).
    Each maps to the fewest fixed variables at which it occurs.
    """
    factors: dict[Fraction, int] = {}
    for fixed in sorted(range(1, 8), key=int.bit_count):
        for solution in range(1, 8):
            plain = clause_gain(table) * Fraction(3, 4) ** (3 - fixed.bit_count())
            factors.setdefault(_closeness(table, solution, fixed) / plain, fixed.bit_count())
    return factors


def subcube_gain(table: Moves) -> float:
    """The walk's least gain for a variable of C."""
    return 4 / 3 * min(float(f) ** (1 / size) for f, size in reassign_factors(table).items())


def _closeness(table: Moves, solution: int, fixed: int) -> Fraction:
    """E[2^-distance] after REassign, if y has the solution's bits where `fixed` has a 1."""
    draws = [y for y in range(8) if ((y ^ solution) & fixed) == 0]
    moves = ((table[y][start], start) for y in draws for start in range(8))
    total = sum(chance / 2 ** (start ^ solution).bit_count() for chance, start in moves)
    return Fraction(total) / len(draws)


def _balance(subcube_gain: float, search_gain: float) -> float:
    """Solve ε = a + b·c = log2(4/3) - subcube_gain·c - search_gain·ε, where c = |C|/n."""
    slope = subcube_gain / SUBCUBE_B
    return (log2(4 / 3) + slope * SUBCUBE_A) / (1 + slope + search_gain)
