"""A guided row is held against its direct trials, a second proposal and its floor."""

import math
from dataclasses import replace

import numpy as np
import pytest

import harness
from benchmarks.coverage import NEEDLES
from harness.measuring.counts import Counts
from harness.measuring.methods.checks import checked
from harness.measuring.populations import Populations
from solvers.engines.engine import Population
from solvers.engines.walk.engine import Walk
from support.chance import SIGMAS
from support.commands import run, sweep


def populations(log2_p, count=30, spread=0.2):
    values = log2_p + np.linspace(-spread, spread, count)
    return sum((Populations.of(Population(x, 0, 0), 32, 0) for x in values), Populations())


def with_direct(statistics, successes, trials):
    return replace(statistics, direct=Counts(trials, successes=successes))


@pytest.mark.parametrize("successes", [0, 1, 3])
def test_evidence_that_agrees_changes_nothing(successes):
    guided = populations(-10)
    both = replace(with_direct(guided, successes, 1000), second=populations(-10.1, 3, spread=2))
    assert checked(both) == guided.estimate()


@pytest.mark.parametrize(("log2_p", "successes"), [(-13, 17), (-40, 10), (-2, 17)])
def test_direct_trials_that_contradict_it_give_the_estimate(log2_p, successes):
    found = checked(with_direct(populations(log2_p), successes, 681))
    assert found[:4] == Counts(681, successes=successes).estimate()[:4]
    assert f"{successes} of 681 real trials succeeded" in str(found.note)


def test_a_contradiction_by_a_few_successes_makes_the_row_rough():
    assert "1 of 681 real trials succeeded" in str(
        checked(with_direct(populations(-40), 1, 681)).doubt
    )


def test_a_more_precise_count_is_used_if_it_disagrees_or_a_particle_is_worth_less_than_a_trial():
    tight, loose = populations(-2, spread=0.1), populations(-2, spread=1.5)
    assert checked(with_direct(tight, 25_000, 100_000)).estimator == "guided"
    apart = checked(with_direct(tight, 25_600, 100_000))
    assert (apart.estimator, apart.low) == ("count", tight.estimate().low)
    assert checked(with_direct(loose, 300, 1000)).estimator == "count"
    assert checked(with_direct(loose, 12, 40)).estimator == "guided"


def test_a_suspicious_count_widens_the_interval_and_keeps_the_row_going():
    statistics = with_direct(populations(-20), 1, 1000)
    found = checked(statistics)
    assert found.log2_p == pytest.approx(-20, abs=0.05)
    assert found.high == statistics.direct.estimate().high
    assert found.error == math.inf > checked(populations(-20)).error


def test_a_count_replaces_a_rough_estimate_if_it_has_enough_successes():
    rough = populations(-5, count=4)
    assert checked(with_direct(rough, 3, 100)).doubt
    assert checked(with_direct(rough, 30, 1000)).estimator == "count"


def test_a_second_proposal_that_finds_more_marks_the_row_or_takes_over():
    first = populations(-60)
    assert "a second proposal distribution gives" in str(
        checked(replace(first, second=populations(-45, 1))).doubt
    )
    assert checked(replace(first, second=populations(-57, 4))).doubt
    better = populations(-57, 12)
    assert checked(replace(first, second=better))[:5] == better.estimate()[:5]
    assert checked(replace(first, second=populations(-70, 12))) == first.estimate()


def test_populations_that_differ_by_over_a_bit_are_unreliable():
    wide, narrow = populations(-30, spread=1.8), populations(-30, spread=1.6)
    assert "differ too much, by 1.1 bits" in str(checked(wide).doubt)
    assert not checked(narrow).doubt


def test_right_estimates_are_seldom_doubted():
    rng, guided = np.random.default_rng(1), populations(-9)
    notes = [
        checked(with_direct(guided, hits, 2000)).note for hits in rng.binomial(2000, 2**-9, 3000)
    ]
    assert 0 < np.mean([bool(note) for note in notes]) < 0.01


@pytest.fixture
def blind_walk(monkeypatch):
    """Guided walks that miss all but 2^-10 of p."""
    guided = Walk.guided

    def too_low(*arguments):
        found = guided(*arguments)
        return replace(found, log2_p=found.log2_p - 10, curve=found.curve - 10)

    monkeypatch.setattr(Walk, "guided", too_low)


def test_a_row_whose_particles_miss_p_is_counted_at_every_cutoff(here, blind_walk):
    measure = {"method": ["guided", "exact"], "precision": 0.02}
    instances = [{"family": "planted_unique", "n": 12}]
    results = run(sweep(instances=instances, solvers=["schoening"], measure=measure))
    guided, exact = results.itertuples()
    assert (guided.method, guided.estimator, guided.reliable) == ("guided", "count", True)
    assert "real trials contradict the guided log2 p" in guided.reason
    assert guided.p == pytest.approx(exact.p, rel=SIGMAS * 0.02)
    curves = harness.load("out", "cutoffs").pivot(index="cutoff", columns="method", values="log2_p")
    assert curves.guided[10:].tolist() == pytest.approx(curves.exact[10:].tolist(), abs=0.25)


def test_a_guided_row_below_its_floor_is_rough(blind_walk):
    row = harness.measure(harness.generate("cycle", 90), "schoening", method="guided")
    assert (row["below_floor"], row["rough"], row["reliable"]) == (True, True, False)
    assert "has missed the runs that dominate p" in row["reason"]


@pytest.mark.slow
def test_too_few_populations_leave_a_needle_to_the_direct_trials():
    row = harness.measure(NEEDLES / "needle.cnf", "walksat", method="guided", seed=2, trials=1205)
    assert row["reliable"]
    assert row["log2_p_low"] > -0.2
