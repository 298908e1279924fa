"""`--dry-run`: a sweep's rows, how many are stored, and a range for the time that the rest needs.

Rows of one series, setting and size are taken to cost the same. For a few seconds, one row of each
such kind is begun. A kind that was not reached lies between the sizes on either side of it.
"""

import math
import pickle
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from harness.config.sweep import InstanceSpec, Series, Setting
from harness.measuring.request import DEFAULT_SECONDS, Request
from harness.measuring.state import RowState
from harness.running.jobs import AdvanceRow, Job, MakeInstance, Outcome
from harness.running.pools import Pool
from harness.store.run import RunStore
from solvers.core.notices import step

_SECONDS = {"instances": 4.0, "rows": 20.0}  # of sampling on each worker, compiling aside
_PATIENCE = 8.0  # for one job
_BATCHES = 3  # of a row, which give a first spread


class Range(NamedTuple):
    """Seconds on one core. `high` is infinite if nothing bounds it."""

    low: float
    high: float


class _Kind(NamedTuple):
    """With no setting, it stands for making the instances."""

    series: Series
    setting: Setting | None
    request: Request | None
    n: int


@dataclass(frozen=True)
class Forecast:
    """`rows` and `stored` are counted by series and solver label."""

    rows: Counter[tuple[str, str]]
    stored: Counter[tuple[str, str]]
    seconds: Range


def forecast(store: RunStore, pool: Pool) -> Forecast:
    rows, stored, left = Counter[tuple[str, str]](), Counter[tuple[str, str]](), Counter[_Kind]()
    examples: dict[tuple[Series, int], tuple[str, InstanceSpec]] = {}
    for key, spec in store.specs:
        known = list(store.rows(spec, store.instances[key])) if key in store.instances else []
        done = {(row.setting, row.request) for row in known if store.is_done(row)}
        left[_Kind(spec.series, None, None, spec.n)] += key not in store.instances
        for setting, request in store.sweep.measurements(spec):
            rows[spec.series.label, setting.label] += 1
            if (setting, request) in done:
                stored[spec.series.label, setting.label] += 1
            else:
                left[_Kind(spec.series, setting, request, spec.n)] += 1
                examples.setdefault((spec.series, spec.n), (key, spec))
    left = +left
    with step("timing a sample of the rows", f"about {sum(_SECONDS.values()):.0f} s"):
        sampled = _sample(store, pool, list(left), examples) if left else {}
    costs = {kind: _cost(kind, sampled) for kind in left}
    low, high = (sum(left[kind] * costs[kind][end] for kind in left) for end in (0, 1))
    return Forecast(rows, stored, Range(low, high))


def _sample(
    store: RunStore,
    pool: Pool,
    kinds: list[_Kind],
    examples: dict[tuple[Series, int], tuple[str, InstanceSpec]],
) -> dict[tuple[Any, ...], dict[int, Range]]:
    """The costs that were seen, by series, setting and request, and then by size."""
    sampled: dict[tuple[Any, ...], dict[int, Range]] = {}
    kinds = _ends_first([kind for kind in kinds if (kind.series, kind.n) in examples])
    formulas = {
        place: (store.instances[key], store.dimacs(store.instances[key]))
        for place, (key, _) in list(examples.items())[:1000]
        if key in store.instances
    }
    making = [kind for kind in kinds if kind.setting is None]
    keyed = (examples[kind.series, kind.n] for kind in making)
    jobs: list[Job] = [MakeInstance(spec, store.enumerations[key]) for key, spec in keyed]
    for index, outcome in _timed(pool, jobs, _SECONDS["instances"]):
        kind = making[index]
        high = math.inf if outcome.postponed else outcome.seconds
        sampled.setdefault(kind[:3], {})[kind.n] = Range(outcome.seconds, high)
        if outcome.instance:
            formulas[kind.series, kind.n] = outcome.instance, outcome.dimacs

    running, jobs = [], []
    for kind in kinds[:2000]:
        if kind.setting and kind.request and (kind.series, kind.n) in formulas:
            formula = formulas[kind.series, kind.n]
            row = kind.setting.solver, *formula, store.sweep.seed, kind.request
            jobs.append(AdvanceRow(*row, least_batches=_BATCHES))
            running.append((kind, kind.request))
    for index, outcome in _timed(pool, jobs, _SECONDS["rows"]):
        kind, request = running[index]
        sampled.setdefault(kind[:3], {})[kind.n] = _whole_row(outcome, request)
    return sampled


def _ends_first(kinds: list[_Kind]) -> list[_Kind]:
    """The largest sizes take most of the time, and with the smallest they bound all others."""
    sizes: dict[Series, set[int]] = {}
    for kind in kinds:
        sizes.setdefault(kind.series, set()).add(kind.n)
    rank = {
        (series, n): 1.5 if n == min(own) != max(own) else index
        for series, own in sizes.items()
        for index, n in enumerate(sorted(own, reverse=True))
    }
    return sorted(kinds, key=lambda kind: rank[kind.series, kind.n])


def _cost(kind: _Kind, sampled: dict[tuple[Any, ...], dict[int, Range]]) -> Range:
    seen = sampled.get(kind[:3], {})
    smaller = max((n for n in seen if n <= kind.n), default=None)
    larger = min((n for n in seen if n >= kind.n), default=None)
    low = 0.0 if smaller is None else seen[smaller].low
    high = _longest(kind.request) if larger is None else seen[larger].high
    return Range(min(low, high), max(low, high))


def _longest(request: Request | None) -> float:
    if request is None or request.method == "exact" or request.trials:
        return request.seconds or math.inf if request else math.inf
    return request.seconds or DEFAULT_SECONDS


def _whole_row(first: Outcome, request: Request) -> Range:
    """From a row's first batches. Only its trials grow with what is left to do."""
    longest = max(_longest(request), first.seconds)
    if first.postponed:
        return Range(first.seconds, longest)
    if first.done:
        return Range(first.seconds, first.seconds)
    state = RowState.from_json(first.state_json)
    total, most = state.total, float(request.trials or math.inf)
    trials = [most, most]
    if request.precision:
        needed = state.sampling.trials_needed(state.plan, total, request.precision)
        trials = [min(most, count) for count in needed]
    setup, each = first.seconds - total.seconds, total.seconds / total.trials
    return Range(*(min(setup + each * count, longest) for count in trials))


def _timed(pool: Pool, jobs: Sequence[Job], seconds: float) -> Iterator[tuple[int, Outcome]]:
    """The first slice of as many jobs as end in time."""
    spent, deadline = 0.0, time.monotonic() + 20 * seconds

    def tasks() -> Iterator[tuple[int, bytes, float]]:
        for index, job in enumerate(jobs):
            if spent > seconds * pool.workers() or time.monotonic() > deadline:
                return
            job.patience = _PATIENCE
            yield index, pickle.dumps([job]), 0

    with closing(pool.map(tasks(), pool.workers())) as results, suppress(BrokenExecutor):
        for index, (outcome,) in results:
            spent += outcome.seconds
            yield index, outcome
