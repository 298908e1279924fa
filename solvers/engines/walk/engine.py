"""The walk as an engine."""

from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from solvers.cnf.formula import Formula
from solvers.core.errors import Unsupported
from solvers.engines.engine import Engine, Exact, Trials, cutoff_grid, require_memory
from solvers.engines.local_search import Kernels, walk_kernels
from solvers.engines.start import Start
from solvers.engines.traces import Trace, WalkTrace
from solvers.engines.walk import exact
from solvers.engines.walk.choice import AnyRule, reads_age
from solvers.engines.walk.guidance import GuidedMethods
from solvers.engines.walk.parts import Parts
from solvers.engines.walk.single import SingleWalk
from solvers.kernels.assignments import Batch, unpack

_LONGEST_TRACE = 10**6


@dataclass
class Walk(GuidedMethods):
    """From a draw of `start`, flip a literal of a violated clause, up to `limit` times.

    The `rule` chooses the literal. Without one it is uniform, as in Schöning's walk.
    """

    formula: Formula
    start: Start
    limit: int
    pick_first: bool = False
    rule: AnyRule = None

    @property
    def cutoffs(self) -> np.ndarray:
        return cutoff_grid(self.limit)

    @property
    def lanes(self) -> int:
        return self._kernels.lanes

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        return self.run_from(rng, self.start.sample(rng, trials))

    def run_from(self, rng: np.random.Generator, assignments: np.ndarray) -> Trials:
        """One walk from each packed assignment, which it overwrites."""
        return self._kernels.run(rng, self.limit, assignments)

    def run_with_energy(self, rng: np.random.Generator, trials: int) -> Trials:
        return self._kernels.run_with_energy(rng, self.limit, self.start.sample(rng, trials))

    def trace(self, rng: np.random.Generator) -> Trace:
        return self.trace_by(rng, "first" if self.pick_first else "random")

    def trace_by(self, rng: np.random.Generator, pick: str) -> Trace:
        assignments, limit = self.start.sample(rng, 1), min(self.limit, _LONGEST_TRACE)
        start, history = unpack(assignments[0], self.formula.n), np.zeros((limit, 2), np.int32)
        SingleWalk(self.formula, pick, self.rule).run(
            rng, batch := Batch.of(limit, assignments), history
        )
        (solved,), (length,) = batch.solved, batch.lengths
        if not solved and limit < self.limit:
            raise Unsupported(
                f"a trace holds {limit:,} steps, and this trial has more; lower cutoff"
            )
        return WalkTrace(bool(solved), self.formula, start, history[:length])

    def exact_work(self, solutions: np.ndarray | None) -> int:
        if reads_age(self.rule):
            raise Unsupported(
                "exact is a sum over assignments, and this flip rule also reads the ages of the "
                "variables; use count or guided"
            )
        return 0 if self.formula.has_empty_clause else self._parts.work(self.limit)

    def exact(self, solutions: np.ndarray | None) -> Exact:
        self.exact_work(solutions)
        if self.formula.has_empty_clause:
            return Exact(-np.inf, curve=np.full(len(self.cutoffs), -np.inf))
        curve = self._parts.log2_within(self.cutoffs, self.pick_first, self.rule)
        return Exact(float(curve[-1]), curve=curve)

    def chances_by_draw(self) -> np.ndarray:
        """The chance of success for each uniform assignment that the start is moved from."""
        require_memory(self.formula.n, exact.memory(self.formula.n))
        if self.formula.has_empty_clause:
            return np.zeros(1 << self.formula.n)
        found = exact.outcome(self.formula, self.start, self.limit, self.pick_first, self.rule)
        return self.start.expectation(found.chances)

    @cached_property
    def _parts(self) -> Parts:
        return Parts(self.formula, self.start)

    @cached_property
    def _kernels(self) -> Kernels:
        return walk_kernels(self.formula, self.pick_first, self.rule)


@dataclass
class RotatingWalk(Engine):
    """A walk whose step t takes the violated clause number t, modulo how many there are.

    Its state includes the order of their list, which neither `exact` nor a particle has.
    """

    walk: Walk

    @property
    def cutoffs(self) -> np.ndarray:
        return self.walk.cutoffs

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        return self._kernels.run(rng, self.walk.limit, self.walk.start.sample(rng, trials))

    def run_with_energy(self, rng: np.random.Generator, trials: int) -> Trials:
        starts = self.walk.start.sample(rng, trials)
        return self._kernels.run_with_energy(rng, self.walk.limit, starts)

    def trace(self, rng: np.random.Generator) -> Trace:
        return self.walk.trace_by(rng, "rotating")

    @cached_property
    def _kernels(self) -> Kernels:
        kernel = cache(partial(SingleWalk, self.walk.formula, "rotating", self.walk.rule))
        return Kernels(self.walk.formula, kernel, kernel)
