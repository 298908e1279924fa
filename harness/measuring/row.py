"""Measuring one row by any method: `begin` prepares it, and `advance` runs its batches."""

import math
from collections.abc import Iterable
from dataclasses import replace

from harness.measuring.method import Prepared, SamplingMethod, Statistics
from harness.measuring.notes import Kind
from harness.measuring.profiles import guesses_of
from harness.measuring.request import Request
from harness.measuring.sampler import Sampler
from harness.measuring.state import RowState
from solvers.core.errors import Unsupported
from solvers.core.interrupting import enforced
from solvers.core.limits import Limit, clock
from solvers.core.notices import step


def begin(sampler: Sampler, request: Request, earlier: Iterable[RowState] = ()) -> RowState:
    """Choose the method and run the pilots. A row that needs no batches is finished here.

    `earlier` are stored rows that differ in their request alone. If this row would begin with the
    same batches as one of them, it takes them over.
    """
    state = RowState.new(request.method, listing_seconds=sampler.instance.seconds)
    started, method, base = clock(), state.method, None
    try:
        sampler.solver.check(sampler.formula)
    except Unsupported as error:
        return state.ended("skipped", Kind.OUT_OF_SCOPE(str(error)))
    if sampler.instance.satisfiable is False and not method.runs_if_unsatisfiable:
        return state.ended("unsat")
    try:
        with (
            Limit(None if method.keeps_time else state.seconds_left(request)) as limit,
            enforced(limit),
        ):
            name = method.chosen(sampler, request, limit.deadline)
            state = RowState.new(name, listing_seconds=state.listing_seconds)
            method = state.method
            usable = [old for old in earlier if old.method is method and old.leads_to(request)]
            base = max(usable, key=lambda old: old.batches, default=None)
            if isinstance(method, SamplingMethod):
                _prepare_sampling(sampler, request, state, base)
            elif base is not None:
                return base
            else:
                _take(state, method.prepare(sampler, request))
                state.peeked, state.done = sampler.peeked, True
        state.advice = sampler.advice
        if limit.reached or (state.plan is None and not state.done):
            state.give_up(request)
    except Unsupported as error:
        state = state.ended("skipped", Kind.MESSAGE(str(error)))
    state.setup_seconds = max(0.0, clock() - started - (0 if base else state.whole.seconds))
    if not state.done:
        state.check(request)
    return state


def advance(sampler: Sampler, request: Request, state: RowState, until: float = math.inf) -> None:
    """Run batches until the row is done or the clock passes `until`."""
    with step(f"measuring by {state.method.shown}", request.bounded_by):
        while not state.done:
            state.add(batch(sampler, request, state, state.batches), request)
            if clock() > until:
                return


def batch(sampler: Sampler, request: Request, state: RowState, index: int) -> Statistics:
    """A batch that a limit cuts off has fewer trials than planned, and usually none."""
    sampler.recall(state.peeked)
    size, started = state.schedule.size_within(index, request.trials), clock()
    with Limit(state.seconds_left(request), request.work) as limit, enforced(limit):
        return state.sampling.batch(sampler, state.plan, index, size)
    return replace(limit.partial or type(state.whole)(), seconds=clock() - started)


def _prepare_sampling(
    sampler: Sampler, request: Request, state: RowState, base: RowState | None
) -> None:
    """The state has no plan afterwards if the default budget did not suffice."""
    with (
        step(f"running pilots for {state.method.shown}", request.bounded_by),
        Limit(work=request.work),
    ):
        state.peeked, state.guesses = sampler.peeked, guesses_of(sampler, request)
        _take(state, state.method.prepare(sampler, request))
        if base is not None:  # with its plan, since an older release may have chosen another
            state.plan, state.whole = base.plan, base.whole + state.whole
            state.batches, state.least_error = base.batches, base.least_error
            state.versions = base.versions if base.batches else state.versions


def _take(state: RowState, prepared: Prepared) -> None:
    state.plan, state.whole, state.costs = prepared.plan, prepared.statistics, prepared.costs
    state.guesses, state.status = prepared.guesses or state.guesses, prepared.status
    state.notes = [prepared.note] if prepared.note else []
