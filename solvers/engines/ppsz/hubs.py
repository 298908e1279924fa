"""The search for hubs: variables that make an order so good that it is worth its rarity.

For any distribution P of orders, ln p ≥ E_P[ln weight] - KL(P ‖ the solver's). That **floor** is
the mean logarithm of the weights of plain particles drawn from P, so pilots can compare
distributions by it. Hubs may help only all together, so the search begins with too many and removes
some.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.ppsz.designs import HubsFirst, SolutionFirst
from solvers.engines.ppsz.guided import Begin, Orders
from solvers.engines.ppsz.lookahead import critical_clauses
from solvers.engines.solutions import backbone_of

_COUNTS = 2, 4, 8, 16, 32, 64, 128  # of the hubs that are tried together, up to a quarter of all
_FEW_ORDERS, _MANY_ORDERS = 8, 48  # to count guesses, and to find a floor
_SHARES = 1 / 2, 1 / 3, 1 / 4, 1 / 8, 1 / 16  # a fair guess costs a half, so no more is worthwhile
# The best floor suits the typical order, and overlooks those with earlier and with later hubs.
_HEADROOM = 4 / 3  # the highest share of the design, over the best
_SPREAD = 1.0, 0.8, 0.6, 0.35  # its shares, over the highest
_ALL_FIRST = 0.999  # the share with which nothing comes between the hubs
_NEEDED = 1 / 8  # the least part of a first set that may turn out to be hubs
_LEVELS, _APART = 16, 4  # the most levels to try, and the least factor between two
_NOISE = 1.0  # about the error of a floor, in ln p
_ALIKE = 0.3  # the cosine above which two hubs count as forcing the same variables


def find_hubs(pilot: Orders, usual: SolutionFirst, begin: Begin) -> HubsFirst | None:
    """None if no hubs that were tried beat the finished orders of `pilot`."""
    if not np.isfinite(pilot.log_weights).all():
        return None
    search, guesses = _Search(pilot.rng, usual, begin), pilot.particles.guessed.mean(axis=0).sum()
    found = []
    for ranking in _rankings(usual.formula, pilot):
        for count in reversed([count for count in _COUNTS if 4 * count <= pilot.n]):
            saved = guesses - search.guesses(ranking[:count]).sum()
            if saved > _NEEDED * count * _rarity(_NEEDED * count, pilot.n):
                found += search.floors([search.without_the_needless(ranking[:count])])
                break
    if not found or max(found).floor <= _floor(pilot):
        return None
    best = max(found)
    if len(sets := search.separated(*best.sets)) > 1:
        apart = max(search.floors(sets))
        best = apart if apart.floor > best.floor - _NOISE else best
    highest = min(_SHARES[0], _HEADROOM * best.share)
    return HubsFirst(usual, best.sets, [highest * factor for factor in _SPREAD], best.level)


class _Tried(NamedTuple):
    floor: float
    share: float
    sets: list[list[int]]
    level: float | None


@dataclass
class _Search:
    rng: np.random.Generator
    usual: SolutionFirst
    begin: Begin

    def orders(
        self, sets: list[list[int]], share: float, size: int, level: float | None = None
    ) -> Orders:
        design = HubsFirst(self.usual, sets, [share], level)
        orders = self.begin(self.rng, *design.draw(self.rng, size))
        orders.finish_plainly()
        return orders

    def floors(self, sets: list[list[int]]) -> list[_Tried]:
        return [
            _Tried(_floor(self.orders(sets, share, _MANY_ORDERS, level)), share, sets, level)
            for level in self._levels(sets)
            for share in _SHARES
        ]

    def _levels(self, sets: list[list[int]]) -> list[float | None]:
        """What the other variables weigh without more and more of the heaviest."""
        if self.usual.order.weights is None:
            return [None]
        lightest = np.sort(np.delete(self.usual.order.weights, np.concatenate(sets))).cumsum()
        levels = [lightest[-1]]
        for level in lightest[np.linspace(len(lightest) - 1, 0, _LEVELS, False).astype(int)]:
            if level < levels[-1] / _APART:
                levels.append(level)
        return [float(level) for level in levels]

    def separated(self, hubs: list[int]) -> list[list[int]]:
        """In sets that force different variables."""
        from scipy.sparse.csgraph import connected_components  # slow to import, and rarely needed

        if len(hubs) == 1:
            return [hubs]
        without = [self.guesses([own for own in hubs if own != hub], _MANY_ORDERS) for hub in hubs]
        losses = np.array(without) - self.guesses(hubs, _MANY_ORDERS)
        losses /= np.linalg.norm(losses, axis=1, keepdims=True) + 1e-9
        count, numbers = connected_components(losses @ losses.T > _ALIKE)
        return [np.array(hubs)[numbers == number].tolist() for number in range(count)]

    def guesses(self, first: list[int], size: int = _FEW_ORDERS) -> np.ndarray:
        """By variable: how often it is guessed if those come first."""
        return self.orders([first], _ALL_FIRST, size).particles.guessed.mean(axis=0)

    def without_the_needless(self, hubs: list[int]) -> list[int]:
        """Remove runs of them, from long ones down to single ones, unless the other variables then
        need more guesses than one hub is worth."""
        n, length = self.usual.formula.n, len(hubs) // 2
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
