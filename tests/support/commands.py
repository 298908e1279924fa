"""Running `satlab` as a user does, and comparing what it stored."""

import io
import json
import signal
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pandas as pd
import pytest

import harness
from harness.analysis import pairs
from harness.cli import main
from harness.measuring.record import COLUMNS

COMMAND = sys.executable, "-m", "harness"
CLOCKED = [name for name in (*COLUMNS, *pairs.COLUMNS) if "seconds" in name]  # they differ by run


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def satlab(*arguments, stdin=b""):
    """In this process, where the kernels are already loaded."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        mock.patch.object(sys, "argv", ["satlab", *map(str, arguments)]),
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin))),
        mock.patch.object(signal, "signal"),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    status, texts = ended.value.code or 0, [s.buffer.getvalue().decode() for s in (out, err)]
    return (
        Finished(1, texts[0], texts[1] + status)
        if isinstance(status, str)
        else Finished(status, *texts)
    )


def start(*arguments, **options):
    """In a process group of its own, as a shell would."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], start_new_session=True, **pipes, **options
    )


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def sweep(**changes):
    return {
        "seed": 1,
        "instances": [{"family": "planted_unique", "n": [10, 14], "count": 2}],
        "solvers": ["schoening", "ppsz"],
        "measure": {"method": ["count", "guided"], "trials": 2000},
    } | changes


def write(path, config):
    Path(path).write_text(json.dumps(config))
    return path


def run(config, out="out", **options):
    return harness.run(config, out, **{"jobs": 1, "report": False, "quiet": True} | options)


def assert_same_numbers(first, second):
    def numbers(results):
        ordered = results.sort_values(["source", "label", "method"], ignore_index=True)
        return ordered.drop(columns=CLOCKED, errors="ignore")

    assert len(first)
    pd.testing.assert_frame_equal(
        numbers(first), numbers(second), check_exact=True, check_like=True, check_dtype=False
    )
