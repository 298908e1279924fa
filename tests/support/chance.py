"""Comparing a measured probability with the truth."""

import math
import random

import pytest

import harness

SIGMAS = 4.5


def exact(formula, solver, params=None, **options):
    row = harness.measure(formula, solver, params, method="exact", **options)
    assert row["status"] == "ok", row["reason"]
    return row["p"]


def assert_counts(p, formula, solver, params=None, trials=200_000, **options):
    row = harness.measure(formula, solver, params, method="count", trials=trials, **options)
    assert row["trials"] == trials
    assert row["p"] == pytest.approx(p, abs=SIGMAS * math.sqrt(p * (1 - p) / trials) + 1e-12)


def assert_guides(p, formula, solver, params=None, precision=0.004, **options):
    row = harness.measure(formula, solver, params, method="guided", precision=precision, **options)
    assert row["reliable"]
    assert row["p"] == pytest.approx(p, rel=SIGMAS * precision)


def assert_counts_like(trial, repeats, formula, solver, params=None):
    """`trial(rng)` is a plain version, which returns its success or its chance of success."""
    rng = random.Random(1)
    outcomes = [float(trial(rng)) for _ in range(repeats)]
    mean = sum(outcomes) / repeats
    assert 0.02 < mean < 0.98, "the case is too easy or too hard to tell algorithms apart"
    variance = sum((x - mean) ** 2 for x in outcomes) / repeats**2 + mean * (1 - mean) / 200_000
    row = harness.measure(formula, solver, params, method="count", trials=200_000)
    assert row["p"] == pytest.approx(mean, abs=SIGMAS * math.sqrt(variance))
