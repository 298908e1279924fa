import numpy as np
import pandas as pd
import pytest

from harness.analysis.analysis import Analysis
from harness.analysis.lines import line
from harness.analysis.statistics import summarise
from harness.report.exports import to_latex
from support.results import results, summary

SIZES = np.array([20, 40, 60])
N = np.repeat(SIZES, 21)
LOG2_P = -0.4 * N + np.random.default_rng(1).normal(size=len(N)) * N / 30
STEPS = "log2_steps_to_solution"


def slopes(table):
    return summary(table, "slopes").set_index(["quantity", "statistic"])


def test_each_statistic_is_fitted_for_p_and_for_cost():
    cost = 3 - 1.1 * LOG2_P
    table = results(N, LOG2_P, **{STEPS: cost})
    found = slopes(table)
    statistics = {
        "geometric_mean": np.mean,
        "mean": lambda x, axis: np.log2(np.mean(2**x, axis)),
        "median": np.median,
        **{f"q{q}": lambda x, axis, q=q: np.percentile(x, q, axis) for q in (10, 25, 75, 90)},
    }
    assert len(found) == 2 * len(statistics)
    for quantity, values in ("log2_p", LOG2_P), (STEPS, cost):
        for name, statistic in statistics.items():
            fit, expected = found.loc[quantity, name], statistic(values.reshape(3, -1), 1)
            assert [fit.slope, fit.intercept] == pytest.approx(np.polyfit(SIZES, expected, 1))
            assert fit.intercept_low < fit.intercept < fit.intercept_high
    (fit,), usual = summary(table, "fits").itertuples(), found.loc["log2_p", "geometric_mean"]
    assert (fit.epsilon_low, fit.epsilon_high) == (-usual.slope_high, -usual.slope_low)


def test_instances_known_to_be_harder_than_the_median_leave_its_fit_as_it_is():
    limit = np.sort(LOG2_P)[5:7].mean()  # six of the 21 at n = 60 lie below it
    lost = limit > LOG2_P
    limits = {"log2_p_high": np.where(lost, limit, LOG2_P), f"{STEPS}_low": -np.fmax(LOG2_P, limit)}
    known = np.where(lost, np.nan, LOG2_P)
    found = slopes(results(N, known, **limits, **{STEPS: -known}))
    slope = np.polyfit(SIZES, np.median(LOG2_P.reshape(3, -1), 1), 1)[0]
    for quantity, sign, hard in ("log2_p", 1, "q25"), (STEPS, -1, "q75"):
        median = found.loc[quantity, "median"]
        assert (median.slope, median.n_max, median.censored) == (pytest.approx(sign * slope), 60, 6)
        assert median.slope_low < median.slope < median.slope_high < np.inf
        assert found.n_max[quantity, hard] == found.n_max[quantity, "geometric_mean"] == 40
    assert found.n_max[STEPS, "mean"] == 40


@pytest.mark.parametrize(
    "change",
    [
        {"log2_p": np.nan, "log2_p_low": np.nan, "log2_p_high": -1.0},
        {"rough": True, "reliable": False},
        {"status": "error"},
    ],
)
def test_an_instance_that_may_lie_on_either_side_takes_its_size_out(change):
    table = results(N[::7], [-8.0, -9, -10, -16, -17, -18, -24, -25, -40])
    table.loc[8, list(change)] = list(change.values())
    median = slopes(table).loc["log2_p", "median"]
    assert (median.slope, median.n_max) == (pytest.approx(-0.4), 40)
    assert "n = 60 left out" in median.note


@pytest.mark.parametrize(
    ("statistic", "count", "offset", "censored"),
    [("median", 9, 0, False), ("median", 15, 0, True), ("q25", 16, -0.67449, False)],
)
def test_the_intervals_of_a_quantile_fit_cover(statistic, count, offset, censored):
    rng, lines = np.random.default_rng(1), []
    for _ in range(300):
        summaries = {}
        for n in SIZES:
            values = 1 - 0.4 * n + rng.normal(size=count) * n / 40
            limit = 1 - 0.4 * n - n / 40 if censored else -np.inf
            least, most = np.where(values < limit, -np.inf, values), np.fmax(values, limit)
            summaries[n] = summarise(least, most, statistic)
        lines.append(line({n: found for n, found in summaries.items() if found}))
    fits = pd.DataFrame(lines)
    for name, truth in ("slope", -0.4 + offset / 40), ("intercept", 1):
        low, high = fits[f"{name}_low"], fits[f"{name}_high"]
        assert ((low < truth) & (truth < high)).mean() >= 0.93
        assert (high - low).mean() / 2 < 1.7 * 1.96 * fits[name].std()
    assert fits.bends.mean() < 0.02


def test_points_that_bend_keep_their_columns_and_get_no_exponent():
    n = np.repeat([20, 50, 100, 200], 9)
    noise = np.random.default_rng(1).normal(size=len(n)) * 0.2
    bent, straight = (Analysis([], results(n, noise - y)) for y in (3 * np.log2(n), 0.1 * n))
    parabola = np.polyder(np.polyfit(n, noise - 3 * np.log2(n), 2))
    mean = slopes(results(n, noise - 3 * np.log2(n))).loc["log2_p", "geometric_mean"]
    assert [mean.slope_first, mean.slope_last] == pytest.approx(np.polyval(parabola, [20, 200]))
    assert (mean.bends, mean.note) == (True, "the exponential model is rejected")
    assert "rejected" in to_latex(bent)
    assert not straight.summary("slopes")[0].bends.any()
    assert "rejected" not in to_latex(straight)


def test_the_guessed_share_is_that_of_the_largest_size_even_if_p_is_rough_there():
    n = np.array([100, 100, 200, 200])
    known = {"mean_guesses": [60, 62, 100, 104], "floor_epsilon": 0.55, "predicted_share": 0.519}
    table = results(n, [-55.0, -56, -99, -99], **known, rough=n > 100, reliable=n == 100)
    (fit,) = summary(table, "fits").itertuples()
    assert (fit.guessed_share, fit.guessed_share_n) == (pytest.approx(0.51), 200)
    assert (fit.jensen_gap, fit.jensen_gap_n) == (pytest.approx(0.055), 100)
    assert (fit.predicted_share, np.isnan(fit.epsilon)) == (0.519, True)
    # A formula that is unique by chance does not stand for the larger ones, which are not.
    known["mean_guesses"] = [60, np.nan, np.nan, np.nan]
    table = results(n, -0.3 * n, **known, solutions=[1, 2, 5, 9])
    assert summary(table, "fits").guessed_share.isna().all()
