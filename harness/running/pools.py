"""Workers on this machine, through joblib. `cluster.py` has the same for a Dask cluster."""

import multiprocessing
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

import joblib
from joblib.executor import get_memmapping_executor
from joblib.externals.loky import get_reusable_executor
from joblib.parallel import LokyBackend

from harness.running import processes
from harness.running.jobs import Outcome, work
from solvers.core.environment import users_settings
from solvers.core.errors import InputError

T = TypeVar("T")

_MAX_JOBS = 1024

Task = tuple[int, bytes, float]  # its number, its pickled jobs, and a pause before them


class _OneWorker(LokyBackend):
    """joblib would run a single job in this process, where a crash would end the whole run."""

    def configure(self, n_jobs: int = 1, parallel: Any = None, **_: Any) -> int:
        environment = self._prepare_worker_env(n_jobs=joblib.cpu_count())
        self._workers = get_memmapping_executor(
            1, env=environment, context_id=parallel._id, **_worker_start()
        )
        self.parallel = parallel
        return 2  # anything but 1


def can_start_processes() -> bool:
    return not multiprocessing.current_process().daemon


class Pool:
    """Processes on this machine."""

    def __init__(self, jobs: int | None) -> None:
        if jobs is not None and not (jobs == -1 or 1 <= jobs <= _MAX_JOBS):
            raise InputError(
                f"jobs must be from 1 to {_MAX_JOBS}, or -1 for every core, not {jobs}"
            )
        self.jobs = joblib.effective_n_jobs(jobs or -1)

    def workers(self) -> int:
        return self.jobs

    def options(self) -> dict[str, Any]:
        if self.jobs == 1 and can_start_processes():
            return {"backend": _OneWorker()}
        return {"backend": "loky", **_worker_start()}

    def folder(self) -> str:
        """The current folder for the workers."""
        return str(Path.cwd())

    def map(
        self, tasks: Iterable[Task], workers: int
    ) -> Generator[tuple[int, list[Outcome]], None, None]:
        """Tasks are drawn lazily, from any thread. Closing the iterator stops the workers."""
        parallel = joblib.Parallel(
            workers,
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch=2 * workers,
            **self.options(),
        )
        surroundings = self.folder(), users_settings()
        calls = (joblib.delayed(work)(*task, *surroundings) for task in tasks)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="joblib")  # that results were left unread
            try:
                with closing(parallel(calls)) as results:
                    yield from results
            except BrokenExecutor:
                processes.end_descendants(os.getpid())
                raise

    def end_workers(self) -> None:
        """joblib would keep them for later calls. It starts new ones when they are needed."""
        if can_start_processes():
            get_reusable_executor(reuse=True).shutdown()

    def call_each(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], least: int
    ) -> list[T]:
        """In this process, unless there are `least` calls for each of two workers."""
        if min(self.jobs, len(calls) // least) < 2 or not can_start_processes():
            return [function(*arguments) for arguments in calls]
        parallel = joblib.Parallel(
            min(self.jobs, len(calls) // least), batch_size=1, **self.options()
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="joblib")  # that it replaced a grown worker
            return parallel(joblib.delayed(function)(*arguments) for arguments in calls)


def _worker_start() -> dict[str, Any]:
    return {"initializer": processes.attach, "initargs": (os.getpid(),)}
