"""The distribution of the order in which PPSZ takes the variables."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.engines.solutions import random_orders
from solvers.kernels.urn import Urn


@dataclass(frozen=True, eq=False)
class RandomOrder:
    """The next variable is drawn among the open ones in proportion to `weights`, or uniformly.

    It is as if each came at an exponential time, with its weight as the rate. So the orders within
    disjoint sets of variables are independent, and each is again of this kind.
    """

    n: int
    weights: np.ndarray | None = None

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        if self.weights is None:
            return random_orders(rng, count, self.n)
        return np.argsort(rng.exponential(size=(count, self.n)) / self.weights).astype(np.int32)

    def urn(self) -> Urn | None:
        """For a kernel that draws one variable at a time."""
        return None if self.weights is None else Urn(self.weights, np.zeros(2 * self.n))

    def log_chances_of_places(self, orders: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """ln of the chance of each order, over those of its orders within the groups.

        `groups` has a number from 0 for each variable.

        >>> order, groups = RandomOrder(3, np.array([1.0, 1.0, 2.0])), np.array([0, 0, 1])
        >>> np.exp(order.log_chances_of_places(np.array([[2, 0, 1], [0, 1, 2]]), groups)).round(3)
        array([0.5  , 0.167])
        """
        if self.weights is None:
            within = sum(math.lgamma(size + 1) for size in np.bincount(groups))
            return np.full(len(orders), within - math.lgamma(self.n + 1))
        weights, own = self.weights[orders[:, ::-1]], groups[orders[:, ::-1]]
        open_in_group = np.zeros(weights.shape)
        for group in range(groups.max() + 1):
            open_in_group += (own == group) * (weights * (own == group)).cumsum(axis=1)
        return np.log(open_in_group / weights.cumsum(axis=1)).sum(axis=1)
