"""Learning what the distance from a target does not say about a walk's chance of success.

Some wrong variables are corrected at little cost, and a greedy walk with many violated clauses is
about to make progress. So the logarithm of the lookahead gets a correction that is linear in the
values of the variables and in the number of violated clauses.

The correction is fitted by the cross-entropy method. Over a window of a few stages, each particle
of a pilot is compared with the weight of its descendants. Under the right lookahead, no feature of
a particle would predict that its descendants gain weight. A Newton step moves towards that.
"""

from typing import NamedTuple

import numpy as np

from solvers.engines.logarithms import log_sum
from solvers.engines.resampling import systematic
from solvers.engines.walk.particles import Particles

_WINDOW = 4  # stages
_MOST_VARIABLES = 1000  # with more, their covariance matrix is too expensive, and they are left out
_SAMPLE = 100  # particles of each window, for that matrix
_AT_ONCE = 32  # windows in one matrix product, since many small ones are slow
_RIDGE = 0.02  # added to the variance of each feature
_GRID = 1024  # sums of multiples of 1/1024 are exact, in whatever order a library adds them


class _Window(NamedTuple):
    features: np.ndarray  # by particle: the distance, the violated clauses, and the values
    log_before: np.ndarray  # of its weight times its lookahead
    log_after: np.ndarray  # the same, summed over its descendants
    importance: float  # the share of p that is still to be found


class Regression:
    """The sums over the windows of some pilot populations that have the same proposal."""

    def __init__(self, rng: np.random.Generator, n: int) -> None:
        self.rng, self.n, self.fitted = rng, n, n if n <= _MOST_VARIABLES else 0
        self.shifts: list[np.ndarray] = []  # of the features' means, by window
        self.samples: list[np.ndarray] = []  # of their deviations, not yet in `products`
        self.products = np.zeros((2 + self.fitted, 2 + self.fitted))
        self.importance = 0.0  # of all windows together
        self.window: _Window | None = None
        self.stages = 0

    def before_stage(self, particles: Particles, lookahead: np.ndarray, importance: float) -> None:
        log_merits = particles.log_weights + lookahead
        if self.window and self.stages >= _WINDOW:
            self.add_descendants(particles.ancestors, log_merits)
            self.close_window()
        if self.window is None:
            counts = particles.distances, particles.violated_counts
            features = np.column_stack([*counts, particles.values[:, : self.fitted]]).astype(float)
            self.window = _Window(features, log_merits, np.full(len(features), -np.inf), importance)
            particles.ancestors[:], self.stages = np.arange(len(features)), 0
        self.stages += 1

    def add_descendants(self, ancestors: np.ndarray, log_merits: np.ndarray) -> None:
        assert self.window
        np.logaddexp.at(self.window.log_after, ancestors, log_merits)

    def close_window(self) -> None:
        if self.window and self.window.log_after.max() > -np.inf:
            features, log_before, log_after, importance = self.window
            before, after = (np.exp(logs - log_sum(logs)) for logs in (log_before, log_after))
            centred = features - before @ features
            sample = centred[systematic(self.rng, log_before, _SAMPLE)[0]]
            self.samples.append(np.sqrt(importance / _SAMPLE) * sample)
            self.importance += importance
            self.shifts.append(importance * after @ centred)
        self.window = None
        if len(self.samples) == _AT_ONCE:
            self._add_samples()

    def _add_samples(self) -> None:
        if self.samples:
            samples, self.samples = np.concatenate(self.samples), []
            self.products += samples.T @ samples

    def step(self) -> tuple[np.ndarray, float]:
        """What to add to the proposal's `tilts` and `slope`.

        The distance is a feature so that the others do not stand in for it. Its own coefficient is
        the strength of the proposal, which is chosen separately.
        """
        tilts = np.zeros(self.n)
        if not self.shifts:
            return tilts, 0.0
        self._add_samples()
        covariance = self.products + self.importance * _RIDGE * np.eye(2 + self.fitted)
        by_window = np.linalg.solve(covariance, np.transpose(self.shifts))[2:]
        own, noise = by_window.sum(axis=1), np.square(by_window).sum()
        own *= max(0, 1 - noise / (np.square(own).sum() + 1e-300))  # James and Stein's shrinkage
        unexplained = np.sum(self.shifts, axis=0)[:2] - covariance[:2, 2:] @ own
        _, per_clause = np.linalg.solve(covariance[:2, :2], unexplained)
        tilts[: self.fitted] = np.round(own * _GRID) / _GRID
        return tilts, -round(float(per_clause), 5)
