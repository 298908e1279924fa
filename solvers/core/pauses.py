"""Noticing that this process was suspended, as by Ctrl-Z or by a batch system.

While a measurement runs, a thread notes the time several times a second. A long gap between two
notes, in which the process used next to no CPU time, was a pause. But a user's trial may wait in
compiled code that holds the interpreter. So there a gap is a pause only if SIGCONT follows it.
"""

import signal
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
        self.users = self.in_users_code = self.signals = 0
        self.noted = self.cpu = self.paused = self.suspected = 0.0

    def note(self) -> None:
        with self.lock:
            now, cpu = time.monotonic(), time.process_time()
            gap, worked = now - self.noted, cpu - self.cpu
            self.noted, self.cpu = now, cpu
            if self.users and gap > _SHORTEST and worked < _IDLE * gap:
                if self.in_users_code:
                    self.suspected = gap - worked
                else:
                    self.paused += gap - worked

    def on_continue(self, *_: object) -> None:
        with self.lock:
            self.note()
            self.paused, self.suspected = self.paused + self.suspected, 0.0
            self.signals += 1


_watch = _Watch()


def seconds_paused() -> float:
    """In all. The caller may be the first to wake after a pause, so it looks for one itself."""
    if _watch.users and time.monotonic() - _watch.noted > _SHORTEST:
        _watch.note()
    return _watch.paused


def signals_taken() -> int:
    """How often one of satlab's handlers has run and returned. Each may have cut a wait short."""
    return _watch.signals


def note_signal() -> None:
    _watch.signals += 1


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


@contextmanager
def running_users_code() -> Iterator[None]:
    """Only a main thread can take SIGCONT, so in any other no pause is noticed."""
    can_listen = (
        hasattr(signal, "SIGCONT") and threading.current_thread() is threading.main_thread()
    )
    handler = signal.signal(signal.SIGCONT, _watch.on_continue) if can_listen else None
    with _watch.lock:
        _watch.note()
        _watch.in_users_code, _watch.suspected = _watch.in_users_code + 1, 0.0
    try:
        yield
    finally:
        with _watch.lock:
            _watch.note()
            _watch.in_users_code -= 1
        if can_listen:
            signal.signal(signal.SIGCONT, handler or signal.SIG_DFL)
