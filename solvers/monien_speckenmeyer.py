"""Monien and Speckenmeyer's branching on a shortest clause."""

import numpy as np
from pydantic import Field

from solvers.base import CompleteSolver, Steps
from solvers.base.theory import Theory
from solvers.bounds import classic
from solvers.cnf.formula import Formula
from solvers.kernels.jit import helper, inline, kernel
from solvers.kernels.occurrences import Occurrences, occurrences

_SLICE = 5_000_000  # clauses read between returns to Python
_RUNNING, _SATISFIED, _EXHAUSTED = range(3)


class MonienSpeckenmeyer(CompleteSolver):
    """Branch on a shortest clause (a ∨ b ∨ c) into a, ¬a b and ¬a ¬b c. Its steps are leaves.

    With `autarky`, a branch that satisfies every clause it touches is taken without the others.
    """

    name = "monien_speckenmeyer"
    source = "Monien and Speckenmeyer, Discrete Applied Mathematics 1985"

    autarky: bool = Field(
        False, description="take a branch alone if it satisfies every clause that it touches"
    )

    def search(self, formula: Formula) -> Steps:
        lists, values = occurrences(formula), np.full(formula.n, -1)
        # By clause: its open literals, plus a large number for each true one.
        sizes = formula.widths.copy()
        trail, counters = np.zeros((formula.n + 1, 2), np.int64), np.zeros(2, np.int64)
        while True:
            outcome = _branch(lists, self.autarky, values, sizes, trail, counters)
            if outcome != _RUNNING:
                return values == 1 if outcome == _SATISFIED else None, int(counters[1])
            yield int(counters[1])

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return Theory(classic.monien_speckenmeyer(k, self.autarky))


_TRUE = 1 << 32


@kernel
def _branch(
    formula: Occurrences,
    autarky: bool,
    values: np.ndarray,
    sizes: np.ndarray,
    trail: np.ndarray,
    counters: np.ndarray,
) -> int:
    """The trail holds each true literal, with its clause while that has a branch left, or -1."""
    top, leaves = counters
    outcome = _RUNNING
    for _ in range(1 + _SLICE // (len(sizes) + 20)):
        clause = int(sizes.argmin()) if len(sizes) else -1
        if clause < 0 or sizes[clause] >= _TRUE:
            leaves, outcome = leaves + 1, _SATISFIED
            break
        if sizes[clause] == 0:
            leaves += 1
            while top and trail[top - 1, 1] < 0:
                top -= 1
                _assign(formula, values, sizes, trail[top, 0], -1)
            if top == 0:
                outcome = _EXHAUSTED
                break
            code, clause = trail[top - 1]
            _assign(formula, values, sizes, code, -1)
            _assign(formula, values, sizes, code ^ 1, 1)
            trail[top - 1, 0], trail[top - 1, 1] = code ^ 1, -1
        elif autarky:
            before, top = top, _take_autarky(formula, values, sizes, trail, top, clause)
            if top > before:
                continue
        code = _first_open(formula, values, clause)
        trail[top, 0], trail[top, 1] = code, clause if sizes[clause] > 1 else -1
        _assign(formula, values, sizes, code, 1)
        top += 1
    counters[0], counters[1] = top, leaves
    return outcome


@helper
def _take_autarky(
    formula: Occurrences,
    values: np.ndarray,
    sizes: np.ndarray,
    trail: np.ndarray,
    top: int,
    clause: int,
) -> int:
    """Make the first autark branch of a clause, if there is one. Returns the trail's length."""
    end = top
    while sizes[clause]:
        code = _first_open(formula, values, clause)
        trail[end, 0], trail[end, 1] = code, -1
        end += 1
        _assign(formula, values, sizes, code, 1)
        shortened = False
        for entry in range(top, end):
            false = trail[entry, 0] ^ 1
            for index in range(formula.starts[false], formula.starts[false + 1]):
                shortened |= sizes[formula.clauses[index]] < _TRUE
        if not shortened:
            return end
        _assign(formula, values, sizes, code, -1)
        _assign(formula, values, sizes, code ^ 1, 1)
        trail[end - 1, 0] = code ^ 1
    for entry in range(top, end):
        _assign(formula, values, sizes, trail[entry, 0], -1)
    return top


@inline
def _first_open(formula: Occurrences, values: np.ndarray, clause: int) -> int:
    index = formula.offsets[clause]
    while values[formula.codes[index] >> 1] >= 0:
        index += 1
    return int(np.int64(formula.codes[index]))


@helper
def _assign(
    formula: Occurrences, values: np.ndarray, sizes: np.ndarray, code: int, sign: int
) -> None:
    """Make a literal true, or with sign -1 undo that."""
    values[code >> 1] = 1 - (code & 1) if sign > 0 else -1
    for index in range(formula.starts[code], formula.starts[code + 1]):
        sizes[formula.clauses[index]] += sign * _TRUE
    for index in range(formula.starts[code ^ 1], formula.starts[(code ^ 1) + 1]):
        sizes[formula.clauses[index]] -= sign
