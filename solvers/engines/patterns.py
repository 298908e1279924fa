"""Rolf's local patterns: a few clauses, and the best ways to draw the values of their variables."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import lcm, log

import numpy as np

from solvers.cnf.formula import Clause, Formula
from solvers.core.errors import InputError
from solvers.engines.start import Group

MAX_PATTERN_VARIABLES = 10


@dataclass(frozen=True)
class Pattern:
    """Bit i of an assignment's index is variable i + 1."""

    n: int
    satisfying: tuple[bool, ...]
    chances: tuple[Fraction, ...]  # the initialization scheme R
    lambda_: Fraction  # the least E[2^-distance] from R to a satisfying assignment

    @property
    def mu(self) -> Fraction:
        """The chance that Rolf's scheme B, a uniform satisfying assignment, is right."""
        return Fraction(1, sum(self.satisfying))

    def outcome(self, mu: Fraction | None = None) -> float:
        """The success probability per variable, where search and walk balance (section 2.3)."""
        log_mu = log(mu or self.mu)
        gain = log(self.lambda_) - self.n * log(3 / 4)
        return (3 / 4) ** (log_mu / (log_mu - gain))


def analyse(formula: Formula) -> Pattern:
    """Solve for equal E[2^-distance], or if that needs a negative chance, maximise the least.

    >>> pair = analyse(Formula(5, [(1, 2, 3), (-3, 4, 5)]))
    >>> print(pair.lambda_, pair.mu)
    27/110 1/24
    """
    if not 1 <= formula.n <= MAX_PATTERN_VARIABLES:
        raise InputError(f"a pattern has 1 to {MAX_PATTERN_VARIABLES} variables, not {formula.n}")
    assignments = (np.arange(1 << formula.n)[:, None] >> np.arange(formula.n)) & 1
    satisfying = [formula.satisfied_by(assignment) for assignment in assignments]
    targets = np.flatnonzero(satisfying)
    if len(targets) == 0:
        raise InputError("the pattern is unsatisfiable, so it has no λ and no μ")
    closeness = 2**formula.n >> np.bitwise_count(targets[:, None] ^ targets).astype(np.int64)
    weights = np.linalg.solve(closeness, np.ones(len(targets)))
    if weights.min() < -1e-12:
        weights = _maximin(closeness)

    # λ is then evaluated exactly, so it is the true figure of the distribution that is returned.
    rounded = [Fraction(max(w, 0)).limit_denominator(10**6) for w in weights / weights.sum()]
    common = lcm(*(chance.denominator for chance in rounded))
    whole = np.array([int(chance * common) for chance in rounded], object)
    chances = [Fraction(0)] * len(assignments)
    for target, share in zip(targets, whole, strict=True):
        chances[target] = Fraction(share, whole.sum())
    lambda_ = Fraction(min(closeness.astype(object) @ whole), whole.sum() << formula.n)
    return Pattern(formula.n, tuple(satisfying), tuple(chances), lambda_)


def initialization(*clauses: Clause) -> Group:
    """Rolf's scheme R. On a single 3-clause it is HSSW's 4/21, 2/21, 3/21."""
    literals, pattern = _pattern_of(clauses)
    return Group(literals, np.array(pattern.chances, float))


def uniform_satisfying(*clauses: Clause) -> Group:
    """Rolf's scheme B: a uniform satisfying assignment."""
    literals, pattern = _pattern_of(clauses)
    return Group(literals, np.array(pattern.satisfying) * float(pattern.mu))


def _pattern_of(clauses: tuple[Clause, ...]) -> tuple[list[int], Pattern]:
    """Name each variable after its first literal, so that few distinct patterns arise."""
    names: dict[int, int] = {}
    for literal in (literal for clause in clauses for literal in clause):
        if -literal not in names:
            names.setdefault(literal, len(names) + 1)
    renamed = tuple(tuple(names.get(x) or -names[-x] for x in clause) for clause in clauses)
    return list(names), _analyse_clauses(len(names), renamed)


@cache
def _analyse_clauses(n: int, clauses: tuple[Clause, ...]) -> Pattern:
    return analyse(Formula(n, clauses))


def _maximin(closeness: np.ndarray) -> np.ndarray:
    """The lightest weights that give every target at least 1."""
    from scipy.optimize import linprog  # slow to import, and Rolf's own patterns do not need it

    ones = np.ones(len(closeness))
    return linprog(ones, A_ub=-closeness / closeness.max(), b_ub=-ones).x
