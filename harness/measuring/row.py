"""Measuring a row, a slice of time at a go."""

import math
from collections.abc import Iterable
from dataclasses import replace

from harness.measuring.choice import choose_method
from harness.measuring.profiles import facts
from harness.measuring.progress import SAMPLED, Progress
from harness.measuring.request import DEFAULT_SECONDS, Request
from harness.measuring.subject import Subject
from harness.measuring.tally import Tally
from solvers.engines.engine import SECOND
from solvers.errors import Unsupported
from solvers.kernels.jit import clock
from solvers.solver import CompleteSolver


def begin(subject: Subject, request: Request, earlier: Iterable[Progress] = ()) -> Progress:
    """Settle the method, and build on the furthest `earlier` row that this one would repeat."""
    progress, started = Progress(request.method, n=subject.formula.n), clock()
    try:
        subject.solver.check(subject.formula)
        if subject.instance.satisfiable is False and request.method != "work":
            return replace(progress, status="unsat", done=True)
        if request.method == "auto":
            progress.method = choose_method(subject, request)
        usable = [old for old in earlier if old.method == progress.method and old.leads_to(request)]
        base = max(usable, key=lambda old: old.batches, default=None)
        if progress.method in SAMPLED:
            _prepare(subject, request, progress, base)
        elif base is not None:
            return base
        elif isinstance(subject.solver, CompleteSolver):
            _decide(subject, subject.solver, request, progress)
        else:
            _compute(subject, request, progress)
    except Unsupported as error:
        return replace(progress, status="skipped", reason=str(error), done=True)
    progress.setup_seconds = clock() - started - (0 if base else progress.whole.seconds)
    if progress.method in SAMPLED:
        progress.check(request)
    return progress


def advance(
    subject: Subject, request: Request, progress: Progress, until: float = math.inf
) -> None:
    """Run batches until the row is done or the clock passes `until`."""
    while not progress.done:
        progress.add(batch(subject, request, progress, progress.batches), request)
        if clock() > until:
            return


def batch(subject: Subject, request: Request, progress: Progress, index: int) -> Tally:
    subject.recall(progress.peeked, progress.guide)
    size = progress.schedule.size_within(index, request.trials)
    return subject.sample(progress.method, ("batch", index), size)


def _prepare(subject: Subject, request: Request, progress: Progress, base: Progress | None) -> None:
    progress.work_per_trial = subject.work_per_trial(progress.method)
    progress.peeked = subject.peeked
    progress.guide = subject.guide if progress.method == "guided" else {}
    progress.facts = _facts(subject, request)
    if base is not None:
        progress.batches, progress.whole = base.batches, base.whole
        progress.least_error = base.least_error


def _compute(subject: Subject, request: Request, progress: Progress) -> None:
    seconds = subject.engine.exact_work(subject.solutions) / SECOND
    if request.seconds is not None and seconds > request.seconds:
        raise Unsupported(
            f"exact would take about {seconds:.2g} s, over the time budget of {request.seconds:g} s"
        )
    started = clock()
    exact = subject.engine.exact(subject.solutions)
    progress.whole, progress.peeked = Tally(seconds=clock() - started), subject.peeked
    progress.log2_p, progress.done = min(float(exact.log2_p), 0.0), True
    progress.facts = _facts(subject, Request("exact"), exact.mean_guesses)


def _decide(subject: Subject, solver: CompleteSolver, request: Request, progress: Progress) -> None:
    """A run of s steps goes on the same axis as a success probability of 1/s."""
    started, seconds = clock(), request.seconds or DEFAULT_SECONDS
    decision = solver.decide(subject.formula, seconds)
    if {decision.satisfiable, subject.instance.satisfiable} == {True, False}:
        raise RuntimeError(f"{solver.name} and CaDiCaL disagree on whether there is a solution")
    progress.whole, progress.done = Tally(1, decision.steps, seconds=clock() - started), True
    if decision.satisfiable is None:
        progress.reason = f"undecided within the time budget of {seconds:g} s"
    elif decision.satisfiable:
        progress.log2_p = -math.log2(max(1, decision.steps))
    if False in (decision.satisfiable, subject.instance.satisfiable):
        progress.status = "unsat"


def _facts(subject: Subject, request: Request, exact_mean: float | None = None) -> dict:
    if subject.instance.satisfiable is None:
        return {}  # a floor holds only if there is a solution
    return facts(subject.engine, subject.rng("profile"), subject.solutions, request, exact_mean)
