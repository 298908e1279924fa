"""One small formula with several solutions, on which every proposal for PPSZ must be unbiased."""

from dataclasses import replace

import numpy as np
import pytest

import harness
from solvers import make_solver
from solvers.cnf.solutions import list_solutions
from solvers.engines.solution_sampling.learning import prepare
from solvers.engines.solution_sampling.sampler import SolutionSampler
from solvers.engines.solutions import Solutions

FORMULA = harness.generate("random", 11, {"ratio": 3.2, "satisfiable": True})
LISTED = list_solutions(FORMULA).solutions

each_source = pytest.mark.parametrize("source", ["listed", "drawn", "drawn with failures"])


def each_variant(lightest):
    """Fair guesses, biased guesses, and an order with weights from `lightest` to 1."""
    biases, weights = {"negative": 0.8, "positive": 0.3}, np.geomspace(lightest, 1, 11)
    variants = [(None, None), (biases, None), (None, weights)]
    return pytest.mark.parametrize(
        ("biases", "weights"), variants, ids=["plain", "biased", "weighted"]
    )


def engine_and_solutions(source, biases, weights):
    solver = make_solver("biased_ppsz", D=2, biases=biases) if biases else make_solver("ppsz", D=2)
    solutions = {
        "listed": Solutions(LISTED),
        "drawn": Solutions(sampler=prepare(FORMULA)),
        "drawn with failures": Solutions(
            sampler=SolutionSampler(FORMULA, np.arange(11), LISTED[0])
        ),
    }[source]
    return replace(solver.engine(FORMULA), weights=weights), solutions
