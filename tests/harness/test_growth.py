import numpy as np
import pandas as pd
import pytest

import satlab
from benchmarks.growth import NARROW, WIDE, rates
from support.results import results, summary

MODELS = {"exponential": lambda n: n, "root_exponential": np.sqrt, "power": np.log2}
N = np.repeat(WIDE, 9)
NOISE = np.random.default_rng(1).normal(size=len(N)) * 0.3


@pytest.mark.parametrize("model", MODELS)
def test_the_fit_is_least_squares_through_the_medians_and_only_the_true_model_survives(model):
    scale = MODELS[model]
    logs = 2 + 20 * scale(N) / scale(800) + NOISE
    fitted = satlab.growth(N, 2**logs).set_index("model")
    medians = pd.Series(logs).groupby(N).median()
    for name, own in MODELS.items():
        expected = np.polyfit(own(WIDE), medians, 1)
        assert [fitted.slope[name], fitted.intercept[name]] == pytest.approx(expected)
    assert list(fitted.index[~fitted.rejected]) == [model]


@pytest.mark.slow
def test_the_true_model_is_rarely_rejected_and_the_wrong_ones_nearly_always():
    rng = np.random.default_rng(7)
    true, wrong, covered = rates(rng, 600, WIDE, 40)
    assert (true <= 0.02, wrong > 0.9, covered > 0.93) == (True, True, True)
    for case in (WIDE, 3), (WIDE, 10, "Gumbel", True), (WIDE, 40, "normal", False, 0.3):
        assert rates(rng, 300, *case)[0] <= 0.02


def test_a_narrow_range_of_sizes_rejects_next_to_nothing():
    assert max(rates(np.random.default_rng(7), 60, NARROW, 10)[:2]) < 0.05


def test_unsolved_formulas_count_as_the_most_expensive():
    cost = 2 ** (0.02 * N + NOISE)
    limited = np.where(cost > np.sort(cost)[-4], np.inf, cost)
    columns = ["slope", "intercept"]
    pd.testing.assert_frame_equal(*(satlab.growth(N, own)[columns] for own in (cost, limited)))


def test_a_size_with_an_infinite_median_rejects_a_line_that_passes_below_it():
    cost = 2 ** (0.01 * N + NOISE)
    assert not satlab.growth(N, np.where(N == 800, np.inf, cost)).rejected[0]
    cost[N == 800] = [2**20] + [np.inf] * 8
    assert satlab.growth(N, cost).rejected.all()


def test_one_finite_median_gives_no_fit_and_rejects_nothing():
    fitted = satlab.growth([10, 20], [5, np.inf])
    assert (fitted.slope.isna().all(), fitted.rejected.any(), len(fitted)) == (True, False, 3)


def test_the_table_of_a_run_has_what_the_function_gives():
    logs = 3 * np.log2(N) + NOISE
    table = summary(results(N, -logs, log2_steps_to_solution=logs), "growth")
    expected = satlab.growth(N, 2**logs)
    stored = table.query("quantity == 'log2_steps_to_solution'").reset_index()[expected.columns]
    pd.testing.assert_frame_equal(stored, expected, check_dtype=False)


@pytest.mark.parametrize(
    ("n", "cost", "message"),
    [
        ([10, 20], [1], "n has 2 entries and cost has 1"),
        ([10, 10], [1, 2], "at least two sizes"),
        ([10, 20], [1, np.nan], "entry 1 of cost is nan.*give inf"),
        ([10, 20], [0, 1], "entry 0 of cost is 0"),
        (["a", "b"], [1, 1], "n must be a sequence of numbers"),
    ],
)
def test_a_mistake_is_named(n, cost, message):
    with pytest.raises(satlab.InputError, match=message):
        satlab.growth(n, cost)
