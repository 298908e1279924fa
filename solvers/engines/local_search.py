"""The choice among the kernels of a local search. Those of one search make the same process.

| Kernel          | Suits                                     | A flip's cost grows with |
|-----------------|-------------------------------------------|--------------------------|
| `walk.sliced`   | A small formula; with tables, only 3-CNF  | the formula's size       |
| `walk.bitsets`  | Tables or a hook on a small one           | the number of clauses    |
| `walk.triples`  | Any rule on 3-CNF                         | the variable's degree    |
| `walk.lists`    | Schöning's rule or tables, on any other   | the variable's degree    |
| `walk.single`   | A hook on any other                       | the variable's degree    |
| `greedy.sliced` | GSAT on a small formula                   | the formula's size       |
| `greedy.lists`  | GSAT on any other                         | the degree, and n        |

The choice follows the modelled work, so it is the same on every machine.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from operator import itemgetter
from typing import Any, Protocol

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.engine import Trials
from solvers.engines.greedy import lists as greedy_lists
from solvers.engines.greedy import sliced as greedy_sliced
from solvers.engines.walk import bitsets, lists, single, sliced, triples
from solvers.engines.walk.choice import AnyRule
from solvers.engines.walk.hook import Hook
from solvers.kernels.assignments import Batch
from solvers.kernels.blocks import BITS

_SHORT_BATCH = 10**6  # flips times literals: a millisecond or two, however many lanes are in use


class Kernel(Protocol):
    def run(self, rng: np.random.Generator, batch: Batch) -> int:
        """Run the trials, and return the modelled work."""


class TrackingKernel(Protocol):
    def run(
        self, rng: np.random.Generator, batch: Batch, *, energies: np.ndarray | None = None
    ) -> int:
        """`energies` gets the fewest violated clauses that each trial reaches."""


@dataclass
class Kernels:
    """Each is built when it is first needed."""

    formula: Formula
    plain: Callable[[], Kernel]
    tracking: Callable[[], TrackingKernel]
    sliced: Callable[[], Kernel] | None = None  # it pays for 256 trials at a time
    slicing_gain: float = 0.0  # how many times faster it is with that many

    @property
    def lanes(self) -> int:
        return BITS if self.slicing_gain > 1 else triples.LANES  # the others have 8 to 16

    def run(self, rng: np.random.Generator, limit: int, assignments: np.ndarray) -> Trials:
        trials, batch = len(assignments), Batch.of(limit, assignments)
        work = trials * (10 + self.formula.n // 2)
        if self.formula.has_empty_clause:
            batch.lengths[:] = 0
        elif self.sliced and self._slicing_pays(trials, limit):
            work += self._run_in_stages(self.sliced(), rng, batch)
        else:
            work += self.plain().run(rng, batch)
        steps = int(batch.lengths.sum())
        return Trials(batch.solved, assignments, steps, work, lengths=batch.lengths)

    def run_with_energy(
        self, rng: np.random.Generator, limit: int, assignments: np.ndarray
    ) -> Trials:
        batch = Batch.of(0 if self.formula.has_empty_clause else limit, assignments)
        energies = np.full(len(assignments), self.formula.m)
        work = self.tracking().run(rng, batch, energies=energies)
        steps, lengths = int(batch.lengths.sum()), batch.lengths
        return Trials(batch.solved, assignments, steps, work, lengths=lengths, energies=energies)

    def _slicing_pays(self, trials: int, limit: int) -> bool:
        """Idle lanes in a short batch cost less than compiling a second kernel would."""
        short = limit * len(self.formula.codes) < _SHORT_BATCH
        return self.slicing_gain > 1 and (short or trials * self.slicing_gain >= BITS)

    def _run_in_stages(self, kernel: Kernel, rng: np.random.Generator, batch: Batch) -> int:
        """A sliced trial that has ended leaves its lane idle, so a long run gathers the others.

        A trial's future depends only on its assignment, so it may change lanes, or kernels.
        """
        limit, assignments, solved, lengths = batch
        stage = done = lengths[:] = min(limit, 4 * self.formula.n + 50)
        work = kernel.run(rng, batch._replace(limit=stage))
        running = np.flatnonzero(~solved)
        while done < limit and len(running):
            flips = min(limit - done, max(stage, done // 4))
            if len(running) * self.slicing_gain < BITS:
                kernel, flips = self.plain(), limit - done
            work += kernel.run(rng, part := Batch.of(flips, assignments[running]))
            assignments[running], solved[running] = part.assignments, part.solved
            lengths[running] = done + part.lengths
            running, done = running[~part.solved], done + flips
        return work


def walk_kernels(formula: Formula, pick_first: bool, rule: AnyRule) -> Kernels:
    one_by_one = partial(single.SingleWalk, formula, "first" if pick_first else "random", rule)
    options: list[tuple[float, Callable[[], Any]]] = [(single.work_per_flip(formula), one_by_one)]
    if not pick_first and triples.fits(formula, rule):
        on_triples = partial(triples.TripleWalk, formula, rule)
        options.append((triples.work_per_flip(formula, rule), on_triples))
    if rule is not None and bitsets.fits(formula):
        on_bitsets = partial(bitsets.BitsetWalk, formula, pick_first, rule)
        options.append((bitsets.work_per_flip(formula, rule), on_bitsets))
    work, fastest = min(options, key=itemgetter(0))
    plain = tracking = cache(fastest)
    if not isinstance(rule, Hook) and lists.work_per_flip(formula, rule) < work:
        work = lists.work_per_flip(formula, rule)
        plain = cache(partial(lists.ListWalk, formula, pick_first, rule))
    if isinstance(rule, Hook) or not sliced.fits(formula, rule):
        return Kernels(formula, plain, tracking)
    on_slices = cache(partial(sliced.SlicedWalk, formula, pick_first, rule))
    return Kernels(
        formula, plain, tracking, on_slices, work / sliced.work_per_flip(formula, pick_first, rule)
    )


def greedy_kernels(formula: Formula) -> Kernels:
    on_lists = cache(partial(greedy_lists.ListSearch, formula))
    if not greedy_sliced.fits(formula):
        return Kernels(formula, on_lists, on_lists)
    gain = greedy_lists.work_per_flip(formula) / greedy_sliced.work_per_flip(formula)
    return Kernels(
        formula, on_lists, on_lists, cache(partial(greedy_sliced.SlicedSearch, formula)), gain
    )
