"""The search for hubs: variables that make an order so good that it is worth its rarity.

For any distribution P of orders, ln p ≥ E_P[ln weight] - KL(P ‖ uniform). That **floor** is the
mean logarithm of the weights of plain particles drawn from P, so pilots can compare distributions
by it. Hubs may help only all together, so the search begins with too many and removes some.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.ppsz.designs import HubsFirst, SolutionFirst
from solvers.engines.ppsz.guided import Orders, Plan
from solvers.engines.ppsz.lookahead import critical_clauses
from solvers.engines.solutions import Sample, backbone_of

Begin = Callable[[np.random.Generator, Sample, Plan | None], Orders]

_COUNTS = 2, 4, 8, 16, 32, 64, 128  # of the hubs that are tried together, up to a quarter of all
_FEW_ORDERS, _MANY_ORDERS = 8, 48  # to count guesses, and to find a floor
_SHARES = 1 / 2, 1 / 4, 1 / 8, 1 / 16  # a fair guess costs a half, so no more is worthwhile
_SPREAD = 1.0, 0.8, 0.6, 0.35  # of the best share: a floor overlooks the orders with later hubs
_ALL_FIRST = 0.999  # the share with which nothing comes between the hubs
_NEEDED = 1 / 8  # the least part of a first set that may turn out to be hubs


def find_hubs(pilot: Orders, uniform: SolutionFirst, begin: Begin) -> HubsFirst | None:
    """`pilot` has finished uniform orders. None if no hubs that were tried beat those."""
    if not np.isfinite(pilot.log_weights).all():
        return None
    search, usual = _Search(pilot.rng, uniform, begin), pilot.particles.guessed.mean(axis=0).sum()
    found = []
    for ranking in _rankings(uniform.formula, pilot):
        for count in reversed([count for count in _COUNTS if 4 * count <= pilot.n]):
            saved = usual - search.guesses(ranking[:count]).sum()
            if saved > _NEEDED * count * _rarity(_NEEDED * count, pilot.n):
                hubs = search.without_the_needless(ranking[:count])
                found += [(_floor(search.orders(hubs, s, _MANY_ORDERS)), s, hubs) for s in _SHARES]
                break
    floor, share, hubs = max(found, default=(-np.inf, 0.0, []))
    return HubsFirst(uniform, hubs, [share * f for f in _SPREAD]) if floor > _floor(pilot) else None


@dataclass
class _Search:
    rng: np.random.Generator
    uniform: SolutionFirst
    begin: Begin

    def orders(self, hubs: list[int], share: float, size: int) -> Orders:
        orders = self.begin(self.rng, *HubsFirst(self.uniform, hubs, [share]).draw(self.rng, size))
        orders.finish_plainly()
        return orders

    def guesses(self, first: list[int]) -> np.ndarray:
        """By variable: how often it is guessed if those come first."""
        return self.orders(first, _ALL_FIRST, _FEW_ORDERS).particles.guessed.mean(axis=0)

    def without_the_needless(self, hubs: list[int]) -> list[int]:
        """Remove runs of them, from long ones down to single ones, unless the other variables then
        need more guesses than one hub is worth."""
        n, length = self.uniform.formula.n, len(hubs) // 2
        others, before = np.setdiff1d(np.arange(n), hubs), self.guesses(hubs)
        while length:
            for end in range(len(hubs), 0, -length):
                if fewer := hubs[: max(0, end - length)] + hubs[end:]:
                    after = self.guesses(fewer)
                    if (after - before)[others].sum() < _rarity(len(fewer), n):
                        hubs, before = fewer, after
            length //= 2
        return hubs


def _rarity(count: float, n: int) -> float:
    """In bits, for each of so many hubs: how rarely it lies among twice as many first variables."""
    return float(np.log2(n / (2 * count)))


def _floor(orders: Orders) -> float:
    return float(orders.log_weights.mean() + np.log(orders.size))


def _rankings(formula: Formula, pilot: Orders) -> list[list[int]]:
    """The variables by the critical clauses in which they are false, and by how much better the
    pilot's orders were if they came early."""
    critical = critical_clauses(formula, backbone_of(pilot.values[[pilot.log_weights.argmax()]]))
    occurrences = np.bincount(critical.others.ravel() >> 1, minlength=pilot.n + 1)[: pilot.n]
    gains = pilot.log_weights - pilot.sample.log_weights
    lateness = (gains - gains.mean()) @ np.argsort(pilot.particles.orders, axis=1)
    return [np.argsort(scores, kind="stable").tolist() for scores in (-occurrences, lateness)]
