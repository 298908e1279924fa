"""Sequential Monte Carlo for the walk: runs that are biased towards a target, and reweighted.

Let h(t, d) be the chance that a chain, which models the walk's distance from its target, is solved
from distance d within t flips. A particle's lookahead is h times the correction of `correction.py`.
A particle picks a violated clause as the real walk does. Then it picks a literal in proportion to
its real chance times a power of the lookahead after the flip, and keeps the ratio of the real
chance to its own as a weight. Between stages the population is resampled by the lookahead.

A walk ends at the first solution that it meets. Such a path could have been drawn for several
targets, so each takes a share of it in proportion to its own chance times h. Unless the targets are
all the solutions, h is never zero, so that every successful path can be drawn.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.core.limits import checkpoint
from solvers.engines.engine import cutoff_grid
from solvers.engines.logarithms import log_binomial, log_sum
from solvers.engines.resampling import mixed, resample, systematic
from solvers.engines.start import MAX_GROUP, Start
from solvers.engines.walk import chain, choice
from solvers.engines.walk.chain import SOLVED
from solvers.engines.walk.choice import AnyRule
from solvers.engines.walk.correction import Regression
from solvers.engines.walk.particles import Particles, Stage, advance, begin
from solvers.engines.walk.targets import Pool, chances_by_distance, log_chances
from solvers.kernels.occurrences import Occurrences
from solvers.kernels.rng import kernel_state

_STAGE, _SHORT_STAGE = 24, 8  # flips between chances to resample
_URGENT = 40  # without a target, a violated clause counts twice with about this many flips left
# Resampling chooses this share of the particles by the square root of the lookahead, in case that
# is too strong a bias. Where the chain is exact, those particles would make nearly all the
# variance.
_CAUTIOUS_SHARE, _CAUTIOUS_IF_EXACT = 1 / 4, 1 / 128
# The power of the lookahead by which a flip is favoured. A power of 1 is ideal if the chain is
# exact, and otherwise gives the weights a long tail.
_POWER = 3 / 4
_KEPT_SHARE = 3 / 8  # of the particles, which resampling moves only within their target
_WORK_PER_STAGE = 100_000


class Proposal(NamedTuple):
    targets: np.ndarray  # by target and variable: 1 for true, -1 for false and 0 for free
    favourites: dict[int, float]  # see `targets.py`
    chain: np.ndarray
    slope: float = 0.0  # what a violated clause takes from the logarithm of the lookahead
    tilts: np.ndarray | None = None  # what each true variable adds to it
    exact: bool = False  # pilots found that the chain models the distance almost exactly

    @property
    def is_aimed(self) -> bool:
        return len(self.chain) > 1

    @property
    def power(self) -> float:
        return 1.0 if self.exact else _POWER

    def correction(self, particles: Particles, left: int) -> np.ndarray:
        urgency = 0 if self.is_aimed else _URGENT / (left + _SHORT_STAGE)
        by_values = 0 if self.tilts is None else particles.values @ self.tilts
        return by_values - self.slope * (1 + urgency) * particles.violated_counts

    def stages(self, limit: int) -> Iterator[tuple[int, int]]:
        """For each stage, the number of flips before it and in it. The first stages are short,
        since a greedy walk changes fastest at its start."""
        done = 0
        while done <= limit:
            if not self.is_aimed:
                flips = _SHORT_STAGE
            elif self.exact:
                flips = _STAGE
            else:
                flips = min(_STAGE, max(_SHORT_STAGE, done // 8))
            yield done, flips
            done += flips

    @property
    def log_chances(self) -> np.ndarray:
        """By target: that a particle aims at it."""
        return log_chances(len(self.targets), self.favourites)


class Result(NamedTuple):
    log_within: np.ndarray  # the estimate of ln p at each cutoff
    flips: int
    work: int
    seen: np.ndarray  # see `chain.refit`
    ends: list[Pool]  # the solutions reached
    histories: list[np.ndarray]  # of those walks, if they were recorded: see `Particles`


@dataclass
class GuidedWalk:
    formula: Formula
    lists: Occurrences
    start: Start
    limit: int
    pick_first: bool
    rule: AnyRule

    def run(
        self,
        rng: np.random.Generator,
        proposal: Proposal,
        size: int,
        record: bool = False,
        regression: Regression | None = None,
    ) -> Result:
        log_h, state = chain.log_hitting_chances(proposal.chain, self.limit), kernel_state(rng)
        moves = np.stack([-proposal.targets, proposal.targets], axis=2)
        moves = moves.reshape(len(proposal.targets), -1)
        tilts = np.zeros(self.formula.n) if proposal.tilts is None else proposal.tilts
        factors = np.exp(proposal.power * np.append(np.column_stack([tilts, -tilts]), 0))
        log_aims = proposal.log_chances
        particles = self._begin(rng, moves, log_aims, log_h[-1], tilts, size, record)
        log_weights, distances = particles.log_weights, particles.distances
        walk = self.lists, *choice.as_arguments(self.rule), self.pick_first
        scratch = choice.scratch_for(self.formula.width)
        turned, lengths = np.empty(self.formula.m + 1, np.int32), np.zeros(size, np.int64)
        cutoffs, ends, histories = cutoff_grid(self.limit), [], []
        log_found, seen = np.full(len(cutoffs), -np.inf), np.zeros_like(proposal.chain)
        flips, work = 0, size * (2 * len(self.formula.codes) + 20 * self.formula.n)
        for done, stage in proposal.stages(self.limit):
            left = self.limit - done
            # A walk's share of its end grows with the chance of its target.
            lookahead = log_h[left, distances] + log_aims[particles.targets]
            lookahead += proposal.correction(particles, left)
            log_weights[lookahead == -np.inf] = -np.inf
            alive = log_sum(log_weights + log_h[left, distances])
            if alive == -np.inf:
                break
            importance = np.exp(alive - np.logaddexp(alive, log_sum(log_found)))
            if regression:
                regression.before_stage(particles, lookahead, importance)
            _resample(rng, particles, lookahead, log_aims, proposal.exact)

            near = slice(max(distances.min() - stage - 1, 0), distances.max() + stage + 2)
            odds = _odds(log_h[max(left - stage, 0) : left][::-1], near, proposal.power)
            now = np.zeros_like(seen)
            this = Stage(done, moves, odds, factors, lengths, now, turned)
            made = advance(state, *walk, this, particles, scratch)

            solved = np.flatnonzero((particles.violated_counts == 0) & (log_weights > -np.inf))
            if len(solved):
                values, ended = particles.values[solved], lengths[solved]
                own = log_aims[particles.targets[solved]] + log_h[left - ended, distances[solved]]
                shares = _log_shares(proposal, values, own, log_h[left - ended])
                ends.append((values, log_weights[solved] + shares))
                if record:
                    histories += [particles.history[i, : done + lengths[i]].copy() for i in solved]
                if regression:
                    log_merits = log_weights[solved] + own + values @ tilts
                    regression.add_descendants(particles.ancestors[solved], log_merits)
                places = np.searchsorted(cutoffs, done + ended)
                np.logaddexp.at(log_found, places, ends[-1][1])
                np.add.at(now[:, SOLVED], distances[solved], 1)
                log_weights[solved] = -np.inf
            seen += importance * now
            copying = 30 + self.formula.m // 50 + particles.times.shape[1] // 6
            each = copying + (0 if proposal.tilts is None else self.formula.n // 2)
            sharing = 3 * len(solved) * len(moves)
            spent = made * self.work_per_flip + 8 * odds.size + size * each + sharing
            checkpoint(spent + _WORK_PER_STAGE)
            flips, work = flips + made, work + spent + _WORK_PER_STAGE
        if regression:
            regression.close_window()
        return Result(np.logaddexp.accumulate(log_found), flips, work, seen, ends, histories)

    @property
    def work_per_flip(self) -> int:
        degree = len(self.formula.codes) // max(1, self.formula.n)
        return 60 + self.formula.m // 200 + degree * (3 + self.formula.width * bool(self.rule) // 2)

    def _begin(
        self,
        rng: np.random.Generator,
        moves: np.ndarray,
        log_aims: np.ndarray,
        log_h: np.ndarray,
        tilts: np.ndarray,
        size: int,
        record: bool,
    ) -> Particles:
        n, m = self.formula.n, self.formula.m
        targets, log_expected = systematic(rng, log_aims, size)
        particles = Particles(
            np.zeros((size, n), np.uint8),
            np.zeros((size, m), np.uint8),
            np.zeros((size, m // 64 + 1), np.int64),
            np.zeros(size, np.int64),
            targets,
            np.zeros(size, np.int64),
            choice.no_flips_yet(self.rule, size, n),
            np.zeros((size, self.limit if record else 0, 2), np.int32),
            np.zeros(size, np.int64),
            -log_expected,
        )
        # Tilt the start so that its mean distance is that of the chain's successful runs.
        top = len(log_h) - 1
        merit = log_binomial(top, 0.5) + log_h
        mean = np.exp(merit - log_sum(merit)) @ np.arange(top + 1)
        tilt = (mean + 0.25) / (top - mean + 0.25)
        start, odds = self.start.chances, np.empty(1 << MAX_GROUP)
        state, factors = kernel_state(rng), np.exp(tilts)
        begin(state, self.lists, start, tilt, factors, moves, particles, odds)
        return particles


def _resample(
    rng: np.random.Generator,
    particles: Particles,
    lookahead: np.ndarray,
    log_aims: np.ndarray,
    exact: bool,
) -> None:
    """The one chain may misjudge a target, so each keeps some of its particles."""
    log_weights, targets = particles.log_weights, particles.targets
    share = cautious = _CAUTIOUS_IF_EXACT if exact else _CAUTIOUS_SHARE
    floor, merit = log_weights + lookahead / 2, log_weights + lookahead
    if len(log_aims) > 1 and merit.max() > -np.inf:
        totals = np.bincount(targets, np.exp(merit - merit.max())) + 1e-300
        by_target = log_aims[targets] + merit - np.log(totals)[targets]
        share = cautious + _KEPT_SHARE
        floor = mixed(by_target, floor, cautious / share)
    resample(rng, log_weights, lookahead, floor, *particles[:-1], plain_share=share)


def _odds(log_h: np.ndarray, near: slice, power: float) -> np.ndarray:
    """For each line of h and each distance: h one step down, level and up, relative to the best.

    It is filled in only for the distances that are `near`, and is wrong at an end that cuts h off.
    """
    every, own = np.empty((*log_h.shape, 3)), log_h[:, near]
    odds = np.full((3, *own.shape), -np.inf)
    odds[0, :, 1:], odds[1], odds[2, :, :-1] = own[:, :-1], own, own[:, 1:]
    odds -= odds.max(axis=0, initial=-1e300)
    every[:, near] = np.exp(power * odds).transpose(1, 2, 0)
    return every


def _log_shares(
    proposal: Proposal, ends: np.ndarray, log_own: np.ndarray, log_h: np.ndarray
) -> np.ndarray:
    """The share of each solved walk that goes to its own target, whose claim is `log_own`.

    `log_h` has a line for each walk, with the flips that it had left.
    """
    if len(proposal.targets) == 1:
        return np.zeros(len(ends))
    chances, _ = chances_by_distance(proposal.targets, np.exp(proposal.log_chances), ends)
    with np.errstate(divide="ignore"):
        claims = np.log(chances) + log_h
    top = claims.max(axis=1)
    return log_own - top - np.log(np.exp(claims - top[:, None]).sum(axis=1))
