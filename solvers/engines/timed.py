"""Engines whose trials only a clock can cost: plain Python, and other programs."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.core.interrupting import interruptibly
from solvers.core.limits import OutOfTime, checkpoint
from solvers.core.pauses import running_users_code, seconds_paused, signals_taken
from solvers.engines.engine import ASSUMED_WORK, Engine, Event, Reported, Trials
from solvers.kernels.assignments import pack

_warmed: set[Hashable] = set()  # the keys of the engines that have run in this process


class Trial(NamedTuple):
    model: np.ndarray | None  # checked
    seconds: float
    events: tuple[str, ...] = ()  # see `Event`
    reported: Reported | None = None


class TimedTrials(Engine):
    """A trial whose time cannot be trusted is made again with the same random numbers. To drop it
    would favour the short ones."""

    counts_work = False
    has_checkpoints = False  # within a trial
    formula: Formula

    @property
    @abstractmethod
    def key(self) -> Hashable:
        """Engines with the same key share their one-off work, such as compiling."""

    @abstractmethod
    def trial(self, rng: np.random.Generator) -> Trial: ...

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        done: list[Trial] = []

        def run_all() -> None:
            for _ in range(trials):
                self._add_trial(rng, done)

        try:
            if self.has_checkpoints:
                run_all()
            else:
                with running_users_code():
                    interruptibly(run_all)
        except OutOfTime as stop:
            stop.partial = self.gathered(done[:], cut_off=True)
            raise
        return self.gathered(done, cut_off=False)

    def gathered(self, done: list[Trial], cut_off: bool) -> Trials:
        solved = np.array([trial.model is not None for trial in done], bool)
        models = np.zeros((len(done), self.formula.n), bool)
        for index in np.flatnonzero(solved):
            models[index] = done[index].model
        seconds = np.array([trial.seconds for trial in done])
        events = Counter(str(event) for trial in done for event in trial.events)
        return Trials(solved, pack(models), 0, len(done) * ASSUMED_WORK, None, seconds, events)

    def _add_trial(self, rng: np.random.Generator, done: list[Trial]) -> None:
        """A first trial stands in for its repetition, in case a limit cuts that off."""
        state, index, events = rng.bit_generator.state, len(done), tuple[str, ...]()
        while True:
            checkpoint()
            disturbed, cold = (seconds_paused(), signals_taken()), self.key not in _warmed
            trial = self.trial(rng)
            _warmed.add(self.key)
            if (seconds_paused(), signals_taken()) != disturbed:
                events = (Event.SUSPENDED,)
            elif cold:
                done[index:] = [trial._replace(events=(*trial.events, Event.COLD))]
            else:
                done[index:] = [trial._replace(events=trial.events + events)]
                return
            rng.bit_generator.state = state
