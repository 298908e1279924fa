"""Success probabilities that were computed independently from the definitions."""

import json

import pytest

import harness
from support.chance import assert_counts, assert_guides
from support.data import DATA, reference

VALUES = json.loads((DATA / "reference" / "values.json").read_text())

pytestmark = pytest.mark.parametrize(
    ("name", "row"),
    [
        pytest.param(name, row, id=f"{name}-{row['solver']}-{index}")
        for name, rows in VALUES.items()
        for index, row in enumerate(rows)
    ],
)


@pytest.mark.slow
def test_exact_gives_the_value(name, row):
    found = harness.measure(reference(name), row["solver"], row["params"], method="exact")
    assert found["p"] == pytest.approx(row["p"], rel=1e-9)
    if "mean_guesses" in row:
        assert found["mean_guesses"] == pytest.approx(row["mean_guesses"], rel=1e-9)


@pytest.mark.slow
def test_count_agrees(name, row):
    trials = 500_000 if row["p"] > 0.001 else 4_000_000
    assert_counts(row["p"], reference(name), row["solver"], row["params"], trials)


@pytest.mark.slow
def test_guided_agrees(name, row):
    assert_guides(row["p"], reference(name), row["solver"], row["params"])
