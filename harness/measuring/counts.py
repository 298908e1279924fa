"""Direct trials of the real algorithm, with their statistics and the binomial interval."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self, cast

import numpy as np
from scipy.special import betaincinv, gammaincinv

from harness.lengths import Histogram, histogram, histograms
from harness.measuring.cutoffs import Curve, Curves
from harness.measuring.method import Estimate, Statistics, added_by
from harness.measuring.notes import Kind, Note
from harness.measuring.restarts import TAIL, trials_for
from harness.measuring.sampler import Sampler, once
from solvers.core.errors import ProgramError
from solvers.core.limits import SECOND, checkpoint, clock
from solvers.engines.engine import Event, TracksEnergy, Trials, cutoff_grid
from solvers.kernels.assignments import check_models

_LONGEST_TICK = 0.016  # seconds
_LOPSIDED = 10**4
_TABULATED = 256  # trials
_SILENT_RUNS = 100  # after so many with no answer, a program is taken never to give one


def _add_counts(first: dict[Any, int], second: dict[Any, int]) -> dict[Any, int]:
    return dict(Counter(first) + Counter(second)) if first and second else first or second


def by_cutoff(add: np.ufunc) -> Any:
    """A field with an entry for each cutoff of a local search. None stands for not recorded."""

    def combine(first: Sequence[Any] | None, second: Sequence[Any] | None) -> Any:
        if first is None or second is None:
            return None
        return add(first, second).tolist() if first and second else first or second

    return added_by(combine, ())


def add_halves(first: Sequence[Any], second: Sequence[Any]) -> Sequence[Any]:
    return [own + other for own, other in zip(first, second, strict=False)] or first or second


@dataclass(frozen=True)
class Counts(Statistics):
    successes: int = 0
    cpu_seconds: float = 0.0  # the part of `seconds` that the algorithm took
    guesses: dict[int, int] = added_by(_add_counts, {})  # successes, by their guessed variables
    events: dict[str, int] = added_by(_add_counts, {})  # see `Event`
    energies: dict[int, int] = added_by(_add_counts, {})  # trials, by their residual energy

    # A local search has its successes within each cutoff. It has them for two halves of the trials
    # too: one half chooses a cutoff, and the other gives its cost.
    successes_within: Sequence[int] | None = by_cutoff(np.add)
    halves: Sequence["Counts"] = added_by(add_halves, ())

    # The lengths of trials: in seconds if they were timed one by one, and else in steps. A local
    # search has only those of its successes, since a failure takes the cutoff.
    failed_lengths: Histogram = added_by(_add_counts, {})
    solved_lengths: Histogram = added_by(_add_counts, {})

    # A program has what it `Reported`. Two outcomes show that its runs vary, so no more are kept.
    reported: int = 0
    program_cpu_seconds: float = 0.0
    failed_steps: Histogram = added_by(_add_counts, {})
    solved_steps: Histogram = added_by(_add_counts, {})
    outcomes: Sequence[str] = added_by(lambda first, second: sorted({*first, *second})[:2], ())
    quote: str = added_by(lambda first, second: first or second, "")

    @classmethod
    def of(
        cls, trials: Trials, seconds: float, cutoffs: np.ndarray | None = None, first_half: int = 0
    ) -> Self:
        """The trials go to the two halves in turn, beginning with `first_half`."""
        (solved,), size = trials.solved.nonzero(), len(trials.solved)
        guesses = [] if trials.guesses is None else np.bincount(trials.guesses[solved]).tolist()
        found: dict[str, Any] = _of_reports(trials, solved) | {"cpu_seconds": seconds}
        if trials.lengths is not None and cutoffs is not None:
            found |= _of_local_search(trials.lengths, solved, cutoffs, first_half)
        elif trials.lengths is not None:
            found["failed_lengths"], found["solved_lengths"] = histograms(trials.lengths, solved)
            if trials.lengths.dtype.kind == "f":  # timed one by one, without what was repeated
                found["cpu_seconds"] = float(trials.lengths.sum())
        return cls(
            *(size, int(trials.steps), int(trials.work), seconds),
            successes=len(solved),
            guesses={number: count for number, count in enumerate(guesses) if count},
            events=dict(trials.events),
            energies={} if trials.energies is None else dict(Counter(trials.energies.tolist())),
            **found,
        )

    def estimate(self) -> Estimate:
        hits, trials = self.successes, self.trials
        low, high = map(float, binomial_interval(np.array(hits), trials))
        if not hits:
            return Estimate(-math.inf, low, high, math.inf, "count")
        error = math.sqrt((trials - hits + 1) / (trials * hits))
        return Estimate(math.log2(hits / trials), low, high, error, "count")

    def curve(self, cutoff: int) -> Curve | None:
        """The run-length distribution of a local search."""
        if not (self.trials and self.successes_within):
            return None
        hits, finer = np.array(self.successes_within), None
        if self.successes and self.has_solved_lengths:
            lengths, counts = np.array(sorted(self.solved_lengths.items())).T
            finer = lengths, counts.cumsum() / self.trials
        with np.errstate(divide="ignore"):
            log2_p = np.log2(hits / self.trials)
        return Curve(cutoff_grid(cutoff), log2_p, *binomial_interval(hits, self.trials), finer)

    def curves(self, cutoff: int) -> Curves | None:
        return Curves.of(self.curve(cutoff), (half.curve(cutoff) for half in self.halves))

    @property
    def has_solved_lengths(self) -> bool:
        """False if some trials are from a release that did not keep their lengths."""
        return sum(self.solved_lengths.values()) == self.successes

    def cost_error(self, cutoff: int | None) -> float:
        """The relative standard error of the time to solution. It is at least that of p.

        The formula assumes exponential run lengths. Where most trials of a local search succeed,
        the shape of their distribution matters, and the confidence interval is consulted too.
        """
        if not self.successes:
            return math.inf
        p = self.successes / self.trials
        error = max(self.estimate().error, math.sqrt(trials_for(p, 1) / self.trials))
        if cutoff and p > 1 / 2 and (curve := self.curve(cutoff)):
            _, low, high = curve.log2_flips[:, -1]
            error = max(error, (high - low) * math.log(2) / (2 * 1.96))
        return error

    def silence(self, final: bool) -> Note | None:
        """A note if these are runs of a program that has never answered, and enough of them."""
        silent = self.events.get(Event.UNANSWERED) == self.trials
        if not (silent and (final or self.trials >= _SILENT_RUNS)):
            return None
        said = f"its last words were{self.quote}" if self.quote else "it printed nothing"
        return Kind.NEVER_ANSWERED(self.trials, said)


def run_trials(
    sampler: Sampler, name: tuple[object, ...], size: int, with_energy: bool = False
) -> Counts:
    """One batch, with the random stream of that name. A name may end in the batch's number."""
    checkpoint()
    engine, rng = sampler.engine, sampler.rng("count", *name, size)
    started, cpu_started = clock(), time.thread_time()
    trials = (cast(TracksEnergy, engine).run_with_energy if with_energy else engine.run)(rng, size)
    seconds, cpu_seconds = clock() - started, _cpu_seconds_since(cpu_started)
    check_models(sampler.formula, trials.assignments, trials.solved)
    if Event.UNSATISFIABLE in trials.events and sampler.instance.satisfiable:
        raise ProgramError("the program answered UNSATISFIABLE, but the formula has a solution")
    counts = Counts.of(trials, seconds, engine.cutoffs, half_of(name))
    # Only `clock` leaves out compiling.
    return replace(counts, cpu_seconds=min(seconds, cpu_seconds)) if engine.counts_work else counts


def _cpu_seconds_since(started: float) -> float:
    """Where the CPU clock moves in ticks, as on Windows, this is an upper bound."""
    now = time.thread_time()
    return now - started + (_LONGEST_TICK if time.thread_time() == now else 0)


def half_of(name: tuple[object, ...]) -> int:
    return name[-1] % 2 if isinstance(name[-1], int) else 0


@once
def work_per_trial(sampler: Sampler) -> int:
    if not sampler.engine.counts_work:
        return sampler.engine.assumed_work
    for size in 1, 16:
        checkpoint()
        work = sampler.engine.run(sampler.rng("count", "pilot", size), size).work // size
        if work >= SECOND // 2000:
            break
    return max(1, work)


def binomial_interval(hits: np.ndarray, trials: int) -> tuple[np.ndarray, np.ndarray]:
    """Clopper and Pearson's interval, in log2."""
    if trials > _TABULATED:
        return _clopper_pearson(hits, trials)
    low, high = _every_interval(trials)
    return low[np.int64(hits)], high[np.int64(hits)]


@cache
def _every_interval(trials: int) -> tuple[np.ndarray, np.ndarray]:
    return _clopper_pearson(np.arange(trials + 1), trials)


def _clopper_pearson(hits: np.ndarray, trials: int) -> tuple[np.ndarray, np.ndarray]:
    low = np.where(hits > 0, _beta_quantile(hits, trials - hits + 1, TAIL), 0.0)
    high = np.where(hits < trials, _beta_quantile(hits + 1, trials - hits, 1 - TAIL), 1.0)
    with np.errstate(divide="ignore"):
        return np.log2(low), np.log2(high)


def _beta_quantile(a: np.ndarray, b: np.ndarray, level: float) -> np.ndarray:
    """SciPy's `betaincinv` is wrong where one argument is 1,000 and the other is huge. So a very
    lopsided distribution takes its limit, a gamma distribution, which is right to nine digits."""
    small, large, found = np.minimum(a, b), np.maximum(a, b), betaincinv(a, b, level)
    if not (lopsided := large > _LOPSIDED * small).any():
        return found
    rate = gammaincinv(small, np.where(a < b, level, 1 - level)) / (large + (small - 1) / 2)
    return np.where(lopsided, np.where(a < b, -np.expm1(-rate), np.exp(-rate)), found)


def _of_local_search(
    lengths: np.ndarray, solved: np.ndarray, cutoffs: np.ndarray, first_half: int
) -> dict[str, Any]:
    places, halves = cutoffs.searchsorted(lengths[solved]), []
    within = np.zeros(len(cutoffs), np.int64)
    for first in first_half, 1 - first_half:
        own = np.bincount(places[solved % 2 == first], minlength=len(cutoffs)).cumsum()
        size = len(range(first, len(lengths), 2))
        halves.append(Counts(size, successes=int(own[-1]), successes_within=own.tolist()))
        within += own
    by_length = histogram(lengths[solved])
    return {"successes_within": within.tolist(), "halves": halves, "solved_lengths": by_length}


def _of_reports(trials: Trials, solved: np.ndarray) -> dict[str, Any]:
    if not (runs := trials.reported):
        return {}
    steps = [run.steps for run in runs if run.steps is not None]
    by_steps = histograms(np.array(steps), solved) if len(steps) == len(runs) else ({}, {})
    return dict(zip(("failed_steps", "solved_steps"), by_steps, strict=True)) | {
        "program_cpu_seconds": sum(run.cpu_seconds for run in runs),
        "reported": len(runs),
        "outcomes": sorted({run.outcome for run in runs if run.outcome})[:2],
        "quote": max(run.quote for run in runs),
    }
