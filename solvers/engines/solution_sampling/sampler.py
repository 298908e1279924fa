"""Take the variables in some order, and toss a coin for each that propagation leaves open.

Where unit propagation refutes one value, the other is taken. A solution that needs I fair coins is
drawn with chance 2^-I, so it stands for 2^I solutions. A draw that meets a conflict stands for
none, so no SAT solver is needed while drawing. `learning.py` makes such draws rare.
"""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.solution_sampling.tilting import LEAF, log_tilts, tilt
from solvers.kernels.bits import at, put
from solvers.kernels.jit import POLL_WORK, helper, inline, kernel, poll

_WORK_PER_READ = 3


class Tosses(NamedTuple):
    values: np.ndarray  # by draw and variable
    tossed: np.ndarray  # the same: whether a coin decided
    survived: np.ndarray
    log_weights: np.ndarray  # of the solutions that each draw stands for, if it survived
    work: int
    trails: np.ndarray  # by draw: the variables, in the order in which their values became known
    taken: np.ndarray  # by draw and variable: whether it was still unknown when its turn came


@dataclass
class SolutionSampler:
    """`formula` has the nogoods among its clauses."""

    formula: Formula
    order: np.ndarray
    model: np.ndarray  # any one solution
    tree: np.ndarray = field(default_factory=lambda: LEAF)  # see `tilting.py`
    survival: float = 1.0  # the share of the draws that meet no conflict

    @property
    def n(self) -> int:
        return self.formula.n

    def toss(self, rng: np.random.Generator, count: int) -> Tosses:
        coins = rng.integers(2, size=(count, self.n), dtype=bool)
        log_ratios = tilt(rng, self.tree, coins)
        tosses = self.descend(coins, self.order[None])
        return tosses._replace(log_weights=tosses.log_weights + log_ratios)

    def log_chances(self, solutions: np.ndarray) -> tuple[np.ndarray, int]:
        """About ln of the chance that `toss` draws each solution, and the work to find that out."""
        tosses = self.descend(solutions, self.order[None])
        return log_tilts(self.tree, solutions, tosses.tossed) - tosses.log_weights, tosses.work

    def replay(self, solutions: np.ndarray, given: list[int]) -> Tosses:
        """The coins that lead to each solution, once the variables in `given` have its values."""
        order = np.concatenate([given, self.order[~np.isin(self.order, given)]])
        return self.descend(solutions, order[None], len(given))

    def descend(self, coins: np.ndarray, orders: np.ndarray, given: int = 0) -> Tosses:
        """Follow each line of coins in its own order, or all in one. A solution leads to itself."""
        values, survived = coins.copy(), np.zeros(len(coins), bool)
        tossed, taken = np.zeros((2, *coins.shape), bool)
        trails = np.zeros(coins.shape, np.int32)
        found = values, tossed, taken, trails, survived
        work = _WORK_PER_READ * _descend(self._watches(), orders.astype(np.int32), given, *found)
        return Tosses(values, tossed, survived, np.log(2) * tossed.sum(axis=1), work, trails, taken)

    def _watches(self) -> "_Watches":
        """Fresh ones, so that a draw does not depend on earlier calls."""
        formula, n = self.formula, self.n
        room = np.append(0, np.bincount(formula.codes, minlength=2 * n).cumsum())
        lists = room, room[:-1].copy(), np.empty((len(formula.codes), 2), np.int32)
        state = np.zeros(2 * n, np.uint8), np.zeros(n + 1, np.int64), np.zeros(2, np.int64)
        return _Watches(formula.codes.copy(), formula.offsets, *lists, *state)

    def as_texts(self) -> tuple[str, ...]:
        arrays = self.order, self.model, self.tree, self.formula.literals, self.formula.widths
        return tuple(
            base64.b64encode(zlib.compress(a.astype("<i4").tobytes())).decode() for a in arrays
        )

    @classmethod
    def from_texts(cls, arrays: Sequence[str], survival: float) -> Self:
        order, model, tree, literals, widths = (
            np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4").astype(np.int64)
            for text in arrays
        )
        formula = Formula.from_flat(len(order), literals, widths)
        return cls(formula, order, model > 0, tree.reshape(-1, 4), survival)


class _Watches(NamedTuple):
    """Unit propagation by two watched literals, which are the first two of a clause."""

    codes: np.ndarray
    offsets: np.ndarray
    starts: np.ndarray  # literal l is watched by `watching[starts[l]:ends[l]]`
    ends: np.ndarray
    watching: np.ndarray  # a clause, and a literal of it whose truth spares a look at the others
    true: np.ndarray  # by literal code
    trail: np.ndarray
    counters: np.ndarray


_SIZE, _READS = range(2)  # of the trail, and of watches and literals


@kernel
def _descend(
    watches: _Watches,
    orders: np.ndarray,
    given: int,
    values: np.ndarray,
    tossed: np.ndarray,
    taken: np.ndarray,
    trails: np.ndarray,
    survived: np.ndarray,
) -> int:
    """`values` holds each draw's coins, and is overwritten. Returns the entries read."""
    codes, offsets, _, _, _, true, trail, counters = watches
    n = values.shape[1]
    for clause in range(len(offsets) - 1):
        first = offsets[clause]
        if offsets[clause + 1] - first > 1:
            _watch(watches, at(codes, first), clause, at(codes, first + 1))
            _watch(watches, at(codes, first + 1), clause, at(codes, first))
    for clause in range(len(offsets) - 1):
        if offsets[clause + 1] - offsets[clause] == 1 and not true[codes[offsets[clause]]]:
            _propagate(watches, at(codes, offsets[clause]))
    root, polled = counters[_SIZE], 0
    for draw in range(len(values)):
        alive, order = True, orders[draw % len(orders)]
        for position in range(n):
            variable = order[position]
            wanted, before = 2 * variable + 1 - values[draw, variable], counters[_SIZE]
            if true[wanted] or true[wanted ^ 1]:
                continue
            taken[draw, variable] = True
            other_stands = position >= given and _propagate(watches, wanted ^ 1)
            _undo(watches, before)
            if _propagate(watches, wanted):
                tossed[draw, variable] = other_stands
                continue
            _undo(watches, before)
            alive = other_stands and _propagate(watches, wanted ^ 1)
            if not alive:
                break
        survived[draw] = alive
        for variable in range(n):
            values[draw, variable] = true[2 * variable]
            trails[draw, variable] = trail[variable] >> 1
        _undo(watches, root)
        if _WORK_PER_READ * (counters[_READS] - polled) > POLL_WORK:
            poll(_WORK_PER_READ * (counters[_READS] - polled))
            polled = counters[_READS]
    return counters[_READS] + 2 * values.size


@inline
def _watch(watches: _Watches, code: int, clause: int, blocker: int) -> None:
    end = at(watches.ends, code)
    put(watches.watching, 2 * end, clause)
    put(watches.watching, 2 * end + 1, blocker)
    put(watches.ends, code, end + 1)


@helper
def _propagate(watches: _Watches, code: int) -> bool:
    """Make a literal true, with all that follows. Returns False at a conflict."""
    codes, offsets, starts, ends, watching, true, trail, counters = watches
    done, size, stands, reads = counters[_SIZE], counters[_SIZE] + 1, True, 0
    trail[done], true[code] = code, 1
    while stands and done < size:
        false, done = at(trail, done) ^ 1, done + 1
        index, end = at(starts, false), at(ends, false)
        reads += 3 + end - index
        while stands and index < end:
            if at(true, at(watching, 2 * index + 1)):
                index += 1
                continue
            clause = at(watching, 2 * index)
            first, last = at(offsets, clause), at(offsets, clause + 1)
            other, place = at(codes, first) ^ at(codes, first + 1) ^ false, first + 2
            while place < last and at(true, at(codes, place) ^ 1) and not at(true, other):
                place += 1
            reads += place - first
            if at(true, other) or place == last:
                put(watching, 2 * index + 1, other)
                stands, index = not at(true, other ^ 1), index + 1
                put(trail, size, other)
                size += stands and not at(true, other)
                put(true, other, int(stands))
                continue
            put(codes, first, other)
            put(codes, first + 1, at(codes, place))
            put(codes, place, false)
            _watch(watches, at(codes, first + 1), clause, other)
            end -= 1
            put(watching, 2 * index, at(watching, 2 * end))
            put(watching, 2 * index + 1, at(watching, 2 * end + 1))
        put(ends, false, end)
    counters[_SIZE], counters[_READS] = size, counters[_READS] + reads
    return stands


@inline
def _undo(watches: _Watches, size: int) -> None:
    for position in range(size, watches.counters[_SIZE]):
        put(watches.true, at(watches.trail, position), 0)
    watches.counters[_SIZE] = size
