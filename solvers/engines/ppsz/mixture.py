"""Guided PPSZ: a population is divided among several designs, and their paths are put together.

A **path** is a solution with an order. Each design gives an unbiased estimate of the sum over all
paths. The designs share each path in proportion to the squares of the numbers of times that they
expect to draw it (Veach and Guibas's power heuristic). The shares add up to 1, so the total is
unbiased too, and what one design misses is left to those that meet it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.engine import Guide
from solvers.engines.logarithms import log_sum
from solvers.engines.ppsz import lookahead
from solvers.engines.ppsz.designs import Design, HubsFirst, OrderFirst, SolutionFirst
from solvers.engines.ppsz.guided import Orders, Plan
from solvers.engines.ppsz.hubs import find_hubs
from solvers.engines.resampling import systematic
from solvers.engines.solutions import Sample, Solutions

PILOT_ORDERS = 250

_SMALL_SHARE = 1 / 8  # of the particles, for a design that the pilot did not need
_NEEDED = 1 / 4  # the part of the pilot's estimate from which a design is needed
_THINNING = 4  # particles for each path whose chances under all designs are worked out
_FOR_EACH_HUB = 24  # particles; the more hubs, the longer the tail of the weights
_VISITS = 1 / 16  # of each listed solution by one population, so that a row follows them all


class Paths(NamedTuple):
    """The sum of the weights is an unbiased estimate of p."""

    values: np.ndarray
    guessed: np.ndarray  # by variable
    log_weights: np.ndarray
    designs: np.ndarray  # the name of the design that drew it


@dataclass
class Mixture:
    formula: Formula
    solutions: Solutions
    begin: Callable[[np.random.Generator, Sample, Plan | None], Orders]

    def learn(self, rng: np.random.Generator, leanings: np.ndarray) -> Guide:
        pilot = self.begin(rng, *self._uniform.draw(rng, PILOT_ORDERS))
        guide, names = pilot.learn(self._critical), ["solution_first"]
        listed = self.solutions.listed
        if listed is not None and len(listed) == 1:  # then the oracle changes nothing
            guide["needs_real_trials"] = False
        else:
            names.append("order_first")
            guide["leanings"] = leanings.tolist()
        if listed is not None:
            guide["least_size"] = max(guide.get("least_size", 0), int(_VISITS * len(listed)))
        if hubs := find_hubs(pilot, self._uniform, self.begin):
            names.append("hubs_first")
            guide["least_size"] = max(guide.get("least_size", 0), _FOR_EACH_HUB * len(hubs.hubs))
            guide |= {"hubs": hubs.hubs, "hub_shares": hubs.shares}
        guide["shares"] = dict.fromkeys(names, 1 / len(names))
        return guide | {"shares": self._shares(rng, guide)} if len(names) > 1 else guide

    def follow(self, rng: np.random.Generator, guide: Guide, size: int) -> tuple[Paths, int]:
        """Also returns the work, apart from that of the searches for proofs."""
        sizes = {name: round(share * size) for name, share in guide["shares"].items()}
        sizes[next(iter(sizes))] += max(0, size - sum(sizes.values()))
        designs = {name: self._design(name, guide) for name in sizes if sizes[name]}
        parts, work = [], 0
        for name, design in designs.items():
            orders = self.begin(rng, *design.draw(rng, sizes[name]))
            if orders.size:
                stages, weights = _stages(name, guide, orders), np.array(guide["weights"])
                orders.finish_with_resampling(self._critical, stages, weights, design.plain_share)
            kept, log_weights = np.arange(orders.size), orders.log_weights
            if len(designs) > 1 and np.isfinite(log_weights).any():
                kept, log_expected = systematic(rng, log_weights, 1 + sizes[name] // _THINNING)
                log_shares, spent = _log_shares(name, designs, sizes, orders, kept)
                log_weights, work = log_weights[kept] - log_expected + log_shares, work + spent
            guessed, work = orders.particles.guessed[kept], work + orders.work
            parts.append(Paths(orders.values[kept], guessed, log_weights, np.full(len(kept), name)))
        return Paths(*map(np.concatenate, zip(*parts, strict=True))), work

    def _shares(self, rng: np.random.Generator, guide: Guide) -> dict[str, float]:
        """The designs that a pilot needed share alike what the others leave."""
        paths, _ = self.follow(rng, guide, max(2 * PILOT_ORDERS, guide.get("least_size", 0)))
        names, least = list(guide["shares"]), log_sum(paths.log_weights) + np.log(_NEEDED)
        needed = [n for n in names if log_sum(paths.log_weights[paths.designs == n]) >= least]
        large = (1 - _SMALL_SHARE * (len(names) - len(needed))) / len(needed)
        return {name: large if name in needed else _SMALL_SHARE for name in names}

    def _design(self, name: str, guide: Guide) -> Design:
        if name == "order_first":
            return OrderFirst(self.solutions, np.array(guide["leanings"]))
        if name == "hubs_first":
            return HubsFirst(self._uniform, guide["hubs"], guide["hub_shares"])
        return self._uniform

    @cached_property
    def _uniform(self) -> SolutionFirst:
        return SolutionFirst(self.formula, self.solutions)

    @cached_property
    def _critical(self) -> lookahead.Critical:
        return lookahead.critical_clauses(self.formula, self.solutions.backbone)


def _log_shares(
    name: str, designs: dict[str, Design], sizes: dict[str, int], orders: Orders, kept: np.ndarray
) -> tuple[np.ndarray, int]:
    """The share of that design in each of its kept paths, and the work to find it."""
    claims, work = {}, 0
    for other, design in designs.items():
        log_chances, spent = design.log_chances(orders.values[kept], orders.particles.orders[kept])
        claims[other], work = 2 * (np.log(sizes[other]) + log_chances), work + spent
    return claims[name] - np.logaddexp.reduce(list(claims.values())), work


def _stages(name: str, guide: Guide, orders: Orders) -> list[int]:
    """The lookahead expects a uniform order, so it waits until the hubs have come."""
    if name != "hubs_first":
        return guide["stages"]
    last = orders.particles.taken.sum(axis=1).max()
    return [position for position in guide["stages"] if position >= last]
