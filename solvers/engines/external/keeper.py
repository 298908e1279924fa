"""The process that runs programs for satlab, and cleans up after them.

A worker that is killed cannot clean up, and joblib kills all its descendants with it. So the keeper
detaches itself, and is tied to its owner only by a pipe. When that closes, for whatever reason, it
ends the program with all that this started, removes the temporary folder, and exits.

It is run as a script, and imports only the standard library so that it starts quickly. Pickled
arguments of `run` arrive on standard input, and what `run` returns leaves on standard output.
"""

import os
import pickle
import re
import select
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

_OWNER = 0  # standard input. During a run, anything on it means stop
_PR_SET_CHILD_SUBREAPER = 36
_ENDING_SIGNALS = signal.SIGTERM, signal.SIGINT, signal.SIGHUP


def main() -> None:
    import resource

    if os.fork():
        os._exit(0)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash leaves no core file
    if sys.platform == "linux":
        import ctypes

        # Orphans of the program become children of this process, even if they left its session.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    # A signal only writes its number to this pipe, so none can interrupt the cleaning up.
    signals, alert = os.pipe()
    os.set_blocking(alert, False)
    signal.set_wakeup_fd(alert, warn_on_full_buffer=False)
    for number in (signal.SIGCHLD, *_ENDING_SIGNALS):
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())

    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        reply: Any = "ready"
        while True:
            pickle.dump(reply, sys.stdout.buffer)
            sys.stdout.flush()
            while signals in select.select([_OWNER, signals], [], [])[0]:
                _heed(signals)
            request = pickle.load(sys.stdin.buffer)
            try:
                reply = run(signals, **request)
            except OSError as error:
                reply = "unstarted", 0, b"", str(error).encode(errors="replace"), b"", 0.0, 0.0
    os._exit(0)


def run(
    signals: int,
    words: list[str],
    folder: str,
    environment: dict[str, str],
    temporary: str,
    dimacs: bytes,
    seed: int,
    timeout: float,
    max_output: int,
) -> tuple[str, int, bytes, bytes, bytes, float, float]:
    """The fields of `runs.Run`."""
    with tempfile.TemporaryDirectory(prefix="satlab-", dir=temporary) as scratch:
        file, result = Path(scratch, "formula.cnf"), Path(scratch, "result")
        file.write_bytes(dimacs)
        values = {"{file}": str(file), "{result}": str(result), "{seed}": str(seed)}
        keys = "|".join(map(re.escape, values))
        arguments = [re.sub(keys, lambda key: values[key[0]], word) for word in words[1:]]
        started, cpu_started = time.monotonic(), _cpu_of_children()
        with subprocess.Popen(
            [words[0], *arguments],
            cwd=folder,
            env=environment | {"TMPDIR": scratch},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as program:
            assert program.stdout and program.stderr
            outputs = {pipe.fileno(): bytearray() for pipe in (program.stdout, program.stderr)}
            try:
                ending = _watch(program, outputs, signals, timeout, max_output)
                seconds = time.monotonic() - started
            finally:
                _end_all(program)
            for pipe, text in outputs.items():
                os.set_blocking(pipe, False)
                with suppress(BlockingIOError):
                    text += os.read(pipe, max_output)
        if result.is_file() and result.stat().st_size > max_output:
            ending = "flood"
        written = result.read_bytes() if ending == "exit" and result.is_file() else b""
    out, errors = map(bytes, outputs.values())
    out, cpu_seconds = out if ending == "exit" else b"", _cpu_of_children() - cpu_started
    return ending, program.returncode, out, errors[-1000:], written, seconds, cpu_seconds


def _cpu_of_children() -> float:
    """Of all that have ended, with their threads and their own children."""
    import resource

    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _watch(
    program: subprocess.Popen,
    outputs: dict[int, bytearray],
    signals: int,
    timeout: float,
    max_output: int,
) -> str:
    """Wait for the program itself, and not for its pipes, which a child of it may hold open."""
    deadline, pipes = time.monotonic() + timeout, list(outputs)
    while program.poll() is None:
        if (left := deadline - time.monotonic()) <= 0:
            return "timeout"
        for ready in select.select([_OWNER, signals, *pipes], [], [], min(left, 3600))[0]:
            if ready == _OWNER:
                raise EOFError
            if ready == signals:
                _heed(signals)
            elif text := os.read(ready, 1 << 16):
                outputs[ready] += text
            else:
                pipes.remove(ready)
        if sum(map(len, outputs.values())) > max_output:
            return "flood"
    return "exit"


def _heed(signals: int) -> None:
    if set(os.read(signals, 4096)) & set(_ENDING_SIGNALS):
        raise EOFError


def _end_all(program: subprocess.Popen) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(program.pid, signal.SIGKILL)
    program.wait()
    with suppress(ChildProcessError):  # raised once no child is left
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                _kill_children()
                time.sleep(0.001)


def _kill_children() -> None:
    for status in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):
            parent = (status / "stat").read_bytes().rpartition(b")")[2].split()[1]
            if int(parent) == os.getpid():
                os.kill(int(status.name), signal.SIGKILL)


if __name__ == "__main__":
    main()
