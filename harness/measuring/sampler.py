"""A solver setting on one instance, with its random streams."""

from collections.abc import Callable, Hashable
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from harness.instances import Instance
from harness.randomness import stream
from solvers.base import Algorithm, FirstPhase, Solver
from solvers.base.hooks import checked_engine
from solvers.cnf.formula import Formula
from solvers.core.limits import clock
from solvers.engines.engine import Engine, listed

T = TypeVar("T")


class Sampler:
    """Whatever a method learns from it depends on the seed, the formula and the setting alone."""

    def __init__(
        self,
        solver: Algorithm,
        formula: Formula,
        instance: Instance,
        seed: int,
        source: str | None = None,
    ) -> None:
        self.solver, self.formula, self.instance = solver, formula, instance
        self.source = source  # the formula's name, which only a recorded table looks at
        self._names = seed, instance.digest, solver.identity
        self.known: dict[Hashable, Any] = {}  # see `once`
        # The seconds that building the solution sampler took, and when that ended
        self.preparing: tuple[float, float] | None = None

    def rng(self, *purpose: object) -> np.random.Generator:
        return stream(*self._names, *purpose)

    def recall(self, peeked: dict[str, Any]) -> None:
        """Take over what an earlier part of the row has read from the solutions."""
        vars(self).setdefault("peeked", peeked)

    @cached_property
    def solutions(self) -> np.ndarray | None:
        return self.instance.solutions

    @cached_property
    def peeked(self) -> dict[str, Any]:
        """The parameters that a setting marked `uses_solution` takes from the solutions."""
        if not isinstance(self.solver, Solver) or not self.solver.uses_solution:
            return {}
        solutions = listed(self.solutions, "a setting that uses the solution")
        informed = self.solver.peek(self.formula, solutions, self.rng("peek")).params
        return {key: value for key, value in informed.items() if value != self.solver.params[key]}

    @cached_property
    def engine(self) -> Engine:
        return checked_engine(self._informed, self.formula)

    @cached_property
    def first_phase(self) -> FirstPhase | None:
        return self._informed.first_phase(self.formula)

    @property
    def _informed(self) -> Solver:
        assert isinstance(self.solver, Solver)
        return self.solver.model_copy(update=self.peeked)

    @property
    def advice(self) -> str:
        """For a row that ran out of time before it had a result."""
        if self.preparing:
            seconds, ended = self.preparing
            if seconds > clock() - ended:
                return "preparing to draw solutions took the time, whatever the solver; use count"
        return self.solver.cheaper_trials


def once(function: Callable[..., T]) -> Callable[..., T]:
    """Keep the result of a pilot run with its sampler, so that all rows of the sampler share it."""

    @wraps(function)
    def cached(sampler: Sampler, *arguments: Hashable) -> T:
        if (key := (cached, *arguments)) not in sampler.known:
            sampler.known[key] = function(sampler, *arguments)
        return sampler.known[key]

    return cached
