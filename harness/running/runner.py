"""The loop of a run: give out tasks, take in outcomes, and save as it goes."""

import pickle
import re
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing

from harness.running.jobs import Job, Outcome
from harness.running.pools import Pool, Task
from harness.running.queue import WorkQueue
from harness.store.export import export, export_in_steps
from harness.store.run import RunStore
from solvers.core.notices import repeating

_NOTHING = pickle.dumps([])
_LOOK_EVERY = 5.0  # seconds, at the number of workers
_EXPORT_TURN, _EXPORT_PAUSE = 0.25, 2.0  # seconds


class _Exporter:
    """Keeps the tables up to date in short turns, which take about a twentieth of the time."""

    def __init__(self, store: RunStore) -> None:
        self.store, self.due = store, time.monotonic() + _EXPORT_PAUSE
        self.steps: Generator[None, None, None] | None = None

    def take_a_turn(self) -> None:
        if (started := time.monotonic()) < self.due:
            return
        self.steps = self.steps or export_in_steps(self.store)
        for _ in self.steps:
            if time.monotonic() > started + _EXPORT_TURN:
                break
        else:
            self.steps = None
        self.due = started + max(_EXPORT_PAUSE, 20 * min(time.monotonic() - started, _EXPORT_TURN))

    def close(self) -> None:
        if self.steps:
            self.steps.close()


class Runner:
    def __init__(self, queue: WorkQueue, pool: Pool) -> None:
        self.queue, self.pool = queue, pool
        self._lock = threading.Lock()  # joblib draws tasks from its own threads, and one saves
        self._exporter = _Exporter(queue.store)
        self._resized, self._looked = False, time.monotonic()
        self._save_error: OSError | None = None

    def run(self) -> None:
        try:
            with closing(self._exporter), repeating(self._save):
                while not self.queue.finished:
                    self._run_until_resized()
        except KeyboardInterrupt:
            self.queue.store.journal.save()
            if self.queue.done < 2000:  # more would delay the exit, and the next run writes them
                export(self.queue.store)
            raise
        self.queue.store.journal.save()

    def _run_until_resized(self) -> None:
        self.queue.workers, self._resized = self.pool.workers(), False
        try:
            self._drain(self._tasks())
        except BrokenExecutor:
            self._find_the_killer()
        except CancelledError:
            raise ConnectionError("the Dask scheduler is gone or has dropped the tasks") from None

    def _save(self) -> None:
        """This has a thread of its own, since the next outcome may be long in coming."""
        try:
            with self._lock:
                self.queue.store.journal.save()
        except OSError as error:
            self._save_error = error

    def _drain(self, tasks: Iterator[Task]) -> None:
        with closing(self.pool.map(tasks, self.queue.workers)) as results:
            for number, outcomes in results:
                with self._lock:
                    self.queue.absorb(number, outcomes)
                    self._exporter.take_a_turn()
                if self._save_error:
                    raise self._save_error
                if time.monotonic() > self._looked + _LOOK_EVERY:
                    self._looked = time.monotonic()
                    self._resized = self.pool.workers() != self.queue.workers

    def _tasks(self) -> Iterator[Task]:
        """joblib cannot be told to ask again later, so an idle worker gets a short pause."""
        while not self._resized:
            with self._lock:
                if self.queue.finished:
                    return
                task = self.queue.take()
            yield _pack(*task) if task else (-1, _NOTHING, 0.005 * self.queue.workers)

    def _find_the_killer(self) -> None:
        """A worker died. Run the jobs in flight one by one, and blame one that kills again."""
        for number, (job,) in self.queue.separate_in_flight():
            if cause := self._run_alone(number, job):
                with self._lock:
                    self.queue.absorb(number, [Outcome(failure=cause)])

    def _run_alone(self, number: int, job: Job) -> str | None:
        """Returns why the job's worker died, unless one of two tries succeeds."""
        for _ in range(2):
            started = time.monotonic()
            try:
                self._drain(iter([_pack(number, [job])]))
                return None
            except BrokenExecutor as error:
                crash = re.search(r"SIG(SEGV|BUS|ILL|FPE|ABRT)", str(error))
            if job.backstop and time.monotonic() - started > job.backstop:
                return (
                    f"its worker was ended after {job.backstop:g} s, far beyond the row's time "
                    "limit; it may be stuck in a call to compiled code"
                )
        if crash:
            return f"its worker died each time, of a crash in compiled code ({crash[0]})"
        return "its worker died each time, perhaps for lack of memory"


def _pack(number: int, jobs: list[Job]) -> Task:
    return number, pickle.dumps(jobs), 0
