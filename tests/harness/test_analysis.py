import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

from harness.analysis.fits import fits
from harness.analysis.pairs import pairs
from harness.analysis.points import points


def results(n, log2_p, label="a"):
    names = dict.fromkeys(("family", "series", "solver", "params"), "x")
    table = pd.DataFrame({"n": n, "log2_p": log2_p, "label": label, **names})
    return table.assign(
        source=table.index.astype(str),
        instance=table.index.astype(str),
        log2_p_low=table.log2_p - 0.1,
        log2_p_high=table.log2_p + 0.1,
        status="ok",
        reliable=True,
        method="count",
        caveat=None,
        uses_solution=False,
        solutions=1,
        bound_epsilon=0.5,
        predicted_epsilon=np.nan,
    )


def fit(table):
    return fits(points(table)).iloc[0]


N = np.repeat([20, 40, 60], 4)


def test_the_fit_is_least_squares_and_its_interval_covers():
    rng, covered, widths, epsilons = np.random.default_rng(1), [], [], []
    for _ in range(200):
        values = -0.4 * N + 1 + rng.normal(size=len(N)) * N / 40
        found = fit(results(N, values))
        assert [-found.epsilon, found.intercept] == pytest.approx(np.polyfit(N, values, 1))
        covered.append(found.epsilon_low < 0.4 < found.epsilon_high)
        widths.append(found.epsilon_high - found.epsilon)
        epsilons.append(found.epsilon)
    assert np.mean(covered) >= 0.92
    assert np.mean(widths) < 1.6 * 1.96 * np.std(epsilons)


@pytest.mark.parametrize("change", [{"log2_p": np.nan}, {"reliable": False}, {"status": "error"}])
def test_a_size_with_an_unmeasured_instance_is_left_out_whole(change):
    table = results(N, np.where(N == 60, -5, -0.4 * N))
    table.loc[len(N) - 1, list(change)] = list(change.values())
    found = fit(table)
    assert (found.epsilon, found.n_max, found.censored) == (pytest.approx(0.4), 40, 1)
    assert "n = 60 left out" in found.note


def test_an_unsatisfiable_instance_is_counted_and_left_out():
    table = results(N, -0.4 * N)
    table.loc[0, ["status", "log2_p", "solutions"]] = "unsat", np.nan, 0
    found = fit(table)
    assert (found.epsilon, found.n_min, found.unsat, found.instances) == (
        pytest.approx(0.4),
        20,
        1,
        11,
    )


def test_two_methods_on_one_instance_count_once():
    narrow = results(N, -0.4 * N)
    wide = results(N, -0.3 * N).assign(log2_p_high=0)
    found = fit(pd.concat([wide, narrow], ignore_index=True))
    assert (found.epsilon, found.instances) == (pytest.approx(0.4), len(N))


def test_a_difference_has_the_paired_interval():
    rng = np.random.default_rng(1)
    base = rng.normal(-20, 5, 8)
    variant = base + rng.normal(0.3, 0.1, 8)
    table = pd.concat([results([50] * 8, base), results([50] * 8, variant, "b")], ignore_index=True)
    found = pairs(points(table), [("b", "a")]).iloc[0]
    expected = ttest_rel(variant, base).confidence_interval()
    assert (found.difference_low, found.difference_high) == pytest.approx(expected)
