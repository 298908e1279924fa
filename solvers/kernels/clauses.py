"""What the kernels need to know of a `Formula`, which describes these arrays."""

from typing import Protocol

import numpy as np


class Clauses(Protocol):
    n: int
    codes: np.ndarray
    offsets: np.ndarray

    @property
    def owners(self) -> np.ndarray: ...
