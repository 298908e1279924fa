"""A user's function whose own compiled helpers are compiled anew along with it."""

from collections.abc import Callable
from types import CellType, FunctionType
from typing import Any

import numba
from numba.core.dispatcher import Dispatcher


def with_fresh_callees(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba keeps a helper's machine code, with the global values that it had when first called."""
    copies: dict[Dispatcher, Dispatcher] = {}

    def renewed(value: Any) -> Any:
        if not isinstance(value, Dispatcher):
            return value
        if value not in copies:
            copies[value] = value  # a recursive helper finds this
            options = {key: own for key, own in value.targetoptions.items() if key != "nopython"}
            copies[value] = numba.njit(locals=value.locals, **options)(copied(value.py_func))
        return copies[value]

    def copied(old: Any) -> Callable[..., Any]:
        read = {k: renewed(v) for k, v in old.__globals__.items() if k in old.__code__.co_names}
        cells = tuple(CellType(renewed(cell.cell_contents)) for cell in old.__closure__ or ())
        return FunctionType(old.__code__, old.__globals__ | read, None, old.__defaults__, cells)

    fresh = copied(function)
    return fresh if copies else function
