"""Which jobs to give out next, and what to do with their outcomes.

Rows take turns, so that a hard one holds up no other. Once too few are left to keep the workers
busy, a long row is spread: several workers run its batches, and they are added in their own order.
"""

from collections import deque
from dataclasses import dataclass, field, replace
from itertools import count

from harness.config.sweep import Origin
from harness.measuring.progress import Progress
from harness.measuring.tally import Tally
from harness.running.jobs import SLICE, AdvanceRow, Job, MakeInstance, Outcome
from harness.store.ledger import Ledger, Row

_MAX_JOBS = 500  # in a task
_MAX_TEXT = 4 << 20  # of formulas in a task


@dataclass
class _Spread:
    row: Row
    progress: Progress
    issued: int  # the first batch not yet given out
    waiting: dict[int, Tally] = field(default_factory=dict)
    queued: bool = True

    def next_batches(self) -> range:
        """A slice's worth, unless the batches already given out should complete the row."""
        progress, request, schedule = self.progress, self.row.request, self.progress.schedule
        expected = progress.whole.trials / max(progress.fraction(request), 1e-9)
        if progress.done or (
            self.issued > progress.batches and schedule.start(self.issued) > expected
        ):
            return range(0)
        wanted = SLICE * progress.whole.trials / max(progress.whole.seconds, 1e-9)
        first = self.issued
        while schedule.size_within(self.issued, request.trials) and wanted > 0:
            wanted, self.issued = wanted - schedule.size(self.issued), self.issued + 1
        return range(first, self.issued)


@dataclass
class _Batches:
    spread: _Spread
    batches: range


Item = str | Row | _Spread | _Batches  # a text is the key of an instance to make


class Agenda:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.workers = ledger, 1
        self.total = ledger.sweep.rows
        self.done = 0.0  # rows, with those under way in part
        self.in_flight: dict[int, list[Item]] = {}
        self._numbers, self._job_seconds = count(), SLICE
        self._fractions: dict[str, float] = {}  # of the rows under way
        self._seen: set[str] = set()
        self._suspects: list[Item] = []  # each gets a task of its own
        self._origins: dict[str, list[Origin]] = {}
        for key, origin in ledger.origins:
            self._origins.setdefault(key, []).append(origin)
        # Hash order mixes easy and hard instances, so the time so far predicts the rest.
        self._queue: deque[Item] = deque()
        for key in sorted(self._origins):
            self._queue.extend(self._open_rows(key) if key in ledger.instances else [key])

    @property
    def finished(self) -> bool:
        return not (self._queue or self._suspects or self.in_flight)

    def take(self) -> tuple[int, list[Job]] | None:
        """The next task, or None if all that is left waits for tasks in flight."""
        share = len(self._queue) // (4 * self.workers)
        room = max(1, min(_MAX_JOBS, share, int(SLICE / self._job_seconds)))
        if self._suspects:
            self._queue.appendleft(self._suspects.pop())
            room = 1
        items: list[Item] = []
        jobs: list[Job] = []
        texts: dict[str, str] = {}
        while self._queue and len(items) < room and sum(map(len, texts.values())) < _MAX_TEXT:
            item = self._queue.popleft()
            if isinstance(item, _Spread):
                item.queued = bool(batches := item.next_batches())
                if not batches:
                    continue
                self._queue.append(item)
                item, room = _Batches(item, batches), 0
            items.append(item)
            jobs.append(self._job(item, texts))
        if not items:
            return None
        self.in_flight[number := next(self._numbers)] = items
        return number, jobs

    def absorb(self, number: int, outcomes: list[Outcome]) -> None:
        """Jobs beyond the outcomes were not begun, and go back to the front."""
        items = self.in_flight.pop(number, [])
        if len(items) > 1 and outcomes[0].lost:
            self._suspects += items
            return
        self._queue.extendleft(reversed(items[len(outcomes) :]))
        for item, outcome in zip(items, outcomes, strict=False):
            self._job_seconds += (max(outcome.seconds, 1e-5) - self._job_seconds) / 5
            if isinstance(item, str):
                self._absorb_instance(item, outcome)
            elif isinstance(item, Row):
                self._absorb_row(item, outcome)
            elif isinstance(item, _Batches):
                self._absorb_batches(item.spread, item.batches, outcome)

    def separate_in_flight(self) -> list[tuple[int, list[Job]]]:
        """After a worker's death: each job that was in flight, as a task of its own."""
        items = [item for task in self.in_flight.values() for item in task]
        self.in_flight = {next(self._numbers): [item] for item in items}
        texts: dict[str, str] = {}
        return [(number, [self._job(item, texts)]) for number, (item,) in self.in_flight.items()]

    def _job(self, item: Item, texts: dict[str, str]) -> Job:
        if isinstance(item, str):
            return MakeInstance(self._origins[item][0])
        assert not isinstance(item, _Spread)
        row = item.spread.row if isinstance(item, _Batches) else item
        batches = item.batches if isinstance(item, _Batches) else None
        if row.instance.digest not in texts:
            texts[row.instance.digest] = self.ledger.dimacs(row.instance)
        state = self.ledger.journal.states.get(row.key)
        earlier = [] if batches else self.ledger.earlier(row)
        solver, text, seed = row.setting.solver, texts[row.instance.digest], self.ledger.sweep.seed
        return AdvanceRow(solver, row.instance, text, seed, row.request, state, earlier, batches)

    def _open_rows(self, key: str) -> list[Row]:
        rows = []
        for origin in self._origins[key]:
            for row in self.ledger.rows(origin, self.ledger.instances[key]):
                if row.key in self._seen or self.ledger.is_done(row):
                    self.done += 1
                else:
                    self._seen.add(row.key)
                    rows.append(row)
        return rows

    def _absorb_instance(self, key: str, outcome: Outcome) -> None:
        if outcome.instance is None:
            self.ledger.failures[key] = outcome.failure
            self.done += sum(len(self.ledger.sweep.tasks[o.series]) for o in self._origins[key])
        else:
            self.ledger.add_instance(key, outcome.instance, outcome.dimacs)
            self._queue.extendleft(reversed(self._open_rows(key)))

    def _absorb_row(self, row: Row, outcome: Outcome) -> None:
        if outcome.failure:
            progress = self.ledger.progress(row) or Progress(row.request.method)
            outcome.state = _failed(progress, outcome.failure).to_json()
        self._store(row, outcome.state, outcome.fraction)
        if outcome.done:
            return
        if self.workers > 1 and len(self._queue) < 2 * self.workers and outcome.fraction < 0.7:
            progress = Progress.from_json(outcome.state)
            self._queue.append(_Spread(row, progress, progress.batches))
        else:
            self._queue.append(row)

    def _absorb_batches(self, spread: _Spread, batches: range, outcome: Outcome) -> None:
        progress, request = spread.progress, spread.row.request
        if progress.done:
            return
        if outcome.failure:
            progress = spread.progress = _failed(progress, outcome.failure)
        spread.waiting.update(zip(batches, outcome.tallies, strict=False))
        while not progress.done and progress.batches in spread.waiting:
            progress.add(spread.waiting.pop(progress.batches), request)
        self._store(spread.row, progress.to_json(), progress.fraction(request))
        if not progress.done and not spread.queued:
            spread.queued = True
            self._queue.append(spread)

    def _store(self, row: Row, state: str, fraction: float) -> None:
        self.ledger.journal.put(row.key, row.group, state)
        self.done += fraction - self._fractions.pop(row.key, 0.0)
        if fraction < 1:
            self._fractions[row.key] = fraction


def _failed(progress: Progress, cause: str) -> Progress:
    """Its batches are kept for the next try."""
    return replace(progress, status="error", reason=cause, done=True)
