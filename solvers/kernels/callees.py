"""Compiling a user's function, so that kernels can call it."""

import re
from collections.abc import Callable
from functools import cache
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError

from solvers.core.code import LiveCode, nested_codes
from solvers.core.errors import InputError
from solvers.kernels.jit import callback


def address_of(function: Callable[..., Any], signature: Any, what: str, demands: str) -> int:
    """Compiling freezes the global values that a function reads, so a change needs new code.

    `what` it is, and the `demands` on it, are for a message.
    """
    function = getattr(function, "py_func", function)
    if not isinstance(function, FunctionType):
        raise InputError(
            f"the {what} must be a plain function with no `self`, not {function!r:.60}"
        )
    return _compile(function, LiveCode(function).hash, signature, what, demands)


@cache
def _compile(
    function: FunctionType, code_hash: str, signature: Any, what: str, demands: str
) -> int:
    if "random" in names_in(function):
        raise InputError(
            f"the {what} must not draw random numbers; satlab makes the random choices"
        )
    if (count := function.__code__.co_argcount) != len(signature.args):
        raise InputError(
            f"the {what} {function.__name__} must take {len(signature.args)} arguments, not {count}"
        )
    try:
        ours = function.__module__.startswith("solvers.")  # the tests have checked those
        return callback(_with_fresh_callees(function), signature, checked=not ours)
    except (NumbaError, KeyError) as error:  # the latter for a field that a record lacks
        text = f"it uses {error}" if isinstance(error, KeyError) else str(error)
        lines = re.sub(r"\x1b\[[0-9;]*m|Failed in nopython.*", "", text).strip().splitlines()
        raise InputError(
            f"Numba cannot compile the {what} {function.__name__}, which {demands}: "
            f"{' '.join(lines[:3]).strip():.200}"
        ) from None


def names_in(function: Any, seen: set[Any] | None = None) -> set[str]:
    """Of the attributes and globals that it uses, and that its compiled helpers do.

    Whatever it has imported from a module named `random` counts as that name.
    """
    function, seen = getattr(function, "py_func", function), seen or set()
    if not isinstance(function, FunctionType) or function in seen:
        return set()
    seen.add(function)
    codes = list(nested_codes(function.__code__))
    names = {name for code in codes for name in code.co_names}
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    names |= {"weight" for code in codes if "weight" in code.co_consts}  # as in x["weight"]
    for value in (*used, *(cell.cell_contents for cell in function.__closure__ or ())):
        if isinstance(value, Dispatcher):
            names |= names_in(value, seen)
        owner = getattr(value, "__self__", value)  # NumPy's are methods of one generator
        module = owner.__name__ if isinstance(owner, ModuleType) else type(owner).__module__
        names |= {"random"} & set(module.split("."))
    return names


def _with_fresh_callees(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba keeps a helper's machine code, with the global values that it had when first called."""
    copies: dict[Dispatcher, Dispatcher] = {}

    def renewed(value: Any) -> Any:
        if not isinstance(value, Dispatcher):
            return value
        if value not in copies:
            copies[value] = value  # a recursive helper finds this
            options = {key: own for key, own in value.targetoptions.items() if key != "nopython"}
            options["boundscheck"] = True
            copies[value] = numba.njit(locals=value.locals, **options)(copied(value.py_func))
        return copies[value]

    def copied(old: Any) -> Callable[..., Any]:
        read = {k: renewed(v) for k, v in old.__globals__.items() if k in old.__code__.co_names}
        cells = tuple(CellType(renewed(cell.cell_contents)) for cell in old.__closure__ or ())
        return FunctionType(old.__code__, old.__globals__ | read, None, old.__defaults__, cells)

    fresh = copied(function)
    return fresh if copies else function
