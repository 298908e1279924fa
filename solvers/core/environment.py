"""The environment of an outside program: the user's, whatever process starts the program.

joblib, Dask and satlab's command set some variables for their own libraries. A program that
inherited those would have one thread in a sweep, and all under `satlab measure`.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

Settings = Mapping[str, str | None]  # None for a variable that is not set

_SET_FOR_LIBRARIES = (
    *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")),
    *("VECLIB_MAXIMUM_THREADS", "ENABLE_IPC", "MALLOC_TRIM_THRESHOLD_"),
)
_users: ContextVar[Settings | None] = ContextVar("users", default=None)


def users_settings() -> Settings:
    return _users.get() or {name: os.environ.get(name) for name in _SET_FOR_LIBRARIES}


@contextmanager
def for_programs(settings: Settings | None) -> Iterator[None]:
    """Give these settings to the programs that this thread starts within the block."""
    token = _users.set(settings)
    try:
        yield
    finally:
        _users.reset(token)


def of_a_program() -> dict[str, str]:
    every = {**os.environ, **users_settings()}
    return {name: value for name, value in every.items() if value is not None}
