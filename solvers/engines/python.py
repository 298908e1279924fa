"""Trials of a function in plain Python."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solvers.cnf.formula import Formula
from solvers.core.errors import InputError
from solvers.core.limits import clock
from solvers.engines.timed import TimedTrials, Trial


@dataclass
class PythonTrials(TimedTrials):
    formula: Formula
    function: Callable[[Formula, np.random.Generator], ArrayLike | None]
    setting: Hashable = None  # whose function it is

    @property
    def key(self) -> Hashable:
        """A function may prepare something for each formula."""
        return self.setting, self.formula.digest

    def trial(self, rng: np.random.Generator) -> Trial:
        started = clock()
        assignment = self.function(self.formula, rng)
        try:
            solved = assignment is not None and self.formula.satisfied_by(assignment)
        except InputError as error:
            raise InputError(f"`trial` returned {assignment!r:.60}, but {error}") from None
        return Trial(np.array(assignment, bool) if solved else None, clock() - started)
