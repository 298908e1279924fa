"""Making time limits hold in users' code, which has no checkpoints."""

import ctypes
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

from solvers.core.limits import checkpoint, seconds_left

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
    handler = signal.signal(signal.SIGALRM, lambda *_: checkpoint())
    earlier = signal.setitimer(signal.ITIMER_REAL, max(seconds_left(), 0) + 0.01, 0.25)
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
