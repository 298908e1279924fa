"""The base classes of all solvers. `walks.py` and `ppsz.py` have those of the two main lines."""

from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from solvers.base.theory import Theory, changes_the_algorithm, is_from_satlab, owner_of
from solvers.cnf.formula import Formula
from solvers.core.errors import InputError, Unsupported
from solvers.core.interrupting import enforced
from solvers.core.limits import Limit, checkpoint
from solvers.core.parameters import Component
from solvers.engines.engine import Engine
from solvers.engines.python import PythonTrials

BRANCH: Any = Field("all", description="the one branch to run; with all, a trial runs each")


class FirstPhase(NamedTuple):
    """What an algorithm does once for a formula, before all its trials."""

    steps: int
    seconds: float
    solved: bool  # it found a solution, so that the algorithm needs no trial


class Algorithm(Component):
    """What randomized and complete solvers share. An object is a setting: it has parameter values.

    The first line of a subclass's docstring appears in `satlab list`.
    """

    source: ClassVar[str] = ""
    max_width: ClassVar[int | None] = None

    def located(self, folder: Path) -> Self:
        """Find any program or table that the parameters name. Its path starts at `folder`."""
        return self

    @property
    def program_hash(self) -> str:
        """Of the program or table that this setting uses. Stored rows are named after it."""
        return ""

    def check(self, formula: Formula) -> None:
        """Raise `Unsupported` for a formula that the algorithm was not made for."""
        if self.max_width is not None and formula.width > self.max_width:
            raise Unsupported(
                f"{self.name} is made for clauses of at most {self.max_width} literals, "
                f"and this formula has one of {formula.width}"
            )

    def theory(self, k: int, n: int, unique: bool) -> Theory:
        """What is proven and predicted for this setting, on k-CNF with n variables.

        A subclass that changes the algorithm inherits no bound. It has those that it states itself,
        by `epsilon`, `floor_epsilon` or `predicted_share`.
        """
        found = self._inherited_theory(k, n, unique)
        if self._states("epsilon"):
            found = found._replace(bound=self.epsilon(k, unique))
        if self._states("floor_epsilon"):
            found = found._replace(floor=self.floor_epsilon(k, n))
        if self._states("predicted_share"):
            found = found._replace(share=self.predicted_share(k, n))
        return found

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        """The one place where a built-in class states its theory."""
        return Theory()

    def _states(self, claim: str) -> bool:
        """Whether a user's class defines this method for the very algorithm that is run."""
        owner = owner_of(type(self), claim)
        if not issubclass(owner, Algorithm):  # a mixin has no algorithm of its own
            return True
        return owner is not Algorithm and not changes_the_algorithm(type(self), owner)

    def _inherited_theory(self, k: int, n: int, unique: bool) -> Theory:
        stated = self._theory(k, n, unique)
        return stated.without_claims() if changes_the_algorithm(type(self)) else stated

    def epsilon(self, k: int, unique: bool) -> float | None:
        """The ε of the proven 2^(-εn) on k-CNF, or None if no bound covers this setting."""
        vouched = type(self).epsilon is not Algorithm.epsilon  # an override asks for its base's
        return (self._theory if vouched else self._inherited_theory)(k, k, unique).bound

    def floor_epsilon(self, k: int, n: int) -> float | None:
        """The ε that is proven at this very n and, for PPSZ, this very D."""
        return self._inherited_theory(k, n, False).floor

    def predicted_share(self, k: int, n: int) -> float | None:
        """S(D): the share of the variables that PPSZ guesses where critical clauses form trees."""
        return self._inherited_theory(k, n, False).share

    def predicted_epsilon(self, k: int, n: int) -> float | None:
        """S(D) on 3-CNF, under the name that its column was released with."""
        return self.predicted_share(k, n) if k == 3 else None

    @property
    def cheaper_trials(self) -> str:
        """What makes a trial cheaper, for a row that cannot finish one."""
        costly = "width", "D", "cutoff", "steps_per_variable"
        given = [key for key in costly if self.params.get(key)]
        return f"lower {given[0]}" if given else "try a smaller formula"

    @property
    def uses_solution(self) -> bool:
        return False

    @property
    def caveat(self) -> str | None:
        """A few words that must go with this setting's numbers wherever they are shown."""
        return "uses the solution" if self.uses_solution else None


class Solver(Algorithm):
    """A randomized algorithm. Define `trial` in plain Python, or `engine` for compiled speed.

    A built-in solver also has a `plain_trial`: its paper's pseudocode, which measurements never
    run, and which the tests hold its engine against.
    """

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        engine = owner_of(cls, "engine")
        if cls.trial is not Solver.trial and engine is not Solver and is_from_satlab(engine):
            raise InputError(
                f"the `trial` of {cls.__name__} would never run, since its base class brings "
                "its own; subclass satlab.Solver instead"
            )

    def engine(self, formula: Formula) -> Engine:
        return PythonTrials(formula, self.trial, (type(self), self.identity))

    def trial(self, formula: Formula, rng: np.random.Generator) -> ArrayLike | None:
        """One run. Return its last assignment, which satlab checks, or None to give up."""
        raise Unsupported(f"{self.name} defines neither `engine` nor `trial`")

    def first_phase(self, formula: Formula) -> FirstPhase | None:
        """If there is one, the cost of a solution includes it."""
        return None

    def peek(self, formula: Formula, solutions: np.ndarray, rng: np.random.Generator) -> Self:
        """For a setting marked `uses_solution`: a copy with what it reads from them filled in."""
        return self


@dataclass(frozen=True)
class Decision:
    """`satisfiable` is None if time ran out. `steps` counts search leaves or conflicts."""

    satisfiable: bool | None
    model: np.ndarray | None
    steps: int


# A search yields its steps every few milliseconds, and returns a model or None with its steps.
Steps = Generator[int, None, tuple[np.ndarray | None, int]]


class CompleteSolver(Algorithm):
    """A deterministic algorithm that decides every formula. The method `work` counts its steps."""

    @property
    def caveat(self) -> str | None:
        return "measured by its steps"

    def search(self, formula: Formula) -> Steps:
        raise Unsupported(f"{self.name} does not define `search`")

    def decide(self, formula: Formula, seconds: float | None = None) -> Decision:
        """Run `search` to its end, or for about `seconds`, and check its model."""
        search, steps = self.search(formula), 0
        with Limit(seconds) as limit, enforced(limit):
            try:
                while True:
                    steps = next(search)
                    checkpoint()
            except StopIteration as end:
                model, steps = end.value
        if limit.reached:
            return Decision(None, None, steps)
        if model is not None and not formula.satisfied_by(model):
            raise RuntimeError(f"{self.name} reported a model that does not satisfy the formula")
        return Decision(model is not None, model, steps)
