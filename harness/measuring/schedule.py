"""The sizes of a row's batches.

They follow from the modelled work of one trial, and not from the clock or from the row's limits. So
any worker can run any batch, and a row with more trials begins with the same batches.
"""

from functools import lru_cache
from itertools import accumulate

from solvers.core.limits import SECOND
from solvers.engines.engine import POPULATION_MEMORY, most_in_batch
from solvers.engines.walk import triples


class Schedule:
    """Batches grow, so that an easy row stops early, and then stay at the last size."""

    def __init__(self, sizes: list[int]) -> None:
        self.sizes, self.starts = sizes, [0, *accumulate(sizes)]

    def size(self, batch: int) -> int:
        return self.sizes[min(batch, len(self.sizes) - 1)]

    def start(self, batch: int) -> int:
        """The trials in all earlier batches."""
        beyond = max(0, batch - len(self.sizes))
        return self.starts[batch - beyond] + beyond * self.sizes[-1]

    def size_within(self, batch: int, trials: int | None) -> int:
        """The batch's size in a row of that many trials. It is 0 after the last."""
        size = self.size(batch)
        return size if trials is None else max(0, min(size, trials - self.start(batch)))


@lru_cache(maxsize=1024)
def doubling(work_per_trial: int, n: int, lanes: int = 1) -> Schedule:
    """Batches of direct trials, from a millisecond to a tenth of a second.

    An engine that runs several trials side by side is slow with idle `lanes`. So the batches soon
    fill them all, even if a batch then takes a second. To fill the few lanes of the kernel for
    large 3-CNF formulas, a batch may take four seconds.
    """

    def trials_within(work: int) -> int:
        return max(1, min(work // work_per_trial, most_in_batch(n)))

    first, largest = trials_within(SECOND // 1000), trials_within(SECOND // 10)
    affordable = max(trials_within(SECOND), min(trials_within(4 * SECOND), triples.LANES))
    lanes = min(lanes, affordable)
    sizes = [first if first < lanes else first - first % lanes]
    while sizes[-1] < lanes:
        sizes.append(min(16 * sizes[-1], lanes))
    while sizes[-1] < largest - largest % lanes:
        sizes.append(min(2 * sizes[-1], largest - largest % lanes))
    return Schedule(sizes)


@lru_cache(maxsize=1024)
def growing(work_per_particle: int, n: int, least: int, size_in_bytes: int) -> Schedule:
    """Populations of at least `least` particles, if those fit into memory.

    Large populations are less skewed, and an interval needs many. Each is a tenth of the total so
    far, so the size-weighted mean has about twenty effective populations while they grow. Once they
    are large, each is a hundredth, so that estimates which still spread too widely keep improving.
    """
    most = min(most_in_batch(n), POPULATION_MEMORY // max(1, size_in_bytes))
    first = max(32, min(least, most))
    large, sizes, total = max(SECOND // 3 // work_per_particle, 16 * least), [first], first
    while sizes[-1] < most:
        sizes.append(min(max(first, min(total // 10, large), total // 100), most))
        total += sizes[-1]
    return Schedule(sizes)
