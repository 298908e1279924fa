"""The base classes of all solvers."""

from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from solvers.cnf.formula import Formula
from solvers.core.errors import InputError, Unsupported
from solvers.core.limits import Limit, checkpoint
from solvers.core.parameters import Component
from solvers.engines.engine import Engine
from solvers.engines.python import PythonTrials

BRANCH: Any = Field("all", description="the one branch to run; with all, a trial runs each")
_HOOKS = {"typing": "BiasedSolver", "order_weights": "OrderSolver", "flip_rule": "FlipSolver"}


class Theory(NamedTuple):
    """What is proven and predicted for a setting, on formulas of one kind."""

    bound: float | None  # the published ε
    bound_is_limit: bool  # it holds only as D grows
    floor: float | None  # the ε that is proven at this very D and n
    share: float | None  # S(D)
    depth: int | None  # that D, if it is the same at every n
    fair_ppsz: bool  # a trial is just PPSZ with fair guesses, so that p = E[2^-G]
    weighted_order: bool = False  # it is PPSZ in an order for which none of PPSZ's theory holds
    branch_bound: float | None = None  # an ε that one branch alone has, without D growing

    @property
    def proven(self) -> float | None:
        """The least ε that holds for this very setting."""
        own = self.floor if self.floor is not None or self.bound_is_limit else self.bound
        return min((bound for bound in (own, self.branch_bound) if bound is not None), default=None)

    @property
    def limit(self) -> float | None:
        return self.bound if self.bound_is_limit else None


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
        """All that the harness reads of the methods below, which subclasses override."""
        share = self.predicted_share(k, n)
        return Theory(
            self.epsilon(k, unique),
            self.bound_needs_growing_depth,
            self.floor_epsilon(k, n),
            share,
            None if share is None else self.fixed_depth,
            fair_ppsz=share is not None,  # S(D) is a prediction for no other process
        )

    @property
    def bound_needs_growing_depth(self) -> bool:
        return False

    @property
    def fixed_depth(self) -> int | None:
        """PPSZ's D, if that is a parameter and does not depend on n."""
        return None

    def epsilon(self, k: int, unique: bool) -> float | None:
        """The ε of the proven 2^(-εn) on k-CNF, or None if no bound covers this setting."""
        return None

    def floor_epsilon(self, k: int, n: int) -> float | None:
        """The ε that is proven at this very n and, for PPSZ, this very D."""
        return None

    def predicted_share(self, k: int, n: int) -> float | None:
        """S(D): the share of the variables that PPSZ guesses on its hardest formulas."""
        return None

    def predicted_epsilon(self, k: int, n: int) -> float | None:
        """S(D) on 3-CNF, under the name that its column was released with."""
        return self.predicted_share(k, n) if k == 3 else None

    @property
    def cheaper_trials(self) -> str:
        """What makes a trial cheaper, for a row that cannot finish one."""
        costly = "width", "D", "cutoff", "steps_per_variable"
        dear = [key for key in costly if self.params.get(key)]
        return f"lower {dear[0]}" if dear else "try a smaller formula"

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
        if "trial" in vars(cls) and "engine" not in vars(cls) and cls.engine is not Solver.engine:
            raise InputError(
                f"the `trial` of {cls.__name__} would never run, since its base class brings "
                "its own; subclass satlab.Solver instead"
            )
        if "engine" not in vars(cls) and cls.engine is not Solver.engine:
            _refuse_idle_hooks(cls)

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


def built_in_bases(kind: type[Solver]) -> list[type[Solver]]:
    ours = (base for base in kind.__mro__ if base.__module__.startswith("solvers."))
    return [base for base in ours if issubclass(base, Solver)]


def _refuse_idle_hooks(kind: type[Solver]) -> None:
    """Without its base class, a hook that nothing else calls would be passed over in silence."""
    codes = [own.__code__ for own in vars(kind).values() if isinstance(own, FunctionType)]
    for hook, base in _HOOKS.items():
        called = any(hook in code.co_names for code in codes)
        known = any(hook in vars(own) for own in built_in_bases(kind))
        if isinstance(vars(kind).get(hook), FunctionType) and not (called or known):
            raise InputError(
                f"the `{hook}` of {kind.__name__} would never run; subclass satlab.{base} for that"
            )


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
        with Limit(seconds) as limit:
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
