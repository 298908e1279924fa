"""Tilting the coins towards the solutions that matter.

A large cluster of solutions may lie behind many coins, so that fair ones rarely draw it. A decision
tree gives the first coins other chances, and the weight of a draw makes up for that. The tree has a
line for each node: its variable, the chance of true in units of 1/1024, and the two children. A
leaf has the variable -1, and leaves the remaining coins fair.
"""

import numpy as np

from solvers.cnf.formula import Formula
from solvers.core.limits import checkpoint

LEAF = np.array([[-1, 0, 0, 0]])

_UNIT = 1024
_LEAST_CHANCE = 0.1  # of either side of a node
_LEAST_SHARE = 1 / 200  # of the weight, in a node that is split
_MOST_NODES = 2000
_MOST_CELLS = 10**7  # literals times solutions, in memory at once


def tilt(rng: np.random.Generator, tree: np.ndarray, coins: np.ndarray) -> np.ndarray:
    """Toss some of the fair coins again. Returns ln of the fair chance over the real one."""
    nodes, log_ratios = np.zeros(len(coins), np.int64), np.zeros(len(coins))
    while len(inner := np.flatnonzero(tree[nodes, 0] >= 0)):
        variables, chances, if_false, if_true = tree[nodes[inner]].T
        coins[inner, variables] = true = rng.integers(_UNIT, size=len(inner)) < chances
        log_ratios[inner] += np.log(_UNIT / 2 / np.where(true, chances, _UNIT - chances))
        nodes[inner] = np.where(true, if_true, if_false)
    return log_ratios


def log_tilts(tree: np.ndarray, solutions: np.ndarray, tossed: np.ndarray) -> np.ndarray:
    """ln of the factor by which the tree raises the chance of each solution.

    It is approximate, since a node whose variable needs no coin may still send a draw either way.
    """
    nodes, log_factors = np.zeros(len(solutions), np.int64), np.zeros(len(solutions))
    while len(inner := np.flatnonzero(tree[nodes, 0] >= 0)):
        variables, chances, if_false, if_true = tree[nodes[inner]].T
        true = solutions[inner, variables]
        factors = np.where(true, chances, _UNIT - chances) / (_UNIT / 2)
        log_factors[inner] += tossed[inner, variables] * np.log(factors)
        nodes[inner] = np.where(true, if_true, if_false)
    return log_factors


def grow_tree(order: np.ndarray, solutions: np.ndarray, log_weights: np.ndarray) -> np.ndarray:
    """Split the weighty sets of solutions, each at the first variable on which it disagrees."""
    weights, ordered = np.exp(log_weights - log_weights.max()), solutions[:, order]
    least, sets, nodes = _LEAST_SHARE * weights.sum(), [np.arange(len(weights))], []
    for members in sets:  # the list grows
        total, position = weights[members].sum(), None
        if total > least and len(sets) < _MOST_NODES:
            own = ordered[members]
            position = next(iter(np.flatnonzero(own.any(axis=0) != own.all(axis=0))), None)
        if position is None:
            nodes.append(LEAF[0].tolist())
            continue
        true = ordered[members, position]
        chance = _LEAST_CHANCE + (1 - 2 * _LEAST_CHANCE) * weights[members[true]].sum() / total
        nodes.append([order[position], round(chance * _UNIT), len(sets), len(sets) + 1])
        sets += members[~true], members[true]
    return np.array(nodes, np.int64)


def log_merits(formula: Formula, solutions: np.ndarray) -> np.ndarray:
    """How much each solution matters: roughly ln of PPZ's chance to find it.

    PPZ guesses a variable with c critical 3-clauses with chance ∫ (1 - r²)^c dr, which is close to
    (1 + 1.27 c)^-1/2.
    """
    if formula.m == 0 or len(solutions) == 0:
        return np.zeros(len(solutions))
    if len(solutions) > (most := 1 + _MOST_CELLS // len(formula.codes)):
        parts = np.array_split(solutions, 1 + len(solutions) // most)
        return np.concatenate([log_merits(formula, part) for part in parts])
    checkpoint()
    true = solutions.T[formula.codes >> 1] != (formula.codes & 1)[:, None].astype(bool)
    alone = np.add.reduceat(true, formula.offsets[:-1], dtype=np.int16) == 1
    places, draws = np.nonzero(true & alone[formula.owners])
    critical = np.bincount(
        draws * formula.n + (formula.codes[places] >> 1), minlength=solutions.size
    )
    return -np.log(2) * ((1 + 1.27 * critical.reshape(solutions.shape)) ** -0.5).sum(axis=1)
