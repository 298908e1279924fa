"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from harness.running.queue import WorkQueue
from harness.text import visible
from solvers.core import notices

_QUIET_SECONDS = 10  # at least, between the lines of a log


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (0.2, 100, 4000, 400_000)]
    ['1 s', '2 min', '67 min', '5 days']
    """
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


@contextmanager
def progress_display(queue: WorkQueue) -> Iterator[None]:
    started, at_start, console = time.monotonic(), queue.done, Console(stderr=True)
    columns = BarColumn(bar_width=15), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    line = bar.add_task("starting", total=queue.total, completed=int(at_start))
    due = started + notices.PATIENCE

    def show() -> None:
        nonlocal due
        now, gained, left = time.monotonic(), queue.done - at_start, queue.total - queue.done
        text = f"{int(queue.done + 1e-6):,} of {queue.total:,} rows"
        # Early on, compiling would dominate the estimate.
        if gained > 0 and (now - started > 30 or gained > left / 10):
            text += f", about {duration((now - started) * left / gained)} remaining"
        if slow := queue.slow_task():
            text += f"; {visible(slow)}"
        if gained <= 0:
            text += "; kernels are compiled on first use"
        bar.update(line, completed=queue.done, description=text)
        if bar.disable and now > due:
            due = now + min(max(_QUIET_SECONDS, (now - started) / 10), 600)
            print(text, file=sys.stderr, flush=True)

    with nullcontext() if bar.disable else bar, notices.repeating(show):
        yield
