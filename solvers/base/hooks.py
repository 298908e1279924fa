"""The methods by which a user's class supplies the parts of a solver, and the check that they run.

A walk is assembled from a start and a flip rule, and PPSZ from an order and a guess rule. Each part
is asked for while the engine is built, so a hook that was not used by then has no effect. A method
that the user's own code names is a helper, whatever it is called.
"""

import inspect
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from solvers.base import Solver
from solvers.base.theory import is_from_satlab, owner_of
from solvers.cnf.formula import Formula
from solvers.core.code import nested_codes
from solvers.core.errors import InputError
from solvers.core.text import warn
from solvers.engines.engine import Engine


class Hook(NamedTuple):
    part: str
    base: str  # the class that asks for it


HOOKS = {
    "trial": Hook("a trial in plain Python", "Solver"),
    "start": Hook("the start of a walk", "WalkSolver"),
    "greed": Hook("a flip rule", "BreakSolver"),
    "weight": Hook("a flip rule, unless the class has or inherits `log_weight`", "BreakSolver"),
    "log_weight": Hook("a flip rule", "BreakSolver"),
    "flip_rule": Hook("a flip rule", "FlipSolver"),
    "order_weights": Hook("the order of PPSZ", "OrderSolver"),
    "typing": Hook("the guess rule of PPSZ", "BiasedSolver"),
}


def checked_engine(solver: Solver, formula: Formula) -> Engine:
    """Build the engine. Refuse a hook that had no part in that, and warn of a misspelt one."""
    kind = type(solver)
    # A trial in plain Python calls its helpers only later.
    if kind.engine is Solver.engine or not (suspects := _like_hooks(kind)):
        return solver.engine(formula)
    watched, used = solver.model_copy(), set[str]()
    object.__setattr__(watched, "__class__", _watching(kind))
    object.__setattr__(watched, "_used", used)
    engine = watched.engine(formula)
    for name, hook in suspects.items():
        if name not in HOOKS:
            if name not in used:
                _warn_once(kind, name, hook)
        elif is_from_satlab(owner := owner_of(kind, name)):
            raise InputError(
                f"the `{name}` that {kind.__name__} inherits from a class of yours would never "
                f"run, since {owner.__name__} comes before that class; list yours as the first base"
            )
        elif name not in used and not _is_set_aside(solver, name):
            raise InputError(
                f"the `{name}` of {kind.__name__} would never run. In a subclass of "
                f"satlab.{HOOKS[name].base} alone, it supplies {HOOKS[name].part}"
            )
    return engine


def _is_set_aside(solver: Solver, name: str) -> bool:
    """Whether the hook belongs to a branch that is not run, or a subclass has replaced it."""
    kind = type(solver)
    if getattr(solver, "branch", "all") != "all":
        return any(name in vars(own) for own in kind.__mro__ if is_from_satlab(own))
    if name == "weight" and hasattr(kind, "log_weight"):
        newer, older = owner_of(kind, "log_weight"), owner_of(kind, "weight")
        return newer is not older and issubclass(newer, older)
    return False


@cache
def _like_hooks(kind: type[Solver]) -> dict[str, str]:
    """Map each method of a user's class, except its helpers, to the hook with a similar name."""
    members = [
        pair for own in kind.__mro__ if not is_from_satlab(own) for pair in vars(own).items()
    ]
    helpers = {other for name, own in members for other in _names_in(own) if other != name}
    methods = {name for name, own in members if callable(own) or isinstance(own, classmethod)}
    near = {name: get_close_matches(name, HOOKS, 1, 0.75) for name in sorted(methods - helpers)}
    return {name: hooks[0] for name, hooks in near.items() if hooks}


def _names_in(member: Any) -> Iterator[str]:
    function = inspect.unwrap(getattr(member, "fget", None) or getattr(member, "func", member))
    for code in nested_codes(function.__code__) if inspect.isfunction(function) else ():
        yield from code.co_names


@cache
def _watching(kind: type[Solver]) -> type[Solver]:
    """A subclass that notes which of the methods like hooks are used."""

    def noting(self: Any, name: str) -> Any:
        if name in _like_hooks(kind):
            self._used.add(name)
        return object.__getattribute__(self, name)

    return type(kind.__name__, (kind,), {"__getattribute__": noting, "__module__": kind.__module__})


@cache
def _warn_once(kind: type[Solver], name: str, hook: str) -> None:
    warn(f"the `{name}` of {kind.__name__} is never called; did you mean `{hook}`?")
