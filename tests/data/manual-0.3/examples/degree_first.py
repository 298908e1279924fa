"""A new order for PPSZ. docs/study.md takes it from the idea to a figure."""

import numpy as np

from satlab import Formula, OrderSolver


class DegreeFirst(OrderSolver):
    """PPSZ that tends to take the variables of high degree first."""

    name = "degree_first"

    power: float = 3.0

    def order_weights(self, formula: Formula) -> np.ndarray:
        degrees = np.bincount(np.abs(formula.literals) - 1, minlength=formula.n)
        return (1.0 + degrees) ** self.power
