"""Random orders followed along a solution, each weighted by the chance of its right guesses.

p is the sum over solutions of the mean weight (Hertli, Lemma 2.5). That mean is dominated by rare
orders, so the population is resampled between stages. Each guess halves the weight, so a particle's
lookahead (see `resampling.py`) is 2 to the number of variables that it can expect to be forced.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.core.limits import checkpoint
from solvers.engines.ppsz import guessing, lookahead
from solvers.engines.ppsz.guessing import UNBIASED, Memory, Rule
from solvers.engines.ppsz.implication import (
    FALSE,
    OPEN,
    TRUE,
    Prover,
    assign_along,
    poll_if_due,
    statuses_along,
)
from solvers.engines.ppsz.order import RandomOrder
from solvers.engines.proposals import PpszProposal, Tuning
from solvers.engines.resampling import resample
from solvers.engines.solutions import Sample
from solvers.kernels import urn as urns
from solvers.kernels.jit import kernel
from solvers.kernels.rng import below, kernel_state
from solvers.kernels.urn import Urn

_GRID = 10  # the parts of a pilot order for which the spread of the weights is measured
_VARIANCE_PER_STAGE = 2.0  # of the logarithm of weight times lookahead
_LN_2 = float(np.log(2))
_MAX_STAGES = 100
_WORK_PER_STEP, _WORK_PER_STAGE = 20, 20_000


class Particles(NamedTuple):
    statuses: np.ndarray
    orders: np.ndarray
    guessed: np.ndarray  # by variable
    cutoffs: np.ndarray
    ready: np.ndarray  # the order is free to take any variable before this index next
    taken: np.ndarray  # see `Plan`
    coins: np.ndarray
    owed: np.ndarray  # the part of the logarithm of the weight that no step has earned yet


class Plan(NamedTuple):
    """A constraint on each particle's order.

    The `taken` variables come in the order of the trail, and each other variable comes later than
    the taken ones before it in the trail. A choice that would break this takes the next
    taken variable instead.
    """

    trails: np.ndarray
    taken: np.ndarray  # by variable
    coins: np.ndarray  # by variable: -ln of the chance of the coin that chose its value, or 0

    @classmethod
    def fixed(cls, orders: np.ndarray) -> "Plan":
        """The plan that allows only these orders."""
        return cls(orders.astype(np.int32), np.ones(orders.shape, bool), np.zeros(orders.shape))


class Paths(NamedTuple):
    """Solutions with orders. The sum of the weights is an unbiased estimate of p."""

    values: np.ndarray
    orders: np.ndarray
    guessed: np.ndarray  # by variable
    log_weights: np.ndarray


@dataclass
class Orders:
    """A population of partial orders, one along each solution of a sample."""

    rng: np.random.Generator
    prover: Prover
    depth: int
    order: RandomOrder
    rule: Rule
    sample: Sample
    plan: Plan | None = None  # without one, the orders are the solver's own

    def __post_init__(self) -> None:
        self.size, self.n = self.sample.values.shape
        if self.plan is None:
            trails = np.tile(np.arange(self.n, dtype=np.int32), (self.size, 1))
            taken, coins = np.zeros((2, self.size, 0), bool)
            ready = np.full(self.size, self.n)
        else:
            trails, taken, coins = self.plan
            ready = (np.take_along_axis(taken, trails, axis=1).cumsum(axis=1) == 0).sum(axis=1)
        self.particles = Particles(
            statuses_along(self.sample.values),
            trails,
            np.zeros((self.size, self.n), bool),
            np.zeros(self.size, np.int64),
            ready,
            taken,
            coins.astype(np.float32),
            np.nan_to_num(self.sample.log_weights, neginf=0.0),
        )
        self.memories = guessing.memories(self.rule, self.size)
        self.log_weights = self.sample.log_weights.copy()
        self.guesses_by_type = np.zeros((len(self.rule.biases), 2), np.int64)  # false, true
        self.state, self.position, self.work = kernel_state(self.rng), 0, self.sample.work

    @property
    def values(self) -> np.ndarray:
        """The solution that each particle follows."""
        return self.particles.statuses[:, 0:-1:2] == TRUE

    def extend(self, end: int) -> None:
        bias = (self.rule, self.memories, self.guesses_by_type) if self.rule.address else None
        urn = self.order.urn()
        arrays = self.particles, self.log_weights, urn, bias
        _extend(self.state, self.prover, self.depth, (self.position, end), *arrays)
        self.work += self.size * _WORK_PER_STEP * (end - self.position) + _WORK_PER_STAGE
        if urn is not None:
            self.work += self.size * (2 * self.n + urns.WORK_PER_DRAW * (end - self.position))
        self.position = end
        checkpoint()

    def finish_plainly(self) -> None:
        self.extend(self.n)

    def finish_with_resampling(
        self,
        critical: lookahead.Critical,
        stages: list[int],
        weights: np.ndarray,
        plain_share: float,
    ) -> None:
        for position in stages:
            self.extend(position)
            ahead = self._lookahead(critical, self.particles.statuses, weights)
            plain = self.log_weights - self.particles.owed
            arrays = *self.particles, *self.memories
            resample(self.rng, self.log_weights, ahead, plain, *arrays, plain_share=plain_share)
        self.extend(self.n)

    def learn(self, critical: lookahead.Critical) -> Tuning[PpszProposal]:
        """Finish plainly. Then fit the lookahead, and place the stages where the weights spread."""
        grid, log_weights = np.linspace(0, self.n, _GRID + 1).astype(int), []
        for position in grid.tolist():
            self.extend(position)
            log_weights.append(self.log_weights.copy())
        alive = np.isfinite(self.log_weights)
        if alive.sum() < 2 or self.log_weights[alive].var() < 1:
            return Tuning(PpszProposal({}, [], []))

        height = lookahead.heights(self.depth)
        statuses = self._statuses_at(self.rng.integers(1 + self.n * 2 // 3, size=self.size))
        weights = lookahead.fit_weights(critical, statuses, ~self.particles.guessed, height)
        expected = [
            so_far + self._lookahead(critical, self._statuses_at(position), weights)
            for position, so_far in zip(grid, log_weights, strict=True)
        ]
        variances = np.cumsum(np.diff(np.array(expected)[:, alive], axis=0, prepend=0).var(axis=1))
        step = max(_VARIANCE_PER_STAGE, variances[-1] / _MAX_STAGES)
        levels = np.arange(step, variances[-1] - step / 2, step)
        stages = np.unique(np.interp(levels, variances, grid).astype(int)).tolist()
        proposal = PpszProposal({}, stages, weights.round(4).tolist())
        return Tuning(proposal, least_size=int(2 * variances[-1]))

    def _lookahead(
        self, critical: lookahead.Critical, statuses: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        self.work += self.size * lookahead.work(critical, weights) + _WORK_PER_STAGE
        return np.log(2) * lookahead.totals(critical, statuses, weights)

    def _statuses_at(self, positions: np.ndarray | int) -> np.ndarray:
        """Of finished orders: the statuses after that many variables."""
        statuses = statuses_along(self.sample.values)
        assigned = np.argsort(self.particles.orders, axis=1) < np.reshape(positions, (-1, 1))
        statuses[:, :-1][np.repeat(assigned, 2, axis=1) & (statuses[:, :-1] == OPEN)] = FALSE
        return statuses


Begin = Callable[[np.random.Generator, Sample, Plan | None], Orders]


@kernel
def _extend(
    rng: np.ndarray,
    prover: Prover,
    depth: int,
    span: tuple[int, int],
    particles: Particles,
    log_weights: np.ndarray,
    urn: Urn | None,
    bias: tuple[Rule, Memory, np.ndarray] | None,
) -> None:
    (statuses, orders, guessed, cutoffs, ready, taken, coins, owed), (begin, end) = particles, span
    for particle in range(len(statuses)):
        status, order, fair_guesses = statuses[particle], orders[particle], 0
        poll_if_due(prover)
        if bias is not None:
            rule, memory = bias[0], guessing.memory_of(bias[1], particle)
            if begin == 0:
                cutoffs[particle] = guessing.begin(rng, rule, memory)
        if urn is not None:
            urns.fill(urn, order, begin)
        for position in range(begin, end):
            if urn is None:
                other = position + below(rng, len(order) - position)
            else:
                other = urns.draw_place(rng, urn)
            if other >= ready[particle]:
                other = following = ready[particle]
                owed[particle] -= coins[particle, order[other]]
                following += 1
                while following < len(order) and not taken[particle, order[following]]:
                    following += 1
                ready[particle] = following
            if urn is not None:
                urns.remove(urn, position, other)
            variable = order[other]
            order[other], order[position] = order[position], variable
            forced = assign_along(prover, status, variable, depth)
            guessed[particle, variable] = not forced
            if bias is not None and position < cutoffs[particle]:
                value = int(status[2 * variable] == TRUE)
                if not forced:
                    kind = guessing.type_of(rule, memory, variable)
                    chance = guessing.chance_of(rule, memory, kind, variable, value)
                    log_weights[particle] += np.log(chance)
                    if kind != UNBIASED:
                        bias[2][kind, value ^ rule.negated[variable]] += 1
                guessing.remember(rule, memory, variable, value)
            else:
                fair_guesses += not forced
        log_weights[particle] -= _LN_2 * fair_guesses
