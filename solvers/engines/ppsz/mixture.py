"""Multiple importance sampling for PPSZ: several proposal distributions share a population.

A **path** is a solution with an order. Each distribution, a `PathProposal`, gives an unbiased
estimate of the sum over all paths. They share each path in proportion to the squares of the numbers
of times that they expect to draw it (Veach and Guibas's power heuristic). The shares add up to 1,
so the total is unbiased too, and what one distribution misses is left to those that meet it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.engine import most_in_batch
from solvers.engines.logarithms import log_sum
from solvers.engines.ppsz import lookahead
from solvers.engines.ppsz.guided import Begin, Orders, Paths
from solvers.engines.ppsz.order import RandomOrder
from solvers.engines.ppsz.path_proposals import OrderFirst, PathProposal, SolutionFirst
from solvers.engines.proposals import PpszProposal, Tuning
from solvers.engines.resampling import systematic
from solvers.engines.solutions import Solutions

PILOT_ORDERS = 250

_SMALL_SHARE = 1 / 8  # of the particles, for a component that the pilot did not need
_NEEDED = 1 / 4  # the part of the pilot's estimate from which a component is needed
_THINNING = 4  # particles for each path whose chances under all components are worked out
_WORK_PER_DESIGN = 200_000
_VISITS = 1 / 16  # of each listed solution by one population, so that a row follows them all


@dataclass
class Mixture:
    formula: Formula
    solutions: Solutions
    order: RandomOrder
    begin: Begin

    def learn(self, rng: np.random.Generator, leanings: np.ndarray) -> Tuning[PpszProposal]:
        pilot = self.begin(rng, *self._usual.draw(rng, PILOT_ORDERS))
        fitted, listed = pilot.learn(self._critical), self.solutions.listed
        names = ["solution_first"]
        proposal, least_size = fitted.proposal, min(fitted.least_size, most_in_batch(pilot.n))
        unique = self.solutions.is_unique
        if not unique:  # with one solution, both draw the same
            names.append("order_first")
            proposal = replace(proposal, leanings=leanings.tolist())
        if listed is not None:
            least_size = max(least_size, int(_VISITS * len(listed)))
        proposal = replace(proposal, shares=dict.fromkeys(names, 1 / len(names)))
        if len(names) > 1:
            proposal = replace(proposal, shares=self._shares(rng, proposal, least_size))
        return Tuning(proposal, least_size=least_size, needs_direct_trials=not unique)

    def follow(
        self, rng: np.random.Generator, proposal: PpszProposal, size: int
    ) -> tuple[Paths, int]:
        """The paths of one population, and its work apart from the searches for proofs."""
        parts, work = self._by_component(rng, proposal, size)
        return Paths(*map(np.concatenate, zip(*parts.values(), strict=True))), work

    def _by_component(
        self, rng: np.random.Generator, proposal: PpszProposal, size: int
    ) -> tuple[dict[str, Paths], int]:
        sizes = {name: round(share * size) for name, share in proposal.shares.items()}
        sizes[next(iter(sizes))] += max(0, size - sum(sizes.values()))
        components = {name: self._component(name, proposal) for name in sizes if sizes[name]}
        parts, work = {}, len(sizes) * _WORK_PER_DESIGN
        for name, component in components.items():
            orders = self.begin(rng, *component.draw(rng, sizes[name]))
            if orders.size:
                stages, weights = proposal.stages, np.array(proposal.weights)
                orders.finish_with_resampling(
                    self._critical, stages, weights, component.plain_share
                )
            kept, log_weights = np.arange(orders.size), orders.log_weights
            if len(components) > 1 and np.isfinite(log_weights).any():
                kept, log_expected = systematic(rng, log_weights, 1 + sizes[name] // _THINNING)
                log_shares, spent = _log_shares(name, components, sizes, orders, kept)
                log_weights, work = log_weights[kept] - log_expected + log_shares, work + spent
            values, taken = orders.values[kept], orders.particles.orders[kept]
            parts[name] = Paths(values, taken, orders.particles.guessed[kept], log_weights)
            work += orders.work
        return parts, work

    def _shares(
        self, rng: np.random.Generator, proposal: PpszProposal, least_size: int
    ) -> dict[str, float]:
        """The components that a pilot needed share alike what the others leave."""
        parts, _ = self._by_component(rng, proposal, max(2 * PILOT_ORDERS, least_size))
        found = {name: log_sum(paths.log_weights) for name, paths in parts.items()}
        least = np.logaddexp.reduce(list(found.values())) + np.log(_NEEDED)
        needed = [name for name in found if found[name] >= least]
        large = (1 - _SMALL_SHARE * (len(found) - len(needed))) / len(needed)
        return {name: large if name in needed else _SMALL_SHARE for name in found}

    def _component(self, name: str, proposal: PpszProposal) -> PathProposal:
        if name == "solution_first":
            return self._usual
        return OrderFirst(self.solutions, self.order, np.array(proposal.leanings))

    @cached_property
    def _usual(self) -> SolutionFirst:
        return SolutionFirst(self.formula, self.solutions)

    @cached_property
    def _critical(self) -> lookahead.Critical:
        return lookahead.critical_clauses(self.formula, self.solutions.backbone)


def _log_shares(
    name: str,
    components: dict[str, PathProposal],
    sizes: dict[str, int],
    orders: Orders,
    kept: np.ndarray,
) -> tuple[np.ndarray, int]:
    """The share of that component in each of its kept paths, and the work to find it."""
    claims, work = {}, 0
    for other, component in components.items():
        log_chances, spent = component.log_chances(
            orders.values[kept], orders.particles.orders[kept]
        )
        claims[other], work = 2 * (np.log(sizes[other]) + log_chances), work + spent
    return claims[name] - np.logaddexp.reduce(list(claims.values())), work
