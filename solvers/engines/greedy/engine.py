"""GSAT as an engine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.engine import Engine, Trials, cutoff_grid
from solvers.engines.local_search import Kernels, greedy_kernels
from solvers.kernels.assignments import uniform_assignments


@dataclass
class Greedy(Engine):
    formula: Formula
    limit: int

    @property
    def cutoffs(self) -> np.ndarray:
        return cutoff_grid(self.limit)

    @property
    def lanes(self) -> int:
        return self._kernels.lanes

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        return self.run_from(rng, uniform_assignments(rng, trials, self.formula.n))

    def run_from(self, rng: np.random.Generator, assignments: np.ndarray) -> Trials:
        """One search from each packed assignment, which it overwrites."""
        return self._kernels.run(rng, self.limit, assignments)

    def run_with_energy(self, rng: np.random.Generator, trials: int) -> Trials:
        starts = uniform_assignments(rng, trials, self.formula.n)
        return self._kernels.run_with_energy(rng, self.limit, starts)

    @cached_property
    def _kernels(self) -> Kernels:
        return greedy_kernels(self.formula)
