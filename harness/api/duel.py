"""A hunt for each of two solvers, and a verdict on the worst formulas that they find."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from harness.api.hunting import Candidate, Hunt, Limits
from solvers.base import Algorithm

BETTER, WORSE, SAME, UNDECIDED = "better", "worse", "the same", "undecided"

_ROUNDS = 2
_ROUNDING = 1e-9  # bits

Row = dict[str, Any]


class Worst(NamedTuple):
    """The least log2 p of a solver on some formulas, with its interval."""

    log2_p: float
    low: float
    high: float


class Duel:
    """In the second round, each hunt begins at whichever winner of the first is harder for its
    solver. So neither solver looks good only because the other's search was luckier."""

    def __init__(self, solvers: Sequence[Algorithm], limits: Limits) -> None:
        share = {
            "seconds": limits.seconds / (_ROUNDS * len(solvers)),
            "steps": limits.steps and -(-limits.steps // _ROUNDS),
        }
        self.hunts = [Hunt(solver, limits.model_copy(update=share)) for solver in solvers]

    def improvements(self) -> Iterator[tuple[Hunt, Candidate]]:
        for number in range(_ROUNDS):
            winners = [hunt.best.formula for hunt in self.hunts]
            for hunt in self.hunts:
                if number:
                    hunt.begin_at_hardest(winners)
                yield from hunt.improvements()

    def measure_afresh(self) -> list[list[Row]]:
        """By solver and winner."""
        winners = [hunt.best.formula for hunt in self.hunts]
        return [[hunt.measure_afresh(formula) for formula in winners] for hunt in self.hunts]


def worst(rows: Sequence[Row]) -> Worst:
    """A row that is not reliable may lie anywhere, and one with no success anywhere below."""
    found = []
    for row in rows:
        values = (row[name] for name in ("log2_p", "log2_p_low", "log2_p_high"))
        own = Worst(*(-math.inf if value is None else value for value in values))
        found.append(own if row["reliable"] else Worst(own.log2_p, -math.inf, 0.0))
    return Worst(*map(min, zip(*found, strict=True)))


def verdict(variant: Worst, baseline: Worst) -> str:
    """The intervals must not overlap."""
    if variant.low > baseline.high + _ROUNDING:
        return BETTER
    if variant.high < baseline.low - _ROUNDING:
        return WORSE
    exact = all(own.low >= own.high - _ROUNDING for own in (variant, baseline))
    return SAME if exact else UNDECIDED
