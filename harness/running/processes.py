"""Making sure that no worker outlives its run, and that nothing it starts outlives a dead worker.

joblib learns of a worker's death when a pipe closes. A process that the worker started could hold
that pipe open, and the run would then wait for ever.
"""

import gc
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from solvers.core.backstop import allow_ending_this_process

_MARK = "SATLAB_RUN"  # in the environment of the programs that a run's workers start
_MOST_INHERITED = 256  # file descriptors


def attach(parent: int) -> None:
    """Set up a new worker. It leaves Ctrl-C to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(20_000)  # see `cli.main`
    allow_ending_this_process()
    os.environ[_MARK] = str(parent)
    _end_with(parent)
    if hasattr(os, "register_at_fork"):
        forking: list[int] = [0]  # the parent may be dead before its new child can ask for it
        os.register_at_fork(
            before=lambda: forking.__setitem__(0, os.getpid()),
            after_in_child=lambda: _end_with(forking[0]),
        )
        for descriptor in range(3, _MOST_INHERITED):
            with suppress(OSError):
                os.set_inheritable(descriptor, False)


def end_descendants(run: int) -> None:
    """End the programs that the workers of this process have started. It needs Linux's /proc."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if f"{_MARK}={run}".encode() in (process / "environ").read_bytes().split(b"\0"):
                os.kill(int(process.name), signal.SIGTERM)


def _end_with(parent: int) -> None:
    """End this process once its parent has ended, even by SIGKILL."""

    def watch() -> None:
        if sys.platform == "win32":  # where the parent's number stays after it has ended
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        end_descendants(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
