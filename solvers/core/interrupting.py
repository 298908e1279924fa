"""Making time limits hold in code that has no checkpoints: users' trials, and any loop of ours."""

import ctypes
import inspect
import itertools
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from types import FrameType

from solvers.core.limits import Limit, checkpoint, clock, is_clock_paused, seconds_left
from solvers.core.pauses import note_signal

_FOR_EVER = 1e8  # seconds
_GRACE = 0.2  # seconds, in which a checkpoint may still end the block
_AGAIN = 0.25  # seconds between alarms, in case the code catches the exception


def interruptibly(action: Callable[[], None]) -> None:
    """Stop the action as soon as any limit is reached."""
    if seconds_left() > _FOR_EVER:
        action()
    elif _has_alarm():
        with _alarm(seconds_left):
            action()
    else:
        _in_a_thread(action)


@contextmanager
def enforced(limit: Limit) -> Iterator[None]:
    """Stop the block shortly after the limit's deadline, in whatever Python code it then is."""
    if limit.deadline - clock() > _FOR_EVER or not _has_alarm():
        yield
    else:
        with _alarm(lambda: limit.deadline + _GRACE - clock()):
            yield


def _has_alarm() -> bool:
    """Only a main thread can take a signal. Dask's tasks have none, and Windows has no alarm."""
    return threading.current_thread() is threading.main_thread() and hasattr(signal, "setitimer")


@contextmanager
def _alarm(due_in: Callable[[], float]) -> Iterator[None]:
    alarms, imports = itertools.count(), _import_depth(inspect.currentframe())

    def set_alarm() -> tuple[float, float]:
        return signal.setitimer(signal.ITIMER_REAL, max(due_in(), 0) + 0.01, _AGAIN)

    def on_alarm(_: int, frame: FrameType | None) -> None:
        if is_clock_paused() or _import_depth(frame) > imports:  # neither could be taken up again
            return
        # After a suspension, Python handles this signal before the SIGCONT that corrects the clock.
        # So only every second alarm looks at the clock.
        if next(alarms) % 2 and due_in() < 0:
            checkpoint()
        note_signal()
        set_alarm()

    handler, earlier = signal.signal(signal.SIGALRM, on_alarm), set_alarm()
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *earlier)
        signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)


def _import_depth(frame: FrameType | None) -> int:
    """Count the imports that are under way. A user's module may measure while it is imported."""
    files = (own.f_code.co_filename for own, _ in traceback.walk_stack(frame))
    return sum(name.startswith("<frozen importlib") for name in files)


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
