"""The pilot runs that choose the proposal distribution of a walk."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.core.limits import SECOND
from solvers.engines.engine import Trials
from solvers.engines.pilots import FAR_BEHIND, Pilots, climb, race
from solvers.engines.solutions import Solutions
from solvers.engines.walk import chain
from solvers.engines.walk.correction import Regression
from solvers.engines.walk.guided import GuidedWalk, Proposal
from solvers.engines.walk.targets import (
    Pool,
    cluster_targets,
    count_votes,
    far_apart,
    favourites,
    largest_size,
    pooled,
    signs_of,
)
from solvers.kernels.assignments import unpack

_PILOT_WORK = SECOND // 8  # of one population
_ROUNDS = 3  # of clustering
_PILOTS = 4  # populations that tune one proposal
_SMALL_PILOT = 100  # particles
_ALMOST_NONE = 0.05  # as a variance of ln p between such pilots
_IF_EXACT = 0.15  # in ln p: the bonus of an exact chain, which a wide spread might beat by luck
_STRENGTHS = 0.0, 0.06, 0.09, 0.125, 0.17, 0.23, 0.3, 0.4, 0.53, 0.7, 0.9, 1.2, 1.6, 2.1, 2.8
_FIRST_STRENGTH = 0.53
_CORRECTIONS = 5  # rounds, at most
_AGREEING = 1.5  # in ln p: a round whose pilots all lie this close is the last
_SLOPE = 0.14  # without targets: a rough guess at what a violated clause costs in ln p


class _Tuned(NamedTuple):
    proposal: Proposal
    ends: list[Pool]


@dataclass
class Tuner:
    rng: np.random.Generator
    walk: GuidedWalk
    run_trials: Callable[[np.random.Generator, int], Trials]  # of the walk itself
    most_particles: int  # that fit into memory

    def best_two(self, solutions: Solutions) -> tuple[Pilots[Proposal], Pilots[Proposal]]:
        """The winner and the runner-up among three kinds of proposal: by a chain that is fitted to
        the walk, by a chain of the best strength, and by the violated clauses alone."""
        nowhere = np.zeros((1, self.walk.formula.n), np.int8)
        unaimed = Proposal(nowhere, {}, chain.first_guess(0, 2), _SLOPE)
        aimed, size = self._fitted(solutions, unaimed), self._small_size
        fitted, by_clauses = self._pilots(aimed, size), self._pilots(unaimed, size)
        # Targets among sampled solutions may leave others out of sight, so they must win clearly.
        by_clauses.bonus = np.log(2) if solutions.listed is None else -np.log(2)
        fitted.bonus = _IF_EXACT if aimed.exact else 0.0
        strength, by_strength = climb(
            lambda own: self._pilots(self._at_strength(aimed, own), size),
            _STRENGTHS,
            _FIRST_STRENGTH,
        )
        best, second, _ = race([fitted, by_clauses, by_strength])
        if best.least_size <= max(2 * size, self._pilot_size // 2):
            return best, second  # the row will cost less than fitting a correction would
        finalists = self._corrected(aimed, strength), best.candidate
        winner, loser = race([self._pilots(own, self._pilot_size) for own in finalists])
        return winner, second if best is by_strength else loser

    def _pilots(
        self,
        proposal: Proposal,
        size: int,
        regression: Regression | None = None,
    ) -> Pilots[Proposal]:
        run = partial(self.walk.run, self.rng, proposal, size, regression=regression)
        return Pilots(proposal, size, lambda: run().log_within[-1])

    def _at_strength(self, proposal: Proposal, strength: float) -> Proposal:
        steps = chain.of_strength(strength, proposal.chain[:, chain.SOLVED], self.walk.limit)
        return proposal._replace(chain=steps, exact=False)

    def _corrected(self, proposal: Proposal, strength: float) -> Proposal:
        """Each round tries a strength and its two neighbours, moves to the best of them, and makes
        a step of the correction. A step that makes the estimates clearly lower is taken back."""
        last, highest = proposal, -np.inf
        for _ in range(_CORRECTIONS):
            regression = Regression(self.rng, self.walk.formula.n)
            place, tried = _STRENGTHS.index(strength), {}
            for own in _STRENGTHS[max(0, place - 1) : place + 2]:
                candidate = self._at_strength(proposal, own)
                tried[own] = self._pilots(candidate, self._pilot_size, regression)
                tried[own].extend_to(2)
            best = max(tried, key=lambda own: tried[own].score)
            if tried[best].score < highest - FAR_BEHIND:
                return last
            strength, last, highest = best, tried[best].candidate, max(highest, tried[best].score)
            tilts, slope = regression.step()
            tilts += 0 if last.tilts is None else last.tilts
            proposal = last._replace(slope=last.slope + slope, tilts=tilts if tilts.any() else None)
            log_ps = [log_p for own in tried.values() for log_p in own.log_ps]
            if max(log_ps) - min(log_ps) < _AGREEING:
                break
        return proposal

    def _fitted(self, solutions: Solutions, unaimed: Proposal) -> Proposal:
        """The targets, with a chain that is fitted to the walk's distance from them."""
        ends = []
        if not solutions.is_unique:
            ends = pooled(self.walk.run(self.rng, unaimed, self._small_size).ends)
            ends += self._direct_ends()
        if solutions.listed is None:
            return self._towards_clusters(solutions, ends).proposal
        fitted = self._tune(signs_of(solutions.listed), ends, complete=True).proposal
        exact = fitted._replace(exact=True)
        may_be_exact = solutions.is_unique and self.walk.rule is None
        return exact if may_be_exact and self._hardly_varies(exact) else fitted

    def _hardly_varies(self, proposal: Proposal) -> bool:
        pilots = self._pilots(proposal, _SMALL_PILOT)
        for count in 2, 4, 6:
            pilots.extend_to(count)
            if pilots.variance > _ALMOST_NONE:
                return False
        return True

    def _direct_ends(self) -> list[Pool]:
        trials = self.run_trials(self.rng, self._pilot_size)
        values = unpack(trials.assignments[trials.solved], self.walk.formula.n)
        return [(values, np.zeros(len(values)))] if len(values) else []

    def _towards_clusters(self, solutions: Solutions, ends: list[Pool]) -> _Tuned:
        """Walks tend to end at the edges of clusters, which are rarely sampled. So the ends of the
        pilot walks join the drawn solutions."""
        size = min(40 * self.walk.formula.n, 2**21 // self.walk.formula.n + 100)
        drawn = solutions.scattered(self.rng, size // 8), solutions.tossed(self.rng, size)
        pools = [sample[:2] for sample in drawn if len(sample.values)]
        for _ in range(_ROUNDS):
            tuned = self._tune(cluster_targets(pools + ends), ends, complete=False)
            ends = ends + tuned.ends
        return tuned

    def _tune(self, targets: np.ndarray, ends: list[Pool], complete: bool) -> _Tuned:
        """Learn the chain, and the chances of the targets, from pilot populations.

        `ends` are those of earlier walks, and `complete` says that the targets are all solutions.
        """
        guess = chain.worst_case if complete else chain.first_guess
        steps = guess(largest_size(targets), self.walk.formula.width)
        votes, reached = count_votes(self.rng, targets, ends), []
        outliers = far_apart(targets)
        for _ in range(_PILOTS):
            proposal = Proposal(targets, favourites(votes, outliers), steps)
            found = self.walk.run(self.rng, proposal, max(_SMALL_PILOT, self._pilot_size // 2))
            steps = chain.refit(steps, found.seen, complete)
            votes += count_votes(self.rng, targets, pooled(found.ends))
            reached += found.ends
        proposal = Proposal(targets, favourites(votes, outliers), steps)
        return _Tuned(proposal, pooled(reached))

    @property
    def _small_size(self) -> int:
        return max(_SMALL_PILOT, self._pilot_size // 8)

    @property
    def _pilot_size(self) -> int:
        affordable = _PILOT_WORK // (self.walk.work_per_flip * (self.walk.limit + 1))
        wanted = min(100 + 5 * self.walk.formula.n, max(100, affordable))
        return max(32, min(wanted, self.most_particles))
