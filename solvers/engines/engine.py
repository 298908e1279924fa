"""The interfaces of a randomized process on one formula.

Every engine runs trials. It implements those of the protocols below that it can.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cache
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND
from solvers.engines.proposals import KnownSum, Tuning
from solvers.engines.solutions import Solutions
from solvers.engines.traces import Trace

ASSUMED_WORK = SECOND // 1000  # assumed of an engine that cannot count its work
EXACT_MEMORY = 2 * 2**30
POPULATION_MEMORY = 2**28

_MAX_CELLS = 1 << 24  # trials or particles times variables, in one batch


class Event(StrEnum):
    """What may happen in a trial that only a clock can time."""

    SUSPENDED = auto()  # it was repeated, since satlab was suspended
    COLD = auto()  # it was the first, and there was no time to repeat it
    CUT_OFF = auto()
    TIMEOUT = auto()  # the detail is the timeout in seconds
    GAVE_UP = auto()  # the detail is the exit status
    UNSATISFIABLE = auto()
    UNANSWERED = auto()
    NO_STEPS = auto()
    RESTARTS = auto()  # its output suggests tries whose steps were not counted

    def with_detail(self, detail: str) -> str:
        return f"{self} {detail}"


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
    events: dict[str, int] = field(default_factory=dict)  # how often each `Event` happened
    reported: Sequence[Reported] = ()  # by trial
    energies: np.ndarray | None = None  # the fewest violated clauses that each trial reached


@dataclass(frozen=True)
class Exact:
    log2_p: float
    mean_guesses: float | None = None
    curve: np.ndarray | None = None  # log2 p within each of the engine's `cutoffs`


@dataclass(frozen=True)
class Population:
    """One sample of particles: 2^log2_p is an unbiased estimate of the success probability."""

    log2_p: float
    steps: int
    work: int
    curve: np.ndarray | None = None  # the same for each of the engine's `cutoffs`


@dataclass(frozen=True)
class Profile:
    """Random orders followed along the unique solution, unweighted."""

    histogram: np.ndarray  # orders by their number of guessed variables
    forced: np.ndarray  # for each position in the order, the share of orders that force there


class Engine(ABC):
    """A process on one formula. Only `run` is the algorithm, and it never sees a solution."""

    counts_work = True  # if not, only a clock can tell how long its trials take
    assumed_work = ASSUMED_WORK  # and then this, for one trial, sizes the batches
    timeout: float | None = None  # the most seconds that such a trial can take

    @property
    def cutoffs(self) -> np.ndarray | None:
        """The `cutoff_grid` of a local search, up to its limit on the flips."""
        return None

    @property
    def lanes(self) -> int:
        """The number of trials that the engine runs side by side, at its full speed."""
        return 1

    @abstractmethod
    def run(self, rng: np.random.Generator, trials: int) -> Trials: ...


@runtime_checkable
class ExactSum(Protocol):
    """`solutions` has a row for each solution, or is None if they could not be enumerated."""

    def exact_work(self, solutions: np.ndarray | None) -> int:
        """The modelled cost of `exact`. Raises `Unsupported` at once if that cannot be done."""

    def exact(self, solutions: np.ndarray | None) -> Exact: ...


@runtime_checkable
class ImportanceSampling(Protocol):
    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Tuning[Any]:
        """Choose the proposal distribution by pilot runs."""

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, proposal: Any, size: int
    ) -> Population: ...


@runtime_checkable
class TracksEnergy(Protocol):
    def run_with_energy(self, rng: np.random.Generator, trials: int) -> Trials:
        """Trials of the same process as `run`, with their `energies`. They may be slower."""


@runtime_checkable
class Tracing(Protocol):
    def trace(self, rng: np.random.Generator) -> Trace:
        """One trial as `run` makes it, on a formula with no empty clause."""


@runtime_checkable
class TracingSuccess(ImportanceSampling, Protocol):
    def trace_success(
        self, rng: np.random.Generator, solutions: Solutions, proposal: Any, size: int
    ) -> Trace | None:
        """A particle of one population, chosen by its weight. None if none succeeded."""


@runtime_checkable
class Guessing(Protocol):
    def profiles(
        self, rng: np.random.Generator, solution: np.ndarray, orders: int
    ) -> Iterator[Profile]:
        """Ever larger samples of orders, up to about that many."""


@runtime_checkable
class LowerBound(Protocol):
    def log2_floor(self, mean_guesses: float | None) -> float | None:
        """A lower bound on log2 p that is proven at this n, for a satisfiable formula."""


class SumOverSolutions(Engine, ExactSum):
    """An engine whose exact p is a quick sum over the solutions, so nothing is sampled."""

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Tuning[Any]:
        found = listed(solutions.listed, "guided, for this search,")
        return Tuning(KnownSum(self.exact(found).log2_p), needs_direct_trials=False)

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, proposal: Any, size: int
    ) -> Population:
        return Population(proposal.log2_p, steps=0, work=1000)


@cache
def cutoff_grid(limit: int) -> np.ndarray:
    """The cutoffs at which a local search reports p: all up to 32, then eight for each doubling.

    >>> cutoff_grid(100)[-5:].tolist()
    [76, 83, 91, 99, 100]
    """
    grid = np.round(2 ** np.arange(5, 63, 1 / 8)).astype(np.int64)
    every = np.concatenate([np.arange(32), grid])
    return np.append(every[every < limit], limit)


def most_in_batch(n: int) -> int:
    """The most trials or particles that one batch may have, on n variables."""
    return _MAX_CELLS // max(n, 64)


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
