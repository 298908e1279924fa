"""The methods by which a user's class supplies the parts of a solver, and the check that they run.

A walk is assembled from a start and a flip rule, and PPSZ from an order and a guess rule. Each part
is asked for while the engine is built. So a hook that was not called by then has no effect, and a
helper method that happens to have a similar name is told apart by being called.
"""

import inspect
from difflib import get_close_matches
from functools import cache, wraps
from types import FunctionType
from typing import Any, NamedTuple

from solvers.base import Solver
from solvers.base.theory import is_built_in
from solvers.cnf.formula import Formula
from solvers.core.errors import InputError
from solvers.core.text import warn
from solvers.engines.engine import Engine


class Hook(NamedTuple):
    part: str
    base: str  # the class that asks for it
    arguments: int  # beside `self`


HOOKS = {
    "start": Hook("the start of a walk", "WalkSolver", 1),
    "greed": Hook("a flip rule", "BreakSolver", 2),
    "weight": Hook("a flip rule, unless the class has or inherits `log_weight`", "BreakSolver", 2),
    "log_weight": Hook("a flip rule", "BreakSolver", 2),
    "flip_rule": Hook("a flip rule", "FlipSolver", 1),
    "order_weights": Hook("the order of PPSZ", "OrderSolver", 1),
    "typing": Hook("the guess rule of PPSZ", "BiasedSolver", 1),
}


def checked_engine(solver: Solver, formula: Formula) -> Engine:
    """Build the engine. Refuse a hook that had no part in that, and warn of a misspelt one."""
    kind = type(solver)
    # A trial in plain Python calls its helpers only later.
    if kind.engine is Solver.engine or not (suspects := _like_hooks(kind)):
        return solver.engine(formula)
    watched, called = solver.model_copy(), set[str]()
    object.__setattr__(watched, "__class__", _watching(kind))
    object.__setattr__(watched, "_called", called)
    engine = watched.engine(formula)
    is_one_branch = getattr(solver, "branch", "all") != "all"
    for name in (name for name in suspects if name not in called):
        if name not in HOOKS:
            _warn_once(kind, name, suspects[name])
        elif not (
            is_one_branch and any(name in vars(own) for own in kind.__mro__ if is_built_in(own))
        ):
            part, base, _ = HOOKS[name]
            raise InputError(
                f"the `{name}` of {kind.__name__} would never run. In a subclass of satlab.{base} "
                f"alone, it supplies {part}"
            )
    return engine


@cache
def _like_hooks(kind: type[Solver]) -> dict[str, str]:
    """Map each method of the user's to the hook whose arguments and about whose name it has."""
    found = {}
    for name in {name for own in kind.__mro__ if not is_built_in(own) for name in vars(own)}:
        owner = next(own for own in kind.__mro__ if name in vars(own))
        if is_built_in(owner) or not isinstance(method := vars(owner)[name], FunctionType):
            continue
        count = len(inspect.signature(method).parameters) - 1
        fitting = [hook for hook, own in HOOKS.items() if own.arguments == count]
        if near := get_close_matches(name, fitting, 1, 1 if name in HOOKS else 0.75):
            found[name] = near[0]
    return dict(sorted(found.items()))


@cache
def _watching(kind: type[Solver]) -> type[Solver]:
    """A subclass that notes which of the methods like hooks are called."""

    def noting(name: str) -> Any:
        @wraps(method := getattr(kind, name))
        def call(self: Any, *arguments: Any, **named: Any) -> Any:
            self._called.add(name)
            return method(self, *arguments, **named)

        return call

    members = {name: noting(name) for name in _like_hooks(kind)}
    return type(kind.__name__, (kind,), members | {"__module__": kind.__module__})


@cache
def _warn_once(kind: type[Solver], name: str, hook: str) -> None:
    warn(f"the `{name}` of {kind.__name__} is never called; did you mean `{hook}`?")
