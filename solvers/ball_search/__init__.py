"""Deterministic local search: cover all assignments with Hamming balls, and search each ball.

The rules `plain` and `dantsin` are those of Dantsin and others. `kutzkov_scheder` is a
reconstruction: it attains their base, and was made from their abstract alone.
"""

import math
from collections.abc import Iterable
from functools import cache
from typing import Literal

import numpy as np
from pydantic import Field

from solvers.ball_search import codes
from solvers.ball_search.kernel import search_balls
from solvers.ball_search.pseudocode import PLAIN_RULES, Found, first_found
from solvers.base import CompleteSolver, Steps
from solvers.base.theory import Theory
from solvers.bounds import balls
from solvers.cnf.formula import Formula
from solvers.core.errors import Unsupported


@cache
def log2_ceiling(rule: str, k: int, radius: int) -> float:
    """Of the leaves in one ball, with no hidden factor.

    >>> [round(2 ** log2_ceiling("dantsin", 3, r)) for r in range(6)]
    [1, 3, 9, 24, 72, 198]
    """
    if rule == "plain":
        return radius * math.log2(k)
    most = [-math.inf, -math.inf, 0.0]  # from the radius -2 on
    if rule == "dantsin":
        for r in range(1, radius + 1):
            most.append(r * math.log2(3) if r <= 2 else _log2_sum((6, most[-2]), (6, most[-3])))
        return most[-1]
    lengths = range(min(radius, codes.TERNARY_BLOCK) + 1)
    blocks = [codes.log2_ternary_cost(codes.ternary_block(length)) for length in lengths]
    by_pointers = -math.inf  # the worst of |code| · a^s / b^m, over m up to the radius
    log2_b = math.log2(balls.FLIP_BASE)
    for r in range(1, radius + 1):
        whole, rest = divmod(r, codes.TERNARY_BLOCK)
        by_pointers = max(by_pointers, whole * blocks[-1] + blocks[rest] - r * log2_b)
        two_common = _log2_sum((2, most[-1]), (1, most[-2]))
        one_common = _log2_sum((1, most[-1]), (4, most[-2]))
        most.append(max(two_common, one_common, by_pointers + r * log2_b))
    return most[-1]


def _log2_sum(*terms: tuple[int, float]) -> float:
    return float(np.logaddexp2.reduce([math.log2(factor) + log2_x for factor, log2_x in terms]))


class BallSearch(CompleteSolver):
    """Search a Hamming ball around each word of a covering code. Its steps are leaves."""

    name = "ball_search"
    source = (
        "Dantsin and others, Theoretical Computer Science 2002; after Kutzkov and Scheder, 2010"
    )

    rule: Literal["plain", "dantsin", "kutzkov_scheder"] = Field(
        "plain", description="how a ball is searched; kutzkov_scheder is a reconstruction"
    )

    def check(self, formula: Formula) -> None:
        if self.rule != "plain" and formula.width > 3:
            raise Unsupported(
                f"the rule {self.rule} is made for clauses of at most 3 literals, and this formula "
                f"has one of {formula.width}; use rule: plain"
            )

    def code(self, k: int, n: int) -> list[codes.Block]:
        return codes.binary_code(n, 1 / (balls.growth(self.rule, max(3, k)) + 1))

    def balls(self, formula: Formula) -> tuple[Iterable[np.ndarray], int]:
        """Their centres and their radius."""
        code = self.code(formula.width, formula.n)
        return codes.words_of(code), codes.radius_of(code)

    def plain_search(self, formula: Formula) -> Found:
        centres, radius = self.balls(formula)
        signed = (np.arange(1, formula.n + 1) * (2 * centre - 1) for centre in centres)
        search = PLAIN_RULES[self.rule]
        return first_found(search(formula.clauses, frozenset(a.tolist()), radius) for a in signed)

    def search(self, formula: Formula) -> Steps:
        self.check(formula)
        return search_balls(formula, self.rule, *self.balls(formula))

    @property
    def caveat(self) -> str | None:
        reconstructed = ", reconstructed" if self.rule == "kutzkov_scheder" else ""
        return f"{super().caveat}{reconstructed}"

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        """At this n, the leaves are at most the words of the code times the most in a ball."""
        code = self.code(k, n)
        log2_in_a_ball = log2_ceiling(self.rule, k, codes.radius_of(code))
        at_n = (math.log2(codes.size_of(code)) + log2_in_a_ball) / max(1, n)
        return Theory(balls.epsilon(self.rule, k), floor=at_n)
