"""What a randomized process offers to the three methods of measurement."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND
from solvers.engines.solutions import Solutions
from solvers.engines.traces import Trace

ASSUMED_WORK = SECOND // 1000  # assumed of an engine that cannot count its work
EXACT_MEMORY = 2 * 2**30
POPULATION_MEMORY = 2**28

UNSATISFIABLE = "$count of $trials runs answered UNSATISFIABLE, which is not checked"
UNANSWERED = "$count of $trials runs printed no `s` line"
NO_STEPS = "$count of $trials runs did not print their steps, so the cost in steps is not known"

Guide = dict[str, Any]
# What a guide that does not say needs: see `Engine.learn`.
NEEDS: Guide = {"least_size": 0, "bytes": 0, "needs_coins": True, "needs_real_trials": True}


class Reported(NamedTuple):
    """What else is known of one run of a program."""

    cpu_seconds: float
    steps: int | None = None
    outcome: str = ""  # a hash of its model and its steps, unless it was stopped
    quote: str = ""  # its last words, if it gave no answer


@dataclass(frozen=True)
class Trials:
    """Independent trials. Where `solved`, the packed row of `assignments` is the model."""

    solved: np.ndarray
    assignments: np.ndarray
    steps: int
    work: int
    guesses: np.ndarray | None = None  # guessed variables in each solved trial
    # The steps of each trial, or its seconds if the engine counts no work. None if all are alike.
    lengths: np.ndarray | None = None
    # Sentences for the row's reason, with how often each applies. They may name $count and $trials.
    notes: dict[str, int] = field(default_factory=dict)
    reported: Sequence[Reported] = ()  # by trial


@dataclass(frozen=True)
class Exact:
    log2_p: float
    mean_guesses: float | None = None
    curve: np.ndarray | None = None  # log2 p within each of the engine's `cutoffs`


@dataclass(frozen=True)
class Population:
    """One guided sample: 2^log2_p is an unbiased estimate of the success probability."""

    log2_p: float
    steps: int
    work: int
    curve: np.ndarray | None = None  # the same for each of the engine's `cutoffs`
    heavy_tails: bool = False  # a wide spread may hide far more than a lognormal one would


@dataclass(frozen=True)
class Profile:
    """Random orders followed along the unique solution, unweighted."""

    histogram: np.ndarray  # orders by their number of guessed variables
    forced: np.ndarray  # for each position in the order, the share of orders that force there


class Engine(ABC):
    """A process on one formula. Only `run` is the algorithm, and it never sees a solution.

    For `exact`, `solutions` is the complete list, as a Boolean array with a row each, or None where
    the formula has too many to list.
    """

    counts_work = True  # if not, only a clock can tell how long its trials take
    assumed_work = ASSUMED_WORK  # and then this, for one trial, sizes the batches
    timeout: float | None = None  # the most seconds that such a trial can take

    @property
    def cutoffs(self) -> np.ndarray | None:
        """Of a local search: the `ladder` up to its limit on the flips."""
        return None

    @abstractmethod
    def run(self, rng: np.random.Generator, trials: int) -> Trials: ...

    def exact_work(self, solutions: np.ndarray | None) -> int:
        """What `exact` would cost. Raises `Unsupported` at once if it cannot be done."""
        raise Unsupported("this solver has no exact method; use count")

    def exact(self, solutions: np.ndarray | None) -> Exact:
        raise Unsupported("this solver has no exact method; use count")

    @property
    def has_guided(self) -> bool:
        return type(self).guided is not Engine.guided

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Guide:
        """Tune `guided` on pilot runs. The guide is plain JSON and affects only the variance.

        These keys mean the same for every engine, and may be left out:

        - `least_size`: the particles that a population needs.
        - `bytes`: the memory that each of them takes.
        - `second`: a guide of another design, against which the row is checked.
        - `needs_coins`: false if `guided` draws no solutions.
        - `needs_real_trials`: false if the particles meet all that as many real trials would.
        """
        raise Unsupported("this solver has no guided method; use count")

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, guide: Guide, size: int
    ) -> Population:
        raise Unsupported("this solver has no guided method; use count")

    @property
    def has_trace(self) -> bool:
        return type(self).trace is not Engine.trace

    def trace(self, rng: np.random.Generator) -> Trace:
        """One trial as `run` makes it, on a formula with no empty clause."""
        raise Unsupported("this solver has no trace")

    def trace_success(
        self, rng: np.random.Generator, solutions: Solutions, guide: Guide, size: int
    ) -> Trace | None:
        """A particle of one guided population, chosen by its weight. None if none succeeded."""
        raise Unsupported("this solver has no guided method, so it cannot follow a solution")

    def profiles(
        self, rng: np.random.Generator, solution: np.ndarray, orders: int
    ) -> Iterator[Profile]:
        """If the process guesses variables: ever larger samples, up to about that many orders."""
        return iter(())

    def log2_floor(self, mean_guesses: float | None) -> float | None:
        """A lower bound that is proven at this n, for a satisfiable formula."""
        return None


class SumOverSolutions(Engine):
    """An engine whose exact p is a quick sum over the listed solutions, so nothing is sampled."""

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Guide:
        found = listed(solutions.listed, "guided, for this search,")
        return {"log2_p": self.exact(found).log2_p, "needs_real_trials": False}

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, guide: Guide, size: int
    ) -> Population:
        return Population(guide["log2_p"], steps=0, work=1000)


@cache
def ladder(limit: int) -> np.ndarray:
    """The cutoffs at which a local search reports p: all up to 32, then eight for each doubling.

    >>> ladder(100)[-5:].tolist()
    [76, 83, 91, 99, 100]
    """
    rungs = np.round(2 ** np.arange(5, 63, 1 / 8)).astype(np.int64)
    every = np.concatenate([np.arange(32), rungs])
    return np.append(every[every < limit], limit)


def listed(solutions: np.ndarray | None, method: str) -> np.ndarray:
    if solutions is None:
        raise Unsupported(f"{method} needs every solution, and they could not all be listed")
    return solutions


def require_memory(n: int, size: int) -> None:
    if size > EXACT_MEMORY:
        raise Unsupported(
            f"exact would need about 2^{size.bit_length() - 1} bytes of memory for {n} variables, "
            f"over the limit of {EXACT_MEMORY >> 30} GiB; use guided or count"
        )
