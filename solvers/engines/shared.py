"""PPSZ and the walk on one uniform assignment y: PPSZ's guesses, and the walk's start."""

from dataclasses import replace
from typing import Any

import numpy as np

from solvers.engines.engine import Exact, Population, Trials, listed, require_memory
from solvers.engines.logarithms import log_sum
from solvers.engines.ppsz.engine import PpszProcess
from solvers.engines.ppsz.exact import chances_by_guesses, fair_chances
from solvers.engines.solutions import Solutions
from solvers.engines.union import Independent, either
from solvers.engines.walk.engine import Walk
from solvers.kernels.assignments import pack, uniform_assignments


class SharedDraw(Independent):
    """The branches are tuned one by one, but they are independent only once y is given."""

    def __init__(self, process: PpszProcess, walk: Walk) -> None:
        self.process, self.n = process, walk.formula.n
        self.walk = replace(walk, start=walk.start.coupled())
        self.branches = process, self.walk

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        y = uniform_assignments(rng, trials, self.n)
        return either(self.process.run_from(rng, y.copy()), self._walk_from(rng, y))

    def exact_work(self, solutions: np.ndarray | None) -> int:
        require_memory(self.n, 8 * 3**self.n)
        given_guesses = len(listed(solutions, "exact")) * 6 * self.n * 3**self.n
        return given_guesses + self.process.exact_work(solutions) + self.walk.exact_work(solutions)

    def exact(self, solutions: np.ndarray | None) -> Exact:
        """Given y, the two branches are independent."""
        self.exact_work(solutions)
        found = listed(solutions, "exact")
        ppsz, mean_guesses = np.zeros(1 << self.n), None
        for solution in found:
            forced = self.process.forced_table(solution)
            ppsz += chances_by_guesses(forced, solution)
            if len(found) == 1:
                mean_guesses = fair_chances(forced)[1]
        walk = self.walk.chances_by_draw()
        with np.errstate(divide="ignore"):
            return Exact(float(np.log2(np.mean(ppsz + walk - ppsz * walk))), mean_guesses)

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, proposal: Any, size: int
    ) -> Population:
        """P(walk) + P(PPSZ succeeds and the walk fails), so the overlap is estimated too.

        Given a successful order, y is the solution where it was guessed and uniform elsewhere.
        """
        of_ppsz, of_walk = proposal.branches
        paths, work = self.process.paths(rng, solutions, of_ppsz, size)
        coins = rng.random(paths.values.shape) < 0.5
        walks = self._walk_from(rng, pack(np.where(paths.guessed, paths.values, coins)))
        log2_alone = log_sum(paths.log_weights[~walks.solved]) / np.log(2)
        walk = self.walk.guided(rng, solutions, of_walk, size)
        return Population(
            float(np.logaddexp2(log2_alone, walk.log2_p)),
            size * self.n + walk.steps + walks.steps,
            work + walk.work + walks.work,
        )

    def _walk_from(self, rng: np.random.Generator, y: np.ndarray) -> Trials:
        return self.walk.run_from(rng, self.walk.start.move(rng, y))
