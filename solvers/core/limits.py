"""Limits on time and on work, which can stop a computation at any depth.

Long computations call `checkpoint` every few hundredths of a second, compiled ones through
`kernels.jit.poll`. That is also where Python gets to act on Ctrl-C.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from solvers.core.pauses import seconds_paused

# Work is an estimate of nanoseconds, computed from counts of operations alone. It sizes batches and
# chooses methods, so that neither depends on a clock.
SECOND = 10**9

timer = time.perf_counter  # tests put a clock of their own here


class _Thread(threading.local):
    def __init__(self) -> None:
        self.limits: list[Limit] = []
        self.paused = 0.0
        self.pausing = 0  # the blocks of `clock_paused` that it is in


_thread = _Thread()


class OutOfTime(BaseException):
    """It passes `except Exception` in a user's trial. `partial` is any result worth keeping."""

    def __init__(self, limit: "Limit") -> None:
        self.limit = limit
        self.partial: Any = None


class Limit:
    """A block that is left early once it has taken `seconds` or `work`. Limits may be nested.

    >>> with Limit(work=5) as limit:
    ...     while True:
    ...         checkpoint(work=1)
    >>> limit.reached
    True
    """

    def __init__(self, seconds: float | None = None, work: float | None = None) -> None:
        self.deadline = math.inf if seconds is None else clock() + seconds
        self.work = math.inf if work is None else work
        self.reached = False
        self.partial: Any = None

    def __enter__(self) -> Self:
        _thread.limits.append(self)
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        _thread.limits.remove(self)
        if isinstance(error, OutOfTime) and error.limit is self:
            self.reached, self.partial = True, error.partial
        return self.reached


def checkpoint(work: int = 0) -> None:
    """Report the work done since the last call, and stop here if a limit is reached."""
    now = clock()
    for limit in _thread.limits:
        limit.work -= work
    for limit in _thread.limits:
        if limit.work < 0 or now > limit.deadline:
            raise OutOfTime(limit)


def seconds_left() -> float:
    return min((limit.deadline for limit in _thread.limits), default=math.inf) - clock()


def clock() -> float:
    """Seconds on a clock that stands still while this thread compiles or loads a kernel, and while
    the process is suspended."""
    return timer() - seconds_paused() - _thread.paused


@contextmanager
def clock_paused() -> Iterator[None]:
    _thread.pausing += 1
    stopped_at = clock()
    try:
        yield
    finally:
        _thread.paused += clock() - stopped_at
        _thread.pausing -= 1


def is_clock_paused() -> bool:
    return _thread.pausing > 0
