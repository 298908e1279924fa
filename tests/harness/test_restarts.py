"""The 99% quantile of the cost of restarting, against closed forms and simulation."""

import math

import numpy as np
import pytest

from harness.lengths import Lengths
from harness.measuring.counts import Counts
from harness.measuring.restarts import log2_mean_runs, log2_mean_trials, log2_restarts
from solvers.engines.engine import Trials


def lengths_of(lengths, solved):
    tally = Counts.of(Trials(solved, np.zeros(0), 0, 0, lengths=lengths), 0.0)
    return Lengths.of(tally.failed_lengths, tally.solved_lengths)


def cost(lengths, solved, timeout=None):
    """With its limits."""
    log2_p = math.log2(solved.mean())
    return 2 ** log2_mean_runs(lengths_of(lengths, solved), log2_p, timeout) * lengths.mean()


@pytest.mark.parametrize("p", [0.995, 0.6, 0.1, 0.004])
def test_the_quantile_is_that_of_really_restarting(p):
    rng = np.random.default_rng(1)
    solved = rng.random(4_000_000) < p
    lengths = np.where(solved, 60, 1 + rng.geometric(0.2, len(solved)) ** 2 % 50)
    actual = np.quantile(np.diff(np.cumsum(lengths)[solved]), 0.99)
    found = log2_mean_trials(lengths_of(lengths, solved), (math.log2(solved.mean()),) * 3)
    assert 2 ** found[0] * lengths.mean() == pytest.approx(actual, rel=0.05 if p < 0.01 else 0.015)


@pytest.mark.parametrize("log2_p", [-9, -14, -500])
def test_it_becomes_r_times_the_mean_as_p_falls(log2_p):
    found = log2_mean_trials(Lengths.of({3: 5, 9: 4}, {20: 1}), (log2_p,) * 3)
    assert found == pytest.approx(log2_restarts([log2_p] * 3), abs=0.02)


def test_successes_that_take_no_step_cost_only_the_failures_before_them():
    value, low, high = log2_mean_trials(Lengths.of({4: 1}, {0: 1}), (-1.0, -2.0, 0.0))
    assert 2**value * 2 == 6 * 4  # the mean trial has 2 steps, and 2^-7 < 1% < 2^-6
    assert low <= value < high


def test_one_slow_run_in_ten_sets_the_cost():
    lengths = np.where(np.arange(400) % 10, 0.002, 0.3)
    assert cost(lengths, np.ones(400, bool))[0] == pytest.approx(0.3, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("timeout", [0.05, 0.15, 10])
def test_a_timeout_does_not_change_the_cost_of_a_memoryless_program(timeout):
    rng, truth = np.random.default_rng(1), 0.05 * math.log(100)
    runs = rng.exponential(0.05, (40, 400))
    value, low, high = np.array(
        [cost(np.minimum(r, timeout), r < timeout, timeout) for r in runs]
    ).T
    assert np.median(value) == pytest.approx(truth, rel=0.05)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert 1.1 < np.median(high / low) < 2


def test_few_runs_cannot_rule_out_the_timeout():
    assert cost(np.linspace(0.1, 0.2, 10), np.ones(10, bool), timeout=60)[2] > 60
