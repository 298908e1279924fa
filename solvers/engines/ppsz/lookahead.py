"""For a partial order along a solution: the chance that each open variable will be forced.

Suppose that a share u of the open variables comes before x. A critical clause of x forces it if
each of its other variables is assigned by then, or forced in turn. Taking those events as
independent, h rounds of that rule give the chance q(h, u) of a critical clause tree of height h, as
in PPSZ's own analysis. The chance that D clauses force x is modelled as a weighted sum of the
q(h, u). The weights come from a regression on pilot orders, and that is how the model knows D.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf import flat
from solvers.cnf.formula import Formula
from solvers.engines.ppsz.implication import FALSE, OPEN, TRUE
from solvers.kernels.jit import kernel, poll

_SHARES = np.array([0.15, 0.55], np.float32)  # the values of u
_GROUP = 64  # particles side by side, in vector registers
_MAX_CRITICAL = 24  # with more critical clauses than this, a variable is forced almost at once


class Critical(NamedTuple):
    """The clauses that may be critical, grouped by their true literal."""

    owners: np.ndarray  # the codes of those literals
    starts: np.ndarray  # by owner, into `others`
    others: np.ndarray  # a line for each clause: its false literals, padded


def critical_clauses(formula: Formula, backbone: np.ndarray) -> Critical:
    """Those that may be critical for a solution with this backbone, the shortest first.

    `backbone` says by literal code whether it is true in every solution.
    """
    true = backbone[formula.codes]
    other_true = np.bincount(formula.owners[true], minlength=formula.m)[formula.owners] - true
    places = np.flatnonzero(~backbone[formula.codes ^ 1] & (other_true == 0))
    places = places[np.lexsort([formula.widths[formula.owners[places]], formula.codes[places]])]
    own = formula.codes[places]
    places = places[np.arange(len(own)) - np.searchsorted(own, own) < _MAX_CRITICAL]

    clauses = formula.owners[places]
    widths, first = formula.widths[clauses, None], formula.offsets[clauses, None]
    slots = np.arange(max(3, widths.max(initial=0)) - 1)
    slots = slots + (slots >= places[:, None] - first)
    codes = np.append(formula.codes, 2 * formula.n)  # an absent literal, which is always FALSE
    others = codes[np.where(slots < widths, first + slots, -1)].astype(np.int64)
    owners, counts = np.unique(formula.codes[places], return_counts=True)
    return Critical(owners.astype(np.int64), flat.offsets_of(counts), others)


def heights(depth: int) -> int:
    """Trees of at most `depth` clauses are rarely higher than this."""
    return min(depth, 2 + int(np.sqrt(2 * depth)), 10)


def fit_weights(
    critical: Critical, statuses: np.ndarray, forced: np.ndarray, height: int
) -> np.ndarray:
    """Least squares, from partial orders and the variables that were forced later in them."""
    units = np.eye(len(_SHARES) * height, dtype=np.float32).reshape(-1, len(_SHARES), height)
    is_open = statuses[:, 0:-1:2] + statuses[:, 1:-1:2] == TRUE + OPEN
    terms = np.array([chances(critical, statuses, unit)[is_open] for unit in units], float)
    ridge = 1e-6 * (1 + terms.shape[1]) * np.eye(len(terms))
    weights = np.linalg.solve(terms @ terms.T + ridge, terms @ forced[is_open])
    return weights.reshape(len(_SHARES), height)


def chances(critical: Critical, statuses: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """By particle and variable. It is 0 for an assigned variable."""
    found = np.zeros((len(statuses), statuses.shape[1] // 2), np.float32)
    by_code = statuses.shape[1], min(_GROUP, len(statuses))
    scratch: tuple[np.ndarray, ...] = (
        np.zeros(by_code, np.uint8),
        np.empty(by_code, np.float32),  # the chance that the literal is known to be false
        *np.empty((2, len(critical.owners), by_code[1]), np.float32),
        np.empty(by_code[1], np.float32),
    )
    _chances(critical, statuses, _SHARES, weights.astype(np.float32), scratch, found)
    return found


def work(critical: Critical, weights: np.ndarray) -> int:
    """For one particle."""
    owners = len(critical.owners)
    return 8 * owners + weights.size * (critical.others.size + 2 * owners) // 6


@kernel
def _chances(
    critical: Critical,
    statuses: np.ndarray,
    shares: np.ndarray,
    weights: np.ndarray,
    scratch: tuple[np.ndarray, ...],
    found: np.ndarray,
) -> None:
    owners, starts, others = critical
    zero, one = np.float32(0), np.float32(1)
    status, false, unforced, total, fires = scratch
    group = len(fires)  # only loops whose length is unknown when compiling get vectorized
    for first in range(0, len(statuses), group):
        poll(0)
        used = min(group, len(statuses) - first)
        for code in range(len(status)):
            for lane in range(used):
                status[code, lane] = statuses[first + lane, code]
        for point in range(len(shares)):
            u = shares[point]
            for code in range(len(status)):
                for lane in range(group):
                    is_open = status[code, lane] == OPEN
                    false[code, lane] = (
                        one if status[code, lane] == FALSE else u if is_open else zero
                    )
            for height in range(weights.shape[1]):
                for owner in range(len(owners)):
                    for clause in range(starts[owner], starts[owner + 1]):
                        a, b, fresh = others[clause, 0], others[clause, 1], clause == starts[owner]
                        for lane in range(group):
                            fires[lane] = false[a, lane] * false[b, lane]
                        for slot in range(2, others.shape[1]):
                            a = others[clause, slot]
                            for lane in range(group):
                                fires[lane] *= false[a, lane]
                        for lane in range(group):
                            so_far = one if fresh else unforced[owner, lane]
                            unforced[owner, lane] = so_far * (one - fires[lane])
                weight, fresh = weights[point, height], point + height == 0
                for owner in range(len(owners)):
                    opposite = owners[owner] ^ 1
                    for lane in range(group):
                        q = (one - unforced[owner, lane]) * np.float32(
                            status[opposite, lane] == OPEN
                        )
                        total[owner, lane] = (zero if fresh else total[owner, lane]) + weight * q
                        after = (u + (one - u) * q) * np.float32(q > 0)
                        false[opposite, lane] = max(false[opposite, lane], after)
        for owner in range(len(owners)):
            variable = owners[owner] >> 1
            for lane in range(used):
                found[first + lane, variable] += total[owner, lane]
