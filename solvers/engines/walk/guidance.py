"""The walk's importance sampling, with the pilot runs that tune it, and its lower bound."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND
from solvers.engines.engine import (
    EXACT_MEMORY,
    POPULATION_MEMORY,
    Engine,
    Population,
    listed,
)
from solvers.engines.proposals import Tuning, WalkProposal
from solvers.engines.resampling import systematic
from solvers.engines.solutions import Solutions
from solvers.engines.start import Start
from solvers.engines.traces import Trace, WalkTrace
from solvers.engines.walk import chain
from solvers.engines.walk.choice import NO_FLIP, AnyRule, reads_age
from solvers.engines.walk.guided import GuidedWalk, Steering
from solvers.engines.walk.targets import (
    Pool,
    cluster_targets,
    count_votes,
    far_apart,
    favourites,
    largest_size,
)
from solvers.kernels.assignments import unpack
from solvers.kernels.occurrences import occurrences

_MAX_FLOOR_CELLS = 10**9
_MAX_WIDTH = 255  # a particle counts a clause's true literals in a byte
_PILOT_WORK = SECOND // 8  # of one population
_ROUNDS = 3  # of clustering
_PILOTS = 4  # populations that tune one steering
_SMALL_PILOT = 100  # particles
_AS_THE_CHAIN = 1e-4  # the most by which the chances of a flip may differ from it, in the mean
_FAR_BEHIND = 3.0  # in ln p: a proposal that loses one pilot by this much gets no more
_SLOPE = 0.14  # without targets: a rough guess at what a violated clause costs in ln p
_LETTERS = np.frombuffer(b"0-1", np.uint8)  # of a stored target: false, free and true


class _Tuned(NamedTuple):
    steering: Steering
    ends: list[Pool]
    log_ps: list[float]  # by each pilot


class GuidedMethods(Engine):
    formula: Formula
    start: Start
    limit: int
    pick_first: bool
    rule: AnyRule

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Tuning[WalkProposal]:
        """There are two proposal distributions: with targets, and by the violated clauses alone.
        The one that does worse in pilots becomes the second.

        Of unbiased estimates, the one with the least variance has the highest logarithm. Where the
        solutions are everywhere, a target misleads. Drawn targets can also leave solutions out of
        sight, so they must win by a factor of two, and listed ones lose only by that much.
        """
        nowhere = np.zeros((1, self.formula.n), np.int8)
        by_clauses = Steering(nowhere, {}, chain.first_guess(0, 2), _SLOPE)
        first = self._walk.run(rng, by_clauses, max(_SMALL_PILOT, self._pilot_size // 4))
        unique = solutions.listed is not None and len(solutions.listed) == 1
        ends = [] if unique else self._real_ends(rng) + _pooled(first.ends)

        def tuning(best: WalkProposal, other: WalkProposal, size: int = 0) -> Tuning[WalkProposal]:
            second = other if first.ends else None
            return Tuning(best, second, size, self._bytes, samples_solutions=False)

        if unique and (worst := self._worst_case(rng, solutions)):
            return tuning(_stored(worst, solutions), _stored(by_clauses))
        if solutions.listed is not None:
            aimed = self._tune(rng, _signs(solutions.listed), ends, complete=True)
            handicap = np.log(2)
        else:
            aimed, handicap = self._towards_clusters(rng, solutions, ends), -np.log(2)

        best, other = _stored(aimed.steering, solutions), _stored(by_clauses)
        if first.log_within[-1] > aimed.log_ps[-1] - _FAR_BEHIND:
            ways = aimed.steering, by_clauses
            with_targets, without = (self._lower_quartile(rng, way) for way in ways)
            best, other = (best, other) if with_targets + handicap >= without else (other, best)
        return tuning(best, other, self._least_size(aimed))

    def _worst_case(self, rng: np.random.Generator, solutions: Solutions) -> Steering | None:
        """If a pilot moves just as Schöning's chain does, nothing is left to tune or compare."""
        if self.rule is not None or solutions.listed is None:
            return None
        steps = chain.worst_case(self.formula.n, self.formula.width)
        steering = Steering(_signs(solutions.listed), {}, steps)
        seen = self._walk.run(rng, steering, _SMALL_PILOT).seen[:, : chain.SOLVED]
        flips = seen.sum(axis=1, keepdims=True)
        apart = np.abs(seen - flips * steps[:, : chain.SOLVED]).sum()
        return steering if apart < _AS_THE_CHAIN * flips.sum() else None

    def _least_size(self, tuned: _Tuned) -> int:
        """Small populations miss the rare heavy weights, and then agree too well with each other.

        So a population is to have a variance of about a quarter in ln p, and to meet many targets.
        """
        log_ps = np.array(tuned.log_ps[1:])  # the first had no tuning
        variance = log_ps.var(ddof=1) if np.isfinite(log_ps).all() else 1.0
        return int(max(min(4 * variance, 2) * self._pilot_size, len(tuned.steering.targets) / 16))

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, proposal: WalkProposal, size: int
    ) -> Population:
        found = self._walk.run(rng, _restored(proposal, solutions), size)
        curve = found.log_within / np.log(2)
        return Population(
            float(curve[-1]), found.flips, found.work, curve, heavy_tails=self.rule is not None
        )

    def trace_success(
        self, rng: np.random.Generator, solutions: Solutions, proposal: WalkProposal, size: int
    ) -> Trace | None:
        size = max(1, min(size, POPULATION_MEMORY // (self._bytes + 8 * self.limit)))
        found = self._walk.run(rng, _restored(proposal, solutions), size, record=True)
        for ends, log_weights in _pooled(found.ends):
            (chosen,), _ = systematic(rng, log_weights, 1)
            history = found.histories[chosen]
            flips = np.bincount(history[history[:, 1] != NO_FLIP, 1] >> 1, minlength=self.formula.n)
            return WalkTrace(True, self.formula, ends[chosen] != flips % 2, history)
        return None

    def log2_floor(self, mean_guesses: float | None) -> float | None:
        if self.rule or self.start.groups or self.formula.n * self.limit > _MAX_FLOOR_CELLS:
            return None
        return chain.log2_floor(self.formula.n, self.formula.width, self.limit)

    def _lower_quartile(self, rng: np.random.Generator, steering: Steering) -> float:
        """Of the estimates of ln p by five pilots. By their median, a proposal with a wide spread
        would too often beat a precise one by luck."""
        pilots = [self._walk.run(rng, steering, self._pilot_size) for _ in range(5)]
        return sorted(float(pilot.log_within[-1]) for pilot in pilots)[1]

    def _real_ends(self, rng: np.random.Generator) -> list[Pool]:
        trials = self.run(rng, self._pilot_size)
        values = unpack(trials.assignments[trials.solved], self.formula.n)
        return [(values, np.zeros(len(values)))] if len(values) else []

    def _towards_clusters(
        self, rng: np.random.Generator, solutions: Solutions, ends: list[Pool]
    ) -> _Tuned:
        """Walks tend to end at the edges of clusters, which coins rarely draw. So the ends of the
        pilot walks join the drawn solutions."""
        size = min(40 * self.formula.n, 2**21 // self.formula.n + 100)
        drawn = solutions.scattered(rng, size // 8), solutions.tossed(rng, size)
        pools = [sample[:2] for sample in drawn if len(sample.values)]
        for _ in range(_ROUNDS):
            tuned = self._tune(rng, cluster_targets(pools + ends), ends, complete=False)
            ends = ends + tuned.ends
        return tuned

    def _tune(
        self, rng: np.random.Generator, targets: np.ndarray, ends: list[Pool], complete: bool
    ) -> _Tuned:
        """Learn the chain, and the chances of the targets, from pilot populations.

        `ends` are those of earlier walks, and `complete` says that the targets are all solutions.
        """
        guess = chain.worst_case if complete else chain.first_guess
        steps = guess(largest_size(targets), self.formula.width)
        votes, reached, log_ps = count_votes(rng, targets, ends), [], []
        outliers = far_apart(targets)
        for _ in range(_PILOTS):
            steering = Steering(targets, favourites(votes, outliers), steps)
            found = self._walk.run(rng, steering, self._pilot_size)
            steps = chain.refit(steps, found.seen, complete)
            votes += count_votes(rng, targets, _pooled(found.ends))
            reached += found.ends
            log_ps.append(found.log_within[-1])
        steering = Steering(targets, favourites(votes, outliers), steps)
        return _Tuned(steering, _pooled(reached), log_ps)

    @property
    def _bytes(self) -> int:
        return 64 + (10 if reads_age(self.rule) else 2) * self.formula.n + 2 * self.formula.m

    @property
    def _pilot_size(self) -> int:
        affordable = _PILOT_WORK // (self._walk.work_per_flip * (self.limit + 1))
        fitting = POPULATION_MEMORY // self._bytes
        return max(32, min(100 + 5 * self.formula.n, max(100, affordable), fitting))

    @cached_property
    def _walk(self) -> GuidedWalk:
        formula = self.formula
        if 8 * (formula.n + 1) * self.limit > EXACT_MEMORY // 2:
            raise Unsupported(
                f"the guided walk's table for {formula.n:,} variables and {self.limit:,} flips "
                "would exceed 1 GiB"
            )
        if formula.width > _MAX_WIDTH:
            raise Unsupported(f"the guided walk takes clauses of at most {_MAX_WIDTH} literals")
        lists = occurrences(formula)
        return GuidedWalk(formula, lists, self.start, self.limit, self.pick_first, self.rule)


def _signs(solutions: np.ndarray) -> np.ndarray:
    return 2 * solutions.astype(np.int8) - 1


def _pooled(pools: list[Pool]) -> list[Pool]:
    """As one pool, or as none."""
    if not pools:
        return []
    values, log_weights = map(np.concatenate, zip(*pools, strict=True))
    return [(values, log_weights)]


def _stored(steering: Steering, solutions: Solutions | None = None) -> WalkProposal:
    """Targets that are the enumerated `solutions` are left out."""
    targets = None
    if solutions is None or solutions.listed is None:
        targets = [line.tobytes().decode() for line in _LETTERS[steering.targets + 1]]
    favoured = list(steering.favourites.items())
    return WalkProposal(steering.chain.tolist(), steering.slope, favoured, targets)


def _restored(proposal: WalkProposal, solutions: Solutions) -> Steering:
    if proposal.targets is None:
        targets = _signs(listed(solutions.listed, "this proposal distribution"))
    else:
        letters = np.array([np.frombuffer(text.encode(), np.uint8) for text in proposal.targets])
        targets = (letters == _LETTERS[2]).astype(np.int8) - (letters == _LETTERS[0])
    return Steering(targets, dict(proposal.favourites), np.array(proposal.chain), proposal.slope)
