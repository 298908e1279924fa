"""Noticing that this process was suspended, as by Ctrl-Z or by a batch system.

While a measurement runs, a thread notes the time several times a second. A long gap between two
notes, in which the process used next to no CPU time, was a pause.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from solvers.core.notices import repeating

_SHORTEST = 1.0  # seconds; a busy machine may leave a thread waiting for less
_IDLE = 0.25  # the share of a gap that the process may have worked; a long call holds up the notes


class _Watch:
    def __init__(self) -> None:
        self.lock = threading.RLock()  # a signal handler may read the clock
        self.users = 0
        self.noted = self.cpu = self.paused = 0.0

    def note(self) -> None:
        with self.lock:
            now, cpu = time.monotonic(), time.process_time()
            gap, worked = now - self.noted, cpu - self.cpu
            self.noted, self.cpu = now, cpu
            if self.users and gap > _SHORTEST and worked < _IDLE * gap:
                self.paused += gap - worked


_watch = _Watch()


def seconds_paused() -> float:
    """In all. The caller may be the first to wake after a pause, so it looks for one itself."""
    if _watch.users and time.monotonic() - _watch.noted > _SHORTEST:
        _watch.note()
    return _watch.paused


@contextmanager
def watching_for_pauses() -> Iterator[None]:
    with _watch.lock:
        _watch.note()
        _watch.users += 1
    try:
        with repeating(_watch.note):
            yield
    finally:
        with _watch.lock:
            _watch.users -= 1
