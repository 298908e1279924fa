"""What a worker does. A job carries all that it needs, and running it twice does no harm."""

import os
import pickle
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

from generators.family import NotCertified
from harness.config.bundle import Bundle
from harness.config.plugins import cause
from harness.config.sweep import InstanceSpec
from harness.instances import Enumeration, Instance, certify, draw
from harness.measuring import row
from harness.measuring.method import Statistics
from harness.measuring.methods.exact import Exact
from harness.measuring.request import DEFAULT_SECONDS, Request
from harness.measuring.sampler import Sampler
from harness.measuring.state import RowState
from solvers.base import Algorithm
from solvers.cnf.dimacs import parse_dimacs, to_dimacs
from solvers.cnf.formula import Formula
from solvers.core.backstop import ending_after
from solvers.core.environment import Settings, for_programs
from solvers.core.limits import Limit, clock
from solvers.core.pauses import watching_for_pauses

SLICE = 0.5  # seconds that a worker runs before it sends results, and so what a kill loses
_GRACE = 15  # seconds, beyond twice a row's limit

_local = threading.local()  # an engine has scratch space, and Dask's workers have threads


@dataclass
class Outcome:
    """`failure` is set if the job could not be done, and the other fields by kind of job."""

    seconds: float = 0.0
    failure: str = ""
    lost: bool = False  # the whole task failed, and any of its jobs may be the cause
    postponed: bool = False  # the job ran out of patience before it had anything to show
    instance: Instance | None = None
    dimacs: str = ""
    state_json: str = ""
    fraction: float = 1.0
    done: bool = True
    statistics: list[Statistics] = field(default_factory=list)


@dataclass
class MakeInstance:
    spec: InstanceSpec
    enumeration: Enumeration
    patience: float | None = None
    backstop = None

    def run(self, until: float) -> Outcome:
        spec, family = self.spec, self.spec.series.family
        if family is None:
            assert spec.formula is not None
            formula, instance = spec.formula, Instance.of(spec.formula, self.enumeration)
        else:
            formula, solution = draw(family.value, spec.n, spec.seed, spec.index)
            instance = certify(family.value, formula, solution, self.enumeration)
        return Outcome(instance=instance, dimacs=to_dimacs(formula))


@dataclass
class AdvanceRow:
    """Carry a row on from its stored state. With `batches`, run only those for their statistics."""

    solver: Bundle[Algorithm]
    instance: Instance
    dimacs: str
    seed: int
    request: Request
    state_json: str | None = None
    earlier: Sequence[str] = ()
    batches: range | None = None
    source: str | None = None  # see `Sampler`
    least_batches: int = 0  # that it runs, even beyond its slice
    patience: float | None = None  # seconds, after which the job is given back undone

    @property
    def backstop(self) -> float | None:
        """The seconds after which the job's worker is ended, if the row has a time limit."""
        request = self.request
        if request.seconds:
            return 2 * request.seconds + _GRACE
        # The default limit is mostly modelled work, which a slow machine takes longer for.
        return None if request.trials or request.method == Exact.name else 15 * DEFAULT_SECONDS

    def run(self, until: float) -> Outcome:
        sampler = self._sampler()
        with ending_after(self.backstop):
            return self._advance(sampler, until)

    def _advance(self, sampler: Sampler, until: float) -> Outcome:
        started = clock()
        state = RowState.from_json(self.state_json) if self.state_json else None
        if state is None or state.plan is None or state.outdated:
            state = row.begin(sampler, self.request, map(RowState.from_json, self.earlier))
        else:
            state = replace(state, status="ok", notes=[], done=False)
            sampler.recall(state.peeked)
            sampler.engine  # noqa: B018 (a row whose engine is slow to build gets a longer turn)
            until = max(until, started + 10 * (clock() - started))
        if self.batches is not None:
            return Outcome(
                statistics=[row.batch(sampler, self.request, state, i) for i in self.batches]
            )
        row.advance(sampler, self.request, state, until)
        while not state.done and state.batches < self.least_batches:
            row.advance(sampler, self.request, state, until)
        fraction = state.fraction(self.request)
        return Outcome(state_json=state.to_json(), fraction=fraction, done=state.done)

    def _sampler(self) -> Sampler:
        solver = self.solver.value
        key = self.instance, solver.identity, self.solver.version, self.seed, self.source
        if getattr(_local, "key", None) != key:
            formula = _parse(self.dimacs)
            if formula.digest != self.instance.digest:
                raise RuntimeError(f"the stored instance {self.instance.digest}.cnf has changed")
            sampler = Sampler(solver, formula, self.instance, self.seed, self.source)
            _local.key, _local.sampler = key, sampler
        return _local.sampler


Job = MakeInstance | AdvanceRow


@watching_for_pauses()
def work(
    number: int,
    pickled_jobs: bytes,
    pause: float = 0,
    folder: str = "",
    settings: Settings | None = None,
) -> tuple[int, list[Outcome]]:
    """Do jobs until the slice is used up. They come as bytes, which Dask sends with the task."""
    time.sleep(pause)
    with suppress(OSError):
        os.chdir(folder)  # a worker on this machine may have been started from another one
    until, outcomes = clock() + SLICE, []
    for job in pickle.loads(pickled_jobs):
        started = clock()
        try:
            with Limit(job.patience) as limit, for_programs(settings):
                outcomes.append(job.run(until))
            if limit.reached:
                outcomes.append(Outcome(postponed=True))
        except (Exception, SystemExit) as error:
            plain = isinstance(error, NotCertified)
            outcomes.append(Outcome(failure=str(error) if plain else cause(error)))
        outcomes[-1].seconds = clock() - started
        if clock() > until:
            break
    return number, outcomes


@lru_cache(maxsize=4)
def _parse(dimacs: str) -> Formula:
    return parse_dimacs(dimacs)
