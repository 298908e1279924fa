"""Trials of a function in plain Python."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solvers.cnf.formula import Formula
from solvers.core.errors import InputError
from solvers.core.limits import OutOfTime, alarm, checkpoint, clock
from solvers.engines.engine import ASSUMED_WORK, Engine, Trials
from solvers.kernels.assignments import pack


@dataclass
class PythonTrials(Engine):
    formula: Formula
    trial: Callable[[Formula, np.random.Generator], ArrayLike | None]

    counts_work = False

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        solved, seconds, done = np.zeros(trials, bool), np.zeros(trials), 0
        assignments = np.zeros((trials, self.formula.n), bool)

        def first(count: int) -> Trials:
            models, work = pack(assignments[:count]), count * ASSUMED_WORK
            return Trials(solved[:count], models, 0, work, lengths=seconds[:count])

        try:
            with alarm():
                for done in range(trials):
                    started = clock()
                    if (model := self._model(rng)) is not None:
                        solved[done], assignments[done] = True, model
                    seconds[done] = clock() - started
        except OutOfTime as stop:
            stop.partial = first(done)
            raise
        return first(trials)

    def _model(self, rng: np.random.Generator) -> ArrayLike | None:
        checkpoint()
        assignment = self.trial(self.formula, rng)
        try:
            return (
                assignment
                if assignment is not None and self.formula.satisfied_by(assignment)
                else None
            )
        except InputError as error:
            raise InputError(f"`trial` returned {assignment!r:.60}, but {error}") from None
