"""Take the variables in some order, and toss a coin for each that propagation leaves open.

Where unit propagation refutes one value, the other is taken. A solution that needs I fair coins is
drawn with chance 2^-I, so it stands for 2^I solutions. A draw that meets a conflict stands for
none, so no SAT solver is needed while drawing. `learning.py` makes such draws rare.
"""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.coins.tilting import LEAF, log_tilts, tilt
from solvers.kernels.bits import at, put
from solvers.kernels.jit import POLL_WORK, helper, kernel, poll
from solvers.kernels.occurrences import Occurrences, occurrences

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
class Coins:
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
        work = _WORK_PER_READ * _descend(self._index, orders.astype(np.int32), given, *found)
        return Tosses(values, tossed, survived, np.log(2) * tossed.sum(axis=1), work, trails, taken)

    @cached_property
    def _index(self) -> Occurrences:
        return occurrences(self.formula)

    def to_json(self) -> dict[str, Any]:
        arrays = self.order, self.model, self.tree, self.formula.literals, self.formula.widths
        texts = [
            base64.b64encode(zlib.compress(a.astype("<i4").tobytes())).decode() for a in arrays
        ]
        return {"arrays": tuple(texts), "survival": self.survival}

    @classmethod
    def from_json(cls, arrays: Sequence[str], survival: float) -> Self:
        order, model, tree, literals, widths = (
            np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4").astype(np.int64)
            for text in arrays
        )
        formula = Formula.from_flat(len(order), literals, widths)
        return cls(formula, order, model > 0, tree.reshape(-1, 4), survival)


@kernel
def _descend(
    formula: Occurrences,
    orders: np.ndarray,
    given: int,
    values: np.ndarray,
    tossed: np.ndarray,
    taken: np.ndarray,
    trails: np.ndarray,
    survived: np.ndarray,
) -> int:
    """`values` holds each draw's coins, and is overwritten. Returns the occurrences read."""
    codes, offsets, _, _ = formula
    n = values.shape[1]
    true, trail = np.zeros(2 * n, np.uint8), np.zeros(n + 1, np.int64)
    left = np.zeros(len(offsets) - 1, np.int32)  # by clause: the literals that are not false
    counters = np.zeros(3, np.int64)
    state = true, trail, left, counters
    for clause in range(len(left)):
        left[clause] = offsets[clause + 1] - offsets[clause]
    for clause in range(len(left)):
        if offsets[clause + 1] - offsets[clause] == 1 and not true[codes[offsets[clause]]]:
            _propagate(formula, state, codes[offsets[clause]])
    root, polled = counters[_SIZE], 0
    for draw in range(len(values)):
        alive, order = True, orders[draw % len(orders)]
        for position in range(n):
            variable = order[position]
            wanted, before = 2 * variable + 1 - values[draw, variable], counters[_SIZE]
            if true[wanted] or true[wanted ^ 1]:
                continue
            taken[draw, variable] = True
            other_stands = position >= given and _propagate(formula, state, wanted ^ 1)
            _undo(formula, state, before)
            if _propagate(formula, state, wanted):
                tossed[draw, variable] = other_stands
                continue
            _undo(formula, state, before)
            alive = other_stands and _propagate(formula, state, wanted ^ 1)
            if not alive:
                break
        survived[draw] = alive
        for variable in range(n):
            values[draw, variable] = true[2 * variable]
            trails[draw, variable] = trail[variable] >> 1
        _undo(formula, state, root)
        if _WORK_PER_READ * (counters[_READS] - polled) > POLL_WORK:
            poll(_WORK_PER_READ * (counters[_READS] - polled))
            polled = counters[_READS]
    return counters[_READS] + 4 * values.size


_SIZE, _DONE, _READS = range(3)  # of the trail, of its propagated part, and of occurrences


@helper
def _propagate(formula: Occurrences, state: tuple, code: int) -> bool:
    """Make a literal true, with all that follows. Returns False at a conflict."""
    codes, offsets, starts, clauses = formula
    true, trail, left, counters = state
    size, done, stands = counters[_SIZE] + 1, counters[_DONE], True
    trail[size - 1], true[code] = code, 1
    while stands and done < size:
        false = at(trail, done) ^ 1
        done += 1
        counters[_READS] += 4 + at(starts, false + 1) - at(starts, false)
        for index in range(at(starts, false), at(starts, false + 1)):
            clause = at(clauses, index)
            put(left, clause, at(left, clause) - 1)
            stands &= at(left, clause) > 0
            if at(left, clause) == 1:
                for place in range(at(offsets, clause), at(offsets, clause + 1)):
                    last = at(codes, place)
                    if not at(true, last) | at(true, last ^ 1):
                        trail[size], true[last] = last, 1
                        size += 1
    counters[_SIZE], counters[_DONE] = size, done
    return stands


@helper
def _undo(formula: Occurrences, state: tuple, size: int) -> None:
    _, _, starts, clauses = formula
    true, trail, left, counters = state
    for position in range(size, counters[_SIZE]):
        code = at(trail, position)
        put(true, code, 0)
        if position < counters[_DONE]:
            for index in range(at(starts, code ^ 1), at(starts, (code ^ 1) + 1)):
                put(left, at(clauses, index), at(left, at(clauses, index)) + 1)
    counters[_SIZE] = counters[_DONE] = size
