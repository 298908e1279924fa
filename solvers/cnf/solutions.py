"""Certified facts about a formula's solutions, from CaDiCaL."""

import math
import signal
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import pysolvers
from pysat.solvers import Cadical195

from solvers.cnf.formula import Formula
from solvers.core.limits import Limit, checkpoint

MAX_LISTED = 10_000
CONFLICT_BUDGET = 2_000_000
LISTING_BUDGET = 300_000  # for formulas of which nothing was promised
_MAX_LISTED_VALUES = 20_000_000  # solutions times variables
# CaDiCaL cannot be stopped from outside, so it is called for this many conflicts at a time. The
# number affects which model it finds, and so the formulas of the families that use it.
_SLICE = 10_000


class OutOfBudget(Exception):
    """CaDiCaL used up its conflicts without an answer."""


class Oracle:
    """Incremental CaDiCaL with one budget of conflicts over all its calls."""

    def __init__(
        self,
        n: int,
        clauses: Iterable[Sequence[int]],
        budget: float,
        conflicts_per_call: int = _SLICE,
        eliminate: bool = True,
    ) -> None:
        self.n, self.budget = n, budget
        self._solver, self._slice = Cadical195(), conflicts_per_call
        if not eliminate:  # no budget of conflicts bounds that, and it can take many seconds
            self._solver.configure({"elim": 0})
        for index, clause in enumerate(clauses):
            self.add(clause)
            if index % 10_000 == 9_999:
                checkpoint()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    @property
    def conflicts(self) -> int:
        return self._solver.accum_stats()["conflicts"]

    def add(self, clause: Sequence[int]) -> None:
        self._solver.add_clause(clause)

    def exclude(self, assignment: np.ndarray) -> None:
        self.add((np.arange(1, self.n + 1) * np.where(assignment, -1, 1)).tolist())

    def prefer(self, assignment: np.ndarray) -> None:
        self._solver.set_phases((np.arange(1, self.n + 1) * np.where(assignment, 1, -1)).tolist())

    def core(self) -> list[int]:
        """After `model` gave None: assumed literals that suffice for that."""
        return self._solver.get_core() or []

    def model(self, assumed: Sequence[int] = ()) -> np.ndarray | None:
        """A solution of the clauses so far with these literals, or None if there is none."""
        while (left := self.budget - self.conflicts) > 0:
            checkpoint()
            self._solver.conf_budget(int(min(left, self._slice)))
            try:
                answer = self._solver.solve_limited(assumed)
            except pysolvers.error:  # python-sat's word for Ctrl-C
                # It has jumped out of CaDiCaL in mid-step, so freeing the solver may crash.
                self._solver.cadical = None
                _restore_ctrl_c()
                raise KeyboardInterrupt from None
            if answer is False:
                return None
            if answer:
                values = np.array(self._solver.get_model() or [], np.int64) > 0
                return np.concatenate([values, np.zeros(self.n - len(values), bool)])
        raise OutOfBudget


def _restore_ctrl_c() -> None:
    """python-sat leaves its own handler in place and the signal blocked. A second one crashes."""
    signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT) or signal.SIG_DFL)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def streamed(formula: Formula) -> Iterator[list[int]]:
    """The clauses, without holding them all as Python objects at once."""
    literals = formula.literals
    for first in range(0, formula.m, 10_000):
        offsets = formula.offsets[first : first + 10_001]
        part = literals[offsets[0] : offsets[-1]].tolist()
        yield from (part[a:b] for a, b in pairwise((offsets - offsets[0]).tolist()))


@dataclass(frozen=True)
class Listing:
    """`solutions` holds every solution in sorted order, or is None if they are not all known."""

    satisfiable: bool | None
    solutions: np.ndarray | None
    out_of_time: bool = False

    @property
    def count(self) -> int | None:
        return None if self.solutions is None else len(self.solutions)


def list_solutions(
    formula: Formula,
    limit: int = MAX_LISTED,
    budget: int = CONFLICT_BUDGET,
    seconds: float | None = None,
    after_the_first: float = math.inf,
) -> Listing:
    """Enumerate the solutions, unless there are more than `limit`, or a budget runs out.

    `budget` bounds all conflicts, and `after_the_first` those that follow the first solution.
    """
    limit = min(limit, max(1, _MAX_LISTED_VALUES // max(1, formula.n)))
    used = np.unique(formula.codes >> 1)
    if formula.n - len(used) > limit.bit_length():
        # Each unused variable doubles the solutions, so it only remains to ask if there is one.
        names = np.sign(formula.literals) * (np.searchsorted(used, formula.codes >> 1) + 1)
        core = list_solutions(
            Formula.from_flat(len(used), names, formula.widths), 0, budget, seconds
        )
        none = np.zeros((0, formula.n), bool)
        return replace(core, solutions=none if core.satisfiable is False else None)

    found: list[np.ndarray] = []
    per_call = _SLICE if seconds is None else _SLICE // 20
    with (
        Limit(seconds) as time_limit,
        suppress(OutOfBudget),
        Oracle(formula.n, streamed(formula), budget, per_call, eliminate=seconds is None) as oracle,
    ):
        while (model := oracle.model()) is not None:
            found.append(model)
            if len(found) > limit:
                return Listing(True, None)
            if len(found) == 1:
                oracle.budget = min(budget, oracle.conflicts + after_the_first)
            oracle.exclude(model)
        found.sort(key=np.ndarray.tobytes)
        return Listing(bool(found), np.array(found, bool).reshape(len(found), formula.n))
    return Listing(True if found else None, None, time_limit.reached)
