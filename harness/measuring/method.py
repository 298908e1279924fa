"""The interface of a way to measure. `methods/` has a module for each one.

A method prepares a *plan* for a row, which is fixed from then on, and gathers *statistics*, which
add. Both are dataclasses, and are stored as they are. So resuming a row, extending it and spreading
it over workers are the same operation.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from harness.measuring.cutoffs import Curves
from harness.measuring.notes import Note
from harness.measuring.profiles import Guesses
from harness.measuring.request import Request
from harness.measuring.sampler import Sampler
from harness.measuring.schedule import Schedule
from solvers.base import Algorithm, FirstPhase

Interval = tuple[float, float, float]  # a value with its 95% confidence bounds


def added_by(add: Callable[[Any, Any], Any], default: Any = None) -> Any:
    """A field of `Statistics` that is combined by this function, in place of `+`."""
    if isinstance(default, dict):
        return field(default_factory=dict, metadata={"add": add})
    return field(default=default, metadata={"add": add})


def add_if_both(first: Any, second: Any) -> Any:
    return first + second if first and second else first or second


@dataclass(frozen=True)
class Statistics:
    """The sufficient statistics of some batches. A method's subclass adds its own fields."""

    trials: int = 0
    steps: int = 0
    work: int = 0  # the modelled cost
    seconds: float = 0.0
    # The processors on which direct trials were timed
    processors: tuple[str, ...] = added_by(lambda a, b: tuple(sorted({*a, *b})), ())

    def __add__(self, other: Self) -> Self:
        kind: Any = type(self)
        if self == _empty(kind):
            return other
        own, others = vars(self), vars(other)
        return kind(**{key: add(own[key], others[key]) for key, add in _adders(kind).items()})


@cache
def _empty(kind: type[Statistics]) -> Statistics:
    return kind()


@cache
def _adders(kind: type[Statistics]) -> dict[str, Callable[[Any, Any], Any]]:
    return {own.name: own.metadata.get("add", operator.add) for own in fields(kind)}


@dataclass(frozen=True)
class Costs:
    """What is known before the first batch about the cost of the real algorithm."""

    samples: Sequence[tuple[int, int, float]] = ()  # batches, as trials, steps and seconds
    cutoff: int | None = None  # of a local search
    first_phase: FirstPhase | None = None
    clocked: bool = False  # its trials are timed one by one, since they count no work
    timeout: float | None = None  # of such a trial
    is_migrated: bool = False  # the row keeps the time to solution that its release gave it


class Estimate(NamedTuple):
    """log2 p with its 95% confidence bounds. -inf stands for zero."""

    log2_p: float
    low: float
    high: float
    error: float  # the relative standard error of p
    estimator: str
    doubt: Note | None = None  # why it is unreliable
    note: Note | None = None
    is_weighted: bool = False  # it is from importance sampling, which may miss most of p


class Context(NamedTuple):
    """What else a method may need to know of a row for its `details`."""

    costs: Costs | None
    log2_p: Interval | None  # the estimate, or None if that is unreliable
    solutions: int | None  # of the formula


class Details(NamedTuple):
    """What a method reports beside its estimate."""

    columns: dict[str, Any]  # of results.parquet
    notes: Sequence[Note] = ()
    curves: Curves | None = None
    successes_by_guesses: dict[int, int] | None = None
    lengths: Sequence["RunLength"] = ()


class RunLength(NamedTuple):
    """A line of lengths.parquet: so many `runs` had this outcome and this length."""

    unit: str
    solved: bool
    length: float
    runs: int


P = TypeVar("P")
S = TypeVar("S", bound=Statistics)


@dataclass(frozen=True)
class Prepared(Generic[P, S]):
    plan: P | None
    statistics: S
    costs: Costs | None = None
    guesses: Guesses | None = None
    status: str = "ok"
    note: Note | None = None


class Method(Generic[P, S]):
    """A method that has its whole result once it has prepared. See also `SamplingMethod`."""

    name: ClassVar[str]  # in configs and stored rows
    plan_type: type[P]
    statistics_type: type[S]
    limits: ClassVar[tuple[str, ...]] = ("seconds",)  # the keys of `measure` that apply
    # If it is the only method for a kind of solver, that kind. Users choose among the others.
    only_for: ClassVar[type[Algorithm] | None] = None
    measures: ClassVar[bool] = True  # false for a method that only chooses another
    keeps_time: ClassVar[bool] = False  # the method stops at `seconds` by itself
    runs_the_solver: ClassVar[bool] = True  # so it can tell whether a formula was solved
    runs_if_unsatisfiable: ClassVar[bool] = False
    needs_solutions: ClassVar[bool] = False  # so they are enumerated with the whole budget
    unsatisfiable_p: ClassVar[float | None] = 0.0

    @property
    def shown(self) -> str:
        """The method's name in the column `method`."""
        return self.name

    @property
    def in_keys(self) -> str:
        """The method's name in the key of a stored row."""
        return self.name

    def chosen(self, sampler: Sampler, request: Request, deadline: float) -> str:
        """The name of the method that measures this row. Only `auto` gives another."""
        return self.name

    def prepare(self, sampler: Sampler, request: Request) -> Prepared[P, S]:
        raise NotImplementedError

    def estimate(self, plan: P, statistics: S) -> Estimate:
        raise NotImplementedError

    def details(self, plan: P, statistics: S, context: Context) -> Details:
        return Details({})

    # A method that reads its results from a file overrides these four.

    def located(self, solver: Algorithm, folder: Path) -> Algorithm:
        """The setting with the files that it names, whose paths start at `folder`."""
        return solver.located(folder)

    def input_of(self, solver: Algorithm, source: str, instance: str) -> str | None:
        """What a row reads for the formula of this name and hash. It enters the row's key."""
        return None

    def narrowed(self, solver: Algorithm, source: str, instance: str) -> Algorithm:
        """The setting with only that input, so that a worker is not sent all of it."""
        return solver

    def check_formulas(self, solver: Algorithm, formulas: Sequence[tuple[str, str | None]]) -> None:
        """Refuse an input that is about none of these formulas, each a name and a hash if known."""


class SamplingMethod(Method[P, S]):
    """A method that runs batches until a limit of the request is reached."""

    limits = "trials", "precision", "seconds"
    unit: ClassVar[str] = "trial"  # the least that gives a result

    def schedule(self, plan: P) -> Schedule:
        raise NotImplementedError

    def batch(self, sampler: Sampler, plan: P, index: int, size: int) -> S:
        """Run one batch. Draw from `sampler.rng`, with `index` in the stream's name."""
        raise NotImplementedError

    def error(self, plan: P, statistics: S) -> float:
        """The relative standard error by which a row may stop."""
        return self.estimate(plan, statistics).error

    def failure(self, statistics: S, final: bool) -> Note | None:
        """Why these trials are worthless, if they are. `final` says that no more will follow."""
        return None

    def trials_needed(self, plan: P, statistics: S, precision: float) -> tuple[float, float]:
        """A range for the trials that reach this precision, judged from the first batches."""
        if math.isfinite(error := self.estimate(plan, statistics).error):
            return (statistics.trials * (error / precision) ** 2,) * 2
        return statistics.trials / precision**2 / 3, math.inf
