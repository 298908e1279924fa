"""Unique 3-CNF built from critical clauses: hard for the walk."""

from math import comb

import numpy as np
from pydantic import Field

from generators.clauses import clause_count
from generators.family import Conflicts, Family, NotCertified
from generators.planting import disguise, make_unique, violated_by
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.solutions import CONFLICT_BUDGET
from solvers.core.errors import InputError
from solvers.core.parameters import Positive

_NON_CRITICAL = np.array([0.0, 0.0, 1.0, 1.0])


class Critical(Family):
    """`per_variable` critical clauses for each variable, then non-critical ones until unique.

    For the all-true solution a critical clause of x is (x ∨ ¬y ∨ ¬z). Only one of its three flips
    leads towards the solution, which is all that Schöning's proof counts on.
    """

    name = "critical"
    unique = True

    per_variable: Positive = Field(6, description="critical clauses for each variable")
    conflicts: Conflicts = CONFLICT_BUDGET

    def check(self, n: int) -> None:
        check_size(n, self.per_variable)

    def generate(self, n: int, rng: np.random.Generator) -> Formula:
        return with_critical_clauses(n, rng, self.per_variable, self.conflicts)


def check_size(n: int, per_variable: int) -> None:
    if n < 3 or comb(n - 1, 2) < per_variable:
        raise InputError(
            f"on {n} variables, a variable cannot have {per_variable} distinct critical clauses; "
            "raise n"
        )
    clause_count(n, 3, per_variable, patterns=3)


def with_critical_clauses(
    n: int, rng: np.random.Generator, per_variable: int, conflicts: int
) -> Formula:
    """Draw the critical clauses, then add non-critical ones until the solution is unique.

    Any other solution differs in two variables or more, so a non-critical clause excludes it.
    """
    check_size(n, per_variable)
    critical: list[Clause] = []
    for x in range(1, n + 1):
        pairs: dict[Clause, None] = {}
        while len(pairs) < per_variable:
            others = np.sort(rng.choice(n - 1, 2, replace=False)) + 1
            pairs[tuple((-(others + (others >= x))).tolist())] = None
        critical += [(x, *pair) for pair in pairs]

    def against(rival: np.ndarray) -> list[Clause]:
        return [violated_by(rng, rival, _NON_CRITICAL)]

    clauses = make_unique(n, critical, against, conflicts)
    counts = np.bincount([max(c) for c in clauses if sum(x > 0 for x in c) == 1], minlength=n + 1)
    if (counts[1:] != per_variable).any():
        raise NotCertified(f"some variable has not exactly {per_variable} critical clauses")
    return disguise(rng, n, clauses)
