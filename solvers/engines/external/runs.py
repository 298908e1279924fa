"""Asking the keeper for a run. Each thread has its own, which it starts on first use."""

import os
import pickle
import selectors
import subprocess
import sys
import tempfile
import threading
import weakref
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from solvers.core import environment
from solvers.core.errors import ProgramError
from solvers.core.limits import checkpoint

_thread = threading.local()


class Run(NamedTuple):
    ending: str  # exit, timeout, flood or unstarted
    status: int  # the exit status, or minus the signal
    output: bytes
    errors: bytes  # the end of standard error
    result: bytes  # what it wrote to {result}
    seconds: float  # on the clock, from its start to its end
    cpu_seconds: float


class Keeper:
    """The owner's end of `keeper.py`."""

    def __init__(self) -> None:
        script = Path(__file__).with_name("keeper.py")
        starter = subprocess.Popen(
            [sys.executable, "-I", "-S", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd="/",
            start_new_session=True,
        )
        assert starter.stdin and starter.stdout
        self.requests, self.replies, self.owner = starter.stdin, starter.stdout, os.getpid()
        self.close = weakref.finalize(self, _close, self.requests, self.replies, self.owner)
        starter.wait()
        pickle.load(self.replies)  # it is ready

    @classmethod
    def of_this_thread(cls) -> "Keeper":
        keeper = getattr(_thread, "keeper", None)
        if keeper is None or keeper.owner != os.getpid() or keeper._is_gone():
            keeper = _thread.keeper = cls()
        return keeper

    def run(self, **request: Any) -> Run:
        """Takes the arguments of `keeper.run`. However it is left, the program has ended."""
        request |= {"environment": environment.of_a_program(), "temporary": tempfile.gettempdir()}
        try:
            pickle.dump(request, self.requests)
            self.requests.flush()
            while not self._has_reply(0.02):
                checkpoint()
            return Run(*pickle.load(self.replies))
        except BaseException as error:
            self.close()
            if isinstance(error, EOFError | BrokenPipeError | pickle.UnpicklingError):
                raise ProgramError("the process that watches the program was ended") from None
            raise

    def _has_reply(self, seconds: float) -> bool:
        with selectors.DefaultSelector() as selector:
            selector.register(self.replies, selectors.EVENT_READ)
            return bool(selector.select(seconds))

    def _is_gone(self) -> bool:
        """Between runs, all that can be read from a keeper is the end of its output."""
        return not self.close.alive or self._has_reply(0)


def _close(requests: IO[bytes], replies: IO[bytes], owner: int) -> None:
    """Tell the keeper to stop, and wait until it has cleaned up."""
    with replies, suppress(OSError), requests:
        if owner == os.getpid():
            # Closing alone would not do, since a forked process may hold the pipe too.
            with suppress(OSError), requests:
                requests.write(b"\0")
            replies.read()
