"""Making time limits hold in users' code, which has no checkpoints."""

import ctypes
import itertools
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

from solvers.core.limits import checkpoint, seconds_left
from solvers.core.pauses import note_signal

_FOR_EVER = 1e8  # seconds


def interruptibly(action: Callable[[], None]) -> None:
    """Only a main thread can take a signal. Dask's tasks have none, and Windows has no alarm."""
    if seconds_left() > _FOR_EVER:
        action()
    elif threading.current_thread() is threading.main_thread() and hasattr(signal, "setitimer"):
        _with_alarm(action)
    else:
        _in_a_thread(action)


def _with_alarm(action: Callable[[], None]) -> None:
    alarms = itertools.count()

    def set_alarm() -> tuple[float, float]:
        """It repeats, in case the action catches the exception."""
        return signal.setitimer(signal.ITIMER_REAL, max(seconds_left(), 0) + 0.01, 0.25)

    def on_alarm(*_: object) -> None:
        """After a suspension, Python handles this signal before the SIGCONT that corrects the
        clock. So only every second alarm looks at the clock."""
        if next(alarms) % 2:
            checkpoint()
        note_signal()
        set_alarm()

    handler, earlier = signal.signal(signal.SIGALRM, on_alarm), set_alarm()
    try:
        action()
    finally:
        signal.setitimer(signal.ITIMER_REAL, *earlier)
        signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)


def _in_a_thread(action: Callable[[], None]) -> None:
    """At a limit, the thread is left behind. It ends as soon as it next runs Python code."""
    outcome: Future[None] = Future()

    def run() -> None:
        try:
            action()
            outcome.set_result(None)
        except BaseException as error:
            if not outcome.done():
                outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while not wait([outcome], 0.02).done:
            checkpoint()
    except BaseException:
        assert thread.ident is not None
        stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
        stop(ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit))
        raise
    outcome.result()
