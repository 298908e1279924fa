"""What a worker does. A job carries all that it needs, and running it twice does no harm."""

import pickle
import threading
import time
from dataclasses import dataclass, field, replace
from functools import lru_cache

from generators.family import NotCertified
from harness.config.catalog import Portable, cause
from harness.config.sweep import Origin
from harness.instances import Instance, certify, draw
from harness.measuring import row
from harness.measuring.progress import Progress
from harness.measuring.request import Request
from harness.measuring.subject import Subject
from harness.measuring.tally import Tally
from solvers.dimacs import parse_dimacs, to_dimacs
from solvers.formula import Formula
from solvers.kernels.jit import clock
from solvers.solver import Algorithm

SLICE = 0.5  # seconds between reports, and so about what a kill loses on each worker

_local = threading.local()  # an engine has scratch space, and Dask's workers have threads


@dataclass
class Outcome:
    """`failure` is set if the job could not be done, and the other fields by kind of job."""

    seconds: float = 0.0
    failure: str = ""
    lost: bool = False  # the whole task failed, and any of its jobs may be the cause
    instance: Instance | None = None
    dimacs: str = ""
    state: str = ""
    fraction: float = 1.0
    done: bool = True
    tallies: list[Tally] = field(default_factory=list)


@dataclass
class MakeInstance:
    origin: Origin

    def run(self, until: float) -> Outcome:
        origin, family = self.origin, self.origin.series.family
        if family is None:
            assert origin.formula is not None
            formula, instance = origin.formula, Instance.of(origin.formula, origin.series.conflicts)
        else:
            formula = draw(family.checked(), origin.n, origin.seed, origin.index)
            instance = certify(family.setting, formula)
        return Outcome(instance=instance, dimacs=to_dimacs(formula))


@dataclass
class AdvanceRow:
    """Carry a row on from `state`, or run just its `batches` while other workers run others."""

    solver: Portable[Algorithm]
    instance: Instance
    dimacs: str
    seed: int
    request: Request
    state: str | None
    earlier: list[str]
    batches: range | None = None

    def run(self, until: float) -> Outcome:
        subject, started = self._subject(), clock()
        progress = Progress.from_json(self.state) if self.state else None
        if progress is None or progress.work_per_trial == 0:
            progress = row.begin(subject, self.request, map(Progress.from_json, self.earlier))
        else:
            progress = replace(progress, status="ok", reason="", done=False)
            subject.recall(progress.peeked, progress.guide)
            subject.engine  # noqa: B018 (a row whose engine is slow to build gets a longer turn)
            until = max(until, started + 10 * (clock() - started))
        if self.batches is not None:
            return Outcome(
                tallies=[row.batch(subject, self.request, progress, i) for i in self.batches]
            )
        row.advance(subject, self.request, progress, until)
        fraction = progress.fraction(self.request)
        return Outcome(state=progress.to_json(), fraction=fraction, done=progress.done)

    def _subject(self) -> Subject:
        solver = self.solver.checked()
        key = self.instance, solver.identity, self.solver.fingerprint, self.seed
        if getattr(_local, "key", None) != key:
            formula = _parse(self.dimacs)
            if formula.digest != self.instance.digest:
                raise RuntimeError(f"the stored instance {self.instance.digest}.cnf has changed")
            _local.key, _local.subject = key, Subject(solver, formula, self.instance, self.seed)
        return _local.subject


Job = MakeInstance | AdvanceRow


def work(number: int, pickled_jobs: bytes, pause: float = 0) -> tuple[int, list[Outcome]]:
    """Do jobs until the slice is used up. They come as bytes, which Dask sends with the task."""
    time.sleep(pause)
    until, outcomes = clock() + SLICE, []
    for job in pickle.loads(pickled_jobs):
        started = clock()
        try:
            outcomes.append(job.run(until))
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
