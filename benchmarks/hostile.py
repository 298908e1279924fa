"""Formulas that are built to mislead the guided method, and their p by other means."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.integrate import quad
from scipy.stats import beta

import harness
from satlab import Formula, OrderSolver, make_solver
from solvers.cnf.solutions import Oracle

# It has one solution, and PPZ guesses exactly two of its variables in any order.
BLOCK = Formula(3, list(itertools.product((1, -1), (2, -2), (3, -3)))[:-1])


class TwoWeights(OrderSolver):
    """PPZ in which the `first` variables have this weight in the order, and the others 1."""

    name = "two_weights"

    D: int = 1
    first: int
    weight: float

    def order_weights(self, formula: Formula) -> np.ndarray:
        return np.where(np.arange(formula.n) < self.first, self.weight, 1)


def needle(chain: int, free: int, width: int, seed: int) -> Formula:
    """One easy solution among at least 2^free hard ones.

    If the last variable is true, it forces all others. If not, `chain` of them form a cycle of
    parity constraints, in clauses of that width.
    """
    rng, selector = np.random.default_rng(seed), chain + free + 1
    hard, easy = rng.choice([-1, 1], (2, selector))
    clauses = [(-selector, x * easy[x]) for x in range(1, selector)]
    for first in range(chain):
        variables = [1 + (first + step) % chain for step in (0, 1, 3)[: width - 1]]
        for signs in itertools.product((1, -1), repeat=width - 1):
            if signs.count(1) % 2:
                pairs = zip(variables, signs, strict=True)
                clauses.append((selector, *(x * hard[x] * sign for x, sign in pairs)))
    return Formula(selector, clauses)


def two_clusters(n: int, seed: int) -> Formula:
    """A selector between a solution that is planted plainly, and a far one that is hidden."""
    rng, clauses = np.random.default_rng(seed), []
    for selector, count, odds in (n + 1, 5 * n, [1, 1, 0]), (-n - 1, 15 * n, [3, 3, 1]):
        signs = rng.choice([-1, 1], n + 1)
        for true in 1 + rng.choice(3, count, p=np.divide(odds, sum(odds))):
            variables = 1 + rng.choice(n, 3, replace=False)
            literals = variables * signs[variables] * np.where(np.arange(3) < true, 1, -1)
            clauses.append((selector, *literals))
    return Formula(n + 1, clauses)


def hubs(count: int, groups: int, size: int, decoys: int = 0) -> Formula:
    """Any variable of a group forces the group, and all the hubs together force everything.

    The `decoys` lie in more critical clauses than the hubs, all of which contain shorter ones.
    """
    n = count + decoys
    clauses = [(x,) for x in range(1, n + 1)]
    for first in range(n + 1, n + 1 + groups * size, size):
        group = range(first, first + size)
        for x, y in itertools.permutations(group, 2):
            clauses += [(x, -y), (x, -y, *range(-n, -count))]
        clauses += [(x, *range(-count, 0)) for x in group]
    return Formula(n + groups * size, clauses)


def behind_units(formula: Formula, units: int) -> Formula:
    """With that many variables in front of its own, each of which a unit clause forces."""
    moved = [tuple(x + units * (1 if x > 0 else -1) for x in own) for own in formula.clauses]
    return Formula(units + formula.n, [*((x,) for x in range(1, units + 1)), *moved])


def locked(keys: int, size: int, blocks: int) -> Formula:
    """Each key is a group of equal variables. Only if all keys are true are the blocks of four
    variables free of their parity constraints, and that cluster has most of the solutions."""
    clauses, n = [], keys * size
    for first in range(1, n, size):
        clauses += [(x, -y) for x, y in itertools.permutations(range(first, first + size), 2)]
    for first, key in itertools.product(range(n + 1, n + 4 * blocks, 4), range(1, n, size)):
        odd = [signs for signs in itertools.product((1, -1), repeat=4) if signs.count(1) % 2]
        clauses += [(key, *(np.arange(first, first + 4) * signs)) for signs in odd]
    return Formula(n + 4 * blocks, clauses)


def log2_share_of_locked(keys: int, size: int, blocks: int) -> float:
    """Of all assignments, the share that are solutions."""
    return math.log2((2**keys - 1) * 8**blocks + 16**blocks) - keys * size - 4 * blocks


def log2_ppz_on_hubs(count: int, groups: int, size: int, weight: float = 1) -> float:
    """PPZ guesses once for each group that begins before the time t of the last hub.

    `weight` is that of the hubs in the order, and time is such that a hub's is uniform.
    """

    def density(t: float) -> float:
        return count * t ** (count - 1) * ((1 + (1 - t) ** (size / weight)) / 2) ** groups

    return math.log2(quad(density, 0, 1, epsabs=0, points=[0.01, 0.03, 0.1, 0.3])[0])


def log2_ppz_with_early_hubs(formula: Formula, count: int) -> float:
    """Where all true is the only solution: importance sampling over the times of the variables,
    in which the last of the first `count` tends to come early."""
    rng, weights = np.random.default_rng(0), []
    critical = [sorted(c, reverse=True) for c in formula.clauses if sum(x > 0 for x in c) == 1]
    for _ in range(200):
        times = rng.random((formula.n + 1, 20_000))
        last = np.where(rng.random(20_000) < 0.1, rng.random(20_000), rng.beta(count, 90, 20_000))
        times[1 : count + 1] *= last / times[1 : count + 1].max(axis=0)
        forced = np.zeros(times.shape, bool)
        for x, *others in critical:
            forced[x] |= times[[-y for y in others]].max(axis=0, initial=0) < times[x]
        ratios = count * last ** (count - 1) / (0.1 + 0.9 * beta.pdf(last, count, 90))
        weights.append(ratios * 0.5 ** (~forced[1:]).sum(axis=0))
    return math.log2(np.mean(weights))


def joined(parts: Sequence[Formula]) -> Formula:
    """The parts side by side, and one wide clause that connects them and changes nothing.

    That clause contains another, so no proof needs it. It has at least 40 literals that are true in
    a solution, so a walk all but never violates it. Each part but the first has one solution.
    """
    clauses, n, wide = [], 0, []
    for part in parts:
        clauses += [tuple(x + n * (1 if x > 0 else -1) for x in c) for c in part.clauses]
        with Oracle(part.n, part.clauses, 10**6) as oracle:
            model = oracle.model()
        true = (n + 1 + np.arange(part.n)) * np.where(model, 1, -1)
        wide += true[: 1 + 50 // len(parts)].tolist()
        n += part.n
    used = {abs(x) for x in clauses[-1]}
    return Formula(n, [*clauses, (*clauses[-1], *(x for x in wide if abs(x) not in used))])


def joined_narrowly(needle: Formula, blocks: int) -> Formula:
    """A needle in 3-CNF, with blocks that each have a clause in common with its selector."""
    rng, clauses = np.random.default_rng(0), list(needle.clauses)
    for n in range(needle.n, needle.n + 3 * blocks, 3):
        a, b, c = (n + 1 + np.arange(3)) * rng.choice([-1, 1], 3)
        own = list(itertools.product((a, -a), (b, -b), (c, -c)))[:-1]
        clauses = [*rng.permutation(own).tolist(), *clauses, (a, b, needle.n)]
    return Formula(needle.n + 3 * blocks, clauses)


def log2_product(parts: Sequence[Formula], solver: str | OrderSolver) -> float:
    """PPSZ's p multiplies over the parts, each of which is counted."""
    limits = {"method": "count", "trials": 10**9}
    return sum(
        copies * harness.measure(part, solver, precision=0.01 / copies, **limits)["log2_p"]
        for part, copies in Counter(parts).items()
    )


def log2_convolved(parts: Sequence[Formula], solver: str, cutoff: int) -> float:
    """The parts walk independently, so their run lengths add. Those of each part are counted."""
    rng, total = np.random.default_rng(0), np.ones(1)
    for part, copies in Counter(parts).items():
        engine, counts = make_solver(solver, cutoff=cutoff).engine(part), np.zeros(cutoff + 1)
        batches = 10 * max(4, copies)
        for _ in range(batches):
            trials = engine.run(rng, 50_000)
            counts += np.bincount(trials.lengths[trials.solved], minlength=cutoff + 1)
        for _ in range(copies):
            total = np.convolve(total, counts / (50_000 * batches))[: cutoff + 1]
    return math.log2(total.sum())
