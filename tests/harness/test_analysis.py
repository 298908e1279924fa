import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

import harness
from harness.analysis.analysis import Analysis
from harness.analysis.cautions import warnings
from harness.report.exports import to_latex
from support.commands import run, satlab, sweep
from support.data import DATA
from support.results import results, summary


def fit(table):
    return summary(table, "fits").iloc[0]


N = np.repeat([20, 40, 60], 4)


def test_the_fit_is_least_squares_and_its_interval_covers():
    rng, covered, widths, epsilons = np.random.default_rng(1), [], [], []
    samples = -0.4 * N + 1 + rng.normal(size=(200, len(N))) * N / 40
    table = results(np.tile(N, 200), samples.ravel(), np.repeat(range(200), len(N)).astype(str))
    for values, found in zip(samples, summary(table, "fits").itertuples(), strict=True):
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
    variant = base + rng.normal(0.3, 0.3, 8)
    table = pd.concat([results([50] * 8, base), results([50] * 8, variant, "b")], ignore_index=True)
    found = summary(table, "pairs").iloc[0]
    expected = ttest_rel(variant, base).confidence_interval()
    assert (found.difference_low, found.difference_high) == pytest.approx(tuple(expected))


def test_duplicates_leave_the_fit_as_it_is_and_are_noted(here):
    run(DATA / "cases/duplicates/plain.yaml", "plain")
    config = DATA / "cases/duplicates/both.yaml"
    status, _, err = satlab("run", config, "--out", "both", "--jobs", 1, "--no-report")
    plain, both = harness.load("plain", "fits"), harness.load("both", "fits")
    pd.testing.assert_frame_equal(plain.drop(columns="note"), both.drop(columns="note"))
    assert (status, len(harness.load("both"))) == (0, 6)
    assert "3 duplicates left out" in both.note[0]
    assert "a.cnf.gz, the same as a.cnf" in err


def test_pairs_match_by_hash_and_count_a_formula_once():
    base, other = results([50] * 3, [-5.0, -7, -9]), results([50] * 3, [-4.0, -5, -6], "b")

    def paired(*tables):
        return summary(pd.concat(tables, ignore_index=True), "pairs")

    renamed = base.assign(source="old " + base.source, series="old", family="files")
    again = renamed.assign(series="older")
    found = paired(renamed, again, other, other.head(1).assign(source="copy"))
    pd.testing.assert_frame_equal(found, paired(base, other))
    assert (list(found.instances), list(found.difference)) == ([3], [2])
    assert paired(base.assign(instance="other " + base.instance), other).empty
    # Pairing just the formulas that the baseline could measure would flatter it.
    assert paired(renamed.assign(series=list("ppq"), reliable=[True, True, False]), other).empty


def test_runs_are_paired_whatever_their_files_and_series_are_called(here):
    files = DATA / "cases/duplicates/set"
    for out, pattern in (("a", "*.cnf"), ("b", "*.gz")):
        entry = {"files": files / pattern, "label": out}
        run(sweep(instances=entry, solvers="naive", measure={"method": "exact"}), out)
    found = Analysis([here / "a", here / "b"]).pairs
    assert (list(found.n), set(found.difference)) == ([3, 4, 5], {0})


def test_a_fit_that_mixes_clause_widths_says_so_also_in_format_1(here):
    folder = shutil.copytree(DATA / "format-1", here / "old")
    assert not any("widths" in warning for warning in warnings(Analysis([folder])))
    instances = pd.read_parquet(folder / "instances.parquet")
    instances.loc[0, "k"] = 5
    instances.to_parquet(folder / "instances.parquet")
    analysis = Analysis([folder])
    assert "mixes clause widths 3, 5" in analysis.summary("fits")[0].note[0]
    assert "mixes clause widths" in to_latex(analysis)
    assert sum("one_critical mixes clause widths" in text for text in warnings(analysis)) == 1
