"""The search for hubs: variables that make an order so good that it is worth its rarity.

For any distribution P of orders, ln p ≥ E_P[ln weight] - KL(P ‖ uniform). That is the mean
logarithm of the weights of plain particles drawn from P, so pilots can compare distributions by it.
"""

from collections.abc import Callable

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.ppsz.designs import HubsFirst, SolutionFirst
from solvers.engines.ppsz.guided import Orders, Plan
from solvers.engines.ppsz.lookahead import critical_clauses
from solvers.engines.solutions import Sample, backbone_of

_COUNTS = 2, 4, 6, 8, 12, 16, 24  # of the hubs that are tried together
_FEW_ORDERS, _MANY_ORDERS = 4, 48  # for a first look, and for a decision
_SHARES = (
    1 / 2,
    1 / 4,
    1 / 8,
    1 / 16,
)  # a fair guess costs a half, so no more than that is worthwhile


def find_hubs(
    pilot: Orders,
    uniform: SolutionFirst,
    begin: Callable[[np.random.Generator, Sample, Plan | None], Orders],
) -> HubsFirst | None:
    """`pilot` has finished uniform orders. None if no hubs that were tried beat those."""
    n, rng = pilot.n, pilot.rng
    counts = [count for count in _COUNTS if 4 * count <= n]
    if not counts or not np.isfinite(pilot.log_weights).all():
        return None

    def floor(hubs: list[int], share: float, size: int) -> float:
        orders = begin(rng, *HubsFirst(uniform, hubs, share).draw(rng, size))
        orders.finish_plainly()
        return float(orders.log_weights.mean() + np.log(size))

    to_beat = pilot.log_weights.mean() + np.log(pilot.size)
    tried = [ranking[:count] for ranking in _rankings(uniform.formula, pilot) for count in counts]
    floors = [floor(hubs, _SHARES[0], _FEW_ORDERS) for hubs in tried]
    hubs = tried[int(np.argmax(floors))]
    # Up to half of these may be needless, and only removing them would show the gain.
    if max(floors) + (len(hubs) - 2) / 2 * np.log(n) < to_beat:
        return None
    best = floor(hubs, _SHARES[0], _MANY_ORDERS)
    for hub in hubs[:0:-1]:
        fewer = [other for other in hubs if other != hub]
        if (without := floor(fewer, _SHARES[0], _MANY_ORDERS)) > best:
            hubs, best = fewer, without
    best, share = max((floor(hubs, share, _MANY_ORDERS), share) for share in _SHARES)
    return HubsFirst(uniform, hubs, share) if best > to_beat else None


def _rankings(formula: Formula, pilot: Orders) -> list[list[int]]:
    """The variables by the critical clauses in which they are false, and by how much better the
    pilot's orders were if they came early."""
    critical = critical_clauses(formula, backbone_of(pilot.values[[pilot.log_weights.argmax()]]))
    occurrences = np.bincount(critical.others.ravel() >> 1, minlength=pilot.n + 1)[: pilot.n]
    gains = pilot.log_weights - pilot.sample.log_weights
    lateness = (gains - gains.mean()) @ np.argsort(pilot.particles.orders, axis=1)
    return [np.argsort(scores, kind="stable").tolist() for scores in (-occurrences, lateness)]
