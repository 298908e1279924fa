"""Which jobs to give out next, and what to do with their outcomes.

Rows take turns, so that a hard one holds up no other. Once too few are left to keep the workers
busy, a long row is spread: several workers run its batches, and they are added in their own order.
A row that shows nothing after a few seconds is postponed, with all like it, until the rest is done.
"""

import time
from collections import deque
from dataclasses import dataclass, field
from itertools import count

from harness.config.bundle import Bundle
from harness.config.sweep import InstanceSpec, Setting
from harness.measuring.method import Statistics
from harness.measuring.methods.registry import METHODS
from harness.measuring.notes import Kind
from harness.measuring.state import RowState
from harness.running.jobs import SLICE, AdvanceRow, Job, MakeInstance, Outcome
from harness.store.run import Row, RunStore
from solvers.core import notices

_PATIENCE = 6.0  # seconds
_MAX_JOBS = 500  # in a task
_MAX_TEXT = 4 << 20  # of formulas in a task


@dataclass
class _Spread:
    row: Row
    state: RowState
    issued: int  # the first batch not yet given out
    waiting: dict[int, Statistics] = field(default_factory=dict)
    queued: bool = True

    def next_batches(self) -> range:
        """A slice's worth, unless the batches already given out should complete the row."""
        state, request, schedule = self.state, self.row.request, self.state.schedule
        expected = state.whole.trials / max(state.fraction(request), 1e-9)
        if state.done or (self.issued > state.batches and schedule.start(self.issued) > expected):
            return range(0)
        wanted = SLICE * state.whole.trials / max(state.whole.seconds, 1e-9)
        first = self.issued
        while schedule.size_within(self.issued, request.trials) and wanted > 0:
            wanted, self.issued = wanted - schedule.size(self.issued), self.issued + 1
        return range(first, self.issued)


@dataclass
class _Batches:
    spread: _Spread
    batches: range

    @property
    def row(self) -> Row:
        return self.spread.row


Item = str | Row | _Spread | _Batches  # a text is the key of an instance to make


class WorkQueue:
    def __init__(self, store: RunStore) -> None:
        self.store, self.workers = store, 1
        self.total = store.sweep.rows
        self.done = 0.0  # rows, with those under way in part
        self.in_flight: dict[int, list[Item]] = {}
        self._numbers, self._job_seconds = count(), SLICE
        self._fractions: dict[str, float] = {}  # of the rows under way
        self._seen: set[str] = set()
        self._suspects: list[Item] = []  # each gets a task of its own
        self._postponed: deque[Row] = deque()
        self._slow: set[tuple[Setting, int]] = set()  # settings and sizes that were postponed
        self._given_out: dict[int, float] = {}  # when each task was
        self._specs: dict[str, list[InstanceSpec]] = {}
        for key, spec in store.specs:
            self._specs.setdefault(key, []).append(spec)
        # Hash order mixes easy and hard instances, so the time so far predicts the rest.
        self._waiting: deque[Item] = deque()
        for key in sorted(self._specs):
            self._waiting.extend(self._open_rows(key) if key in store.instances else [key])

    @property
    def finished(self) -> bool:
        return not (self._waiting or self._postponed or self._suspects or self.in_flight)

    def take(self) -> tuple[int, list[Job]] | None:
        """The next task, or None if all that is left waits for tasks in flight."""
        share = len(self._waiting) // (4 * self.workers)
        room = max(1, min(_MAX_JOBS, share, int(SLICE / self._job_seconds)))
        if self._suspects:
            self._waiting.appendleft(self._suspects.pop())
            room = 1
        if self._postponed and not self._waiting:
            row = self._postponed.popleft()
            return self._task([row], [self._job(row, {})])
        items: list[Item] = []
        jobs: list[Job] = []
        texts: dict[str, str] = {}
        while self._waiting and len(items) < room and sum(map(len, texts.values())) < _MAX_TEXT:
            item = self._waiting.popleft()
            if isinstance(item, _Spread):
                item.queued = bool(batches := item.next_batches())
                if not batches:
                    continue
                self._waiting.append(item)
                item, room = _Batches(item, batches), 0
            new = isinstance(item, Row) and item.key not in self._fractions
            if isinstance(item, Row) and new and _kind(item) in self._slow:
                self._postponed.append(item)
                continue
            items.append(item)
            jobs.append(self._job(item, texts))
            # A row with a short time limit of its own ends soon enough.
            if isinstance(item, Row) and new and (item.request.seconds or 60) > 2 * _PATIENCE:
                jobs[-1].patience = _PATIENCE if self._waiting else None
        return self._task(items, jobs) if items else None

    def slow_task(self) -> str:
        """What the oldest task is doing, if that has taken long. Any thread may ask."""
        for number, items in list(self.in_flight.items())[:1]:
            if time.monotonic() - self._given_out.get(number, time.monotonic()) > notices.PATIENCE:
                item = items[0]
                if isinstance(item, str):
                    source = self._specs[item][0].source
                    return (
                        f"making {source} and enumerating its solutions (`conflicts` bounds this)"
                    )
                row = item if isinstance(item, Row) else item.row
                n = row.instance.structure["n"]
                return f"measuring {row.setting.label} at n = {n} ({row.request.bounded_by})"
        return ""

    def _task(self, items: list[Item], jobs: list[Job]) -> tuple[int, list[Job]]:
        self._given_out[number := next(self._numbers)] = time.monotonic()
        self.in_flight[number] = items
        return number, jobs

    def absorb(self, number: int, outcomes: list[Outcome]) -> None:
        """Jobs beyond the outcomes were not begun, and go back to the front."""
        items = self.in_flight.pop(number, [])
        self._given_out.pop(number, None)
        if len(items) > 1 and outcomes[0].lost:
            self._suspects += items
            return
        self._waiting.extendleft(reversed(items[len(outcomes) :]))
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
            return MakeInstance(self._specs[item][0], self.store.enumerations[item])
        row = item if isinstance(item, Row) else item.row
        batches = item.batches if isinstance(item, _Batches) else None
        if row.instance.digest not in texts:
            texts[row.instance.digest] = self.store.dimacs(row.instance)
        state_json = self.store.journal.states.get(row.key)
        group = [] if batches else self.store.group_keys(row)
        earlier = [self.store.journal.states[key] for key in group]
        solver, text, seed = row.setting.solver, texts[row.instance.digest], self.store.sweep.seed
        if row.source is not None:
            own = METHODS[row.request.method].narrowed(
                solver.value, row.source, row.instance.digest
            )
            solver = Bundle(own, solver.plugin)
        return AdvanceRow(
            solver, row.instance, text, seed, row.request, state_json, earlier, batches, row.source
        )

    def _open_rows(self, key: str) -> list[Row]:
        rows = []
        for spec in self._specs[key]:
            for row in self.store.rows(spec, self.store.instances[key]):
                if row.key in self._seen or self.store.is_done(row):
                    self.done += 1
                else:
                    self._seen.add(row.key)
                    rows.append(row)
        return rows

    def _absorb_instance(self, key: str, outcome: Outcome) -> None:
        if outcome.instance is None:
            self.store.failures[key] = outcome.failure
            self.done += sum(len(self.store.sweep.measurements(spec)) for spec in self._specs[key])
        else:
            self.store.add_instance(key, self._specs[key], outcome.instance, outcome.dimacs)
            self._waiting.extendleft(reversed(self._open_rows(key)))

    def _absorb_row(self, row: Row, outcome: Outcome) -> None:
        if outcome.postponed:
            self._slow.add(_kind(row))
            self._postponed.append(row)
            return
        if outcome.failure:
            state = self.store.state(row) or RowState.new(row.request.method)
            outcome.state_json = _failed(state, outcome.failure).to_json()
        self._store(row, outcome.state_json, outcome.fraction)
        if outcome.done:
            return
        if self.workers > 1 and len(self._waiting) < 2 * self.workers and outcome.fraction < 0.7:
            state = RowState.from_json(outcome.state_json)
            self._waiting.append(_Spread(row, state, state.batches))
        else:
            self._waiting.append(row)

    def _absorb_batches(self, spread: _Spread, batches: range, outcome: Outcome) -> None:
        state, request = spread.state, spread.row.request
        if state.done:
            return
        if outcome.failure:
            state = spread.state = _failed(state, outcome.failure)
        spread.waiting.update(zip(batches, outcome.statistics, strict=False))
        while not state.done and state.batches in spread.waiting:
            state.add(spread.waiting.pop(state.batches), request)
        self._store(spread.row, state.to_json(), state.fraction(request))
        if not state.done and not spread.queued:
            spread.queued = True
            self._waiting.append(spread)

    def _store(self, row: Row, state_json: str, fraction: float) -> None:
        self.store.journal.put(row.key, row.group, state_json)
        self.done += fraction - self._fractions.pop(row.key, 0.0)
        if fraction < 1:
            self._fractions[row.key] = fraction


def _kind(row: Row) -> tuple[Setting, int]:
    return row.setting, row.instance.structure["n"]


def _failed(state: RowState, cause: str) -> RowState:
    """Its batches are kept for the next try."""
    return state.ended("error", Kind.MESSAGE(cause))
