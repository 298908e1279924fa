"""The last resort against a computation that ignores its time limit: ending its whole process.

The timer is that of `faulthandler`, which fires even while compiled code holds the interpreter.
"""

import faulthandler
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager

from solvers.core.limits import clock


class _Backstop:
    report: int | None = None  # a file for `faulthandler`, in a process that may be ended
    deadline = math.inf


_backstop = _Backstop()


def allow_ending_this_process() -> None:
    """For a worker whose death the run survives. Elsewhere `ending_after` has no effect."""
    _backstop.report = os.open(os.devnull, os.O_WRONLY)


@contextmanager
def ending_after(seconds: float | None) -> Iterator[None]:
    """End the process if the block takes that long. None suspends an outer block's timer."""
    outer = _backstop.deadline
    _set(math.inf if seconds is None else clock() + seconds)
    try:
        yield
    finally:
        _set(outer)


def _set(deadline: float) -> None:
    if _backstop.report is None or deadline == _backstop.deadline:
        return
    _backstop.deadline = deadline
    if (left := deadline - clock()) < 1e8:
        faulthandler.dump_traceback_later(max(left, 0.001), file=_backstop.report, exit=True)
    else:
        faulthandler.cancel_dump_traceback_later()
