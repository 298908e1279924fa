import math

import numpy as np
import pytest
from scipy.stats import binom, binomtest

import harness
from benchmarks.coverage import Case, copies, coverage
from harness.measuring.counts import Counts
from harness.measuring.populations import Populations
from harness.measuring.request import Request
from solvers import Formula
from solvers.engines.engine import Population
from solvers.engines.walk import chain
from support.chance import particles_alone
from support.data import reference


@pytest.mark.slow
@pytest.mark.parametrize("method", ["count", "guided"])
@pytest.mark.parametrize("solver", ["schoening", "ppz"])
def test_intervals_cover_the_exact_value_and_are_not_wide(solver, method):
    formula = harness.generate("planted_unique", 12)
    with particles_alone():
        found = coverage(Case("", formula, solver, {}, Request(method, precision=0.1), 200))
    assert found.unreliable == 0
    assert found.covered >= 0.92
    assert found.half_width < 1.35 * found.needed


@pytest.mark.slow
def test_guided_intervals_cover_a_product_of_copies():
    formula = copies(harness.generate("one_critical", 10), 10)
    found = coverage(Case("", formula, "ppz", {}, Request("guided", trials=1000), 60))
    assert found.log2_p < -60
    assert found.covered >= 0.88
    assert found.half_width < 1.5 * found.needed


@pytest.mark.parametrize(("hits", "trials"), [(1, 10**6), (17, 100), (50, 50)])
def test_a_count_has_the_exact_binomial_interval(hits, trials):
    found = Counts(trials, successes=hits).estimate()
    assert (2**found.low, 2**found.high) == pytest.approx(
        binomtest(hits, trials).proportion_ci(), rel=1e-5
    )


@pytest.mark.parametrize("trials", [10**7 + 3000, 3 * 10**8, 10**13])
@pytest.mark.parametrize("hits", [999, 1000, 1001])
def test_the_interval_of_a_huge_count_has_the_binomial_tails(hits, trials):
    found = Counts(trials, successes=hits).estimate()
    assert binom.sf(hits - 1, trials, 2**found.low) == pytest.approx(0.025, rel=1e-5)
    assert binom.cdf(hits, trials, 2**found.high) == pytest.approx(0.025, rel=1e-5)
    mirrored = Counts(trials, successes=trials - hits).estimate()
    assert -math.expm1(mirrored.low * math.log(2)) == pytest.approx(2**found.high, rel=1e-5)


def test_no_success_gives_an_upper_limit():
    row = harness.measure(harness.generate("one_critical", 60), "ppz", method="count", trials=1000)
    assert (row["p"], row["log2_p"], row["log2_p_low"], row["below_floor"]) == (
        0,
        None,
        None,
        False,
    )
    assert row["log2_p_high"] == pytest.approx(math.log2(1 - 0.025 ** (1 / 1000)))


def test_a_collapsed_sample_is_unreliable():
    def of(values):
        return sum(
            (Populations.of(Population(x, 0, 0), 32, 0) for x in values), Populations()
        ).estimate()

    even = np.linspace(-2000, -1999, 30)
    assert not of(even).doubt
    assert of(even).log2_p == pytest.approx(-2000 + math.log2(np.mean(2 ** (even + 2000))))
    assert "collapsed" in str(of([*even, -1990]).doubt)
    assert "populations" in str(of(even[:3]).doubt)


def test_a_row_stops_at_its_precision():
    row = harness.measure(
        harness.generate("critical", 25), "schoening", method="count", precision=0.03
    )
    assert 1 / 0.03**2 * 0.99 < row["successes"] < 2.2 / 0.03**2


@pytest.mark.parametrize(
    ("family", "n", "solver", "method"),
    [
        ("critical", 8, "ppz", "exact"),
        ("critical", 22, "gsat", "count"),
        ("one_critical", 24, "schoening", "count"),
        ("one_critical", 80, "ppz", "guided"),
    ],
)
def test_auto_records_the_cheapest_method(family, n, solver, method):
    row = harness.measure(harness.generate(family, n), solver)
    assert (row["method"], row["reliable"]) == (method, True)
    assert row["log2_p_high"] - row["log2_p_low"] < 0.7


@pytest.mark.parametrize(
    ("formula", "solver", "method", "reason"),
    [
        (harness.generate("planted", 60), "schoening", "exact", "memory"),
        (reference("unique.cnf"), "gsat", "guided", "no guided method"),
        (Formula(40, [(1, 2, 3)]), "naive", "exact", "could not all be listed"),
        (Formula(4, [(1, 2, 3, 4)]), "rolf", "count", "at most 3 literals"),
    ],
)
def test_an_unsupported_pairing_is_skipped_with_its_reason(formula, solver, method, reason):
    row = harness.measure(formula, solver, method=method)
    assert (row["status"], row["p"]) == ("skipped", None)
    assert reason in row["reason"]


def test_a_value_below_a_proven_floor_is_flagged(monkeypatch):
    formula = harness.generate("critical", 12)
    assert not harness.measure(formula, "schoening", method="count")["below_floor"]
    monkeypatch.setattr(chain, "log2_floor", lambda *_: -2.0)
    row = harness.measure(formula, "schoening", method="count")
    assert (row["below_floor"], row["reliable"]) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["hssw", "istt", "hkzz", "qw"])
def test_the_improved_solvers_are_guided_at_n_200(solver):
    row = harness.measure(harness.generate("critical", 200), solver, method="guided", precision=0.2)
    assert row["reliable"]
    assert row["bound_log2_p"] - 1 < row["log2_p"] < -20


def test_a_collapsed_row_keeps_its_guesses_its_floor_and_a_rough_estimate():
    formula = copies(harness.generate("one_critical", 10), 100)
    truth = harness.measure(formula, "ppz", method="exact")["log2_p"]
    row = harness.measure(formula, "ppz", method="guided", trials=150)
    assert (row["status"], row["rough"], row["reliable"]) == ("ok", True, False)
    assert "rough" in row["reason"]
    assert row["mean_guesses"] == pytest.approx(2000 / 3, abs=4.5 * row["mean_guesses_se"])
    assert row["log2_p_floor"] < truth - 10 < row["log2_p"] < truth + 5
    assert row["log2_steps_to_solution"] is None
