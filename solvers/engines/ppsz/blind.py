"""Blind trials of the PPSZ process, for any D, any width and any size."""

import numpy as np

from solvers.engines.ppsz import guessing
from solvers.engines.ppsz.guessing import Memory, Rule
from solvers.engines.ppsz.implication import OPEN, Prover, assign_along, assign_blind
from solvers.kernels.assignments import set_value, value_of
from solvers.kernels.jit import kernel
from solvers.kernels.rng import draw_next


@kernel
def run(
    rng: np.ndarray,
    prover: Prover,
    cost: np.ndarray,
    depth: int,
    rule: Rule,
    memories: Memory,
    assignments: np.ndarray,
    guesses: np.ndarray,
) -> int:
    """Each assignment holds a trial's fair guesses, and is overwritten. Returns the variables set.

    `guesses` gets the number of guessed variables of a solved trial, and -1 for a failed one.
    """
    n, memory = len(rule.group), guessing.row(memories, 0)
    order = np.arange(n)
    steps = 0
    for trial in range(len(assignments)):
        assignment = assignments[trial]
        for code in range(2 * n):
            cost[code] = OPEN
        cutoff = guessing.begin(rng, rule, memory)
        guesses[trial] = 0
        for position in range(n):
            variable = draw_next(rng, order, position)
            guess = value_of(assignment, variable)
            if position < cutoff:
                guess = guessing.biased_guess(rng, rule, memory, variable)
            value = assign_blind(prover, cost, variable, guess, depth)
            steps += 1
            if value < 0:
                guesses[trial] = -1
                break
            set_value(assignment, variable, value)
            if position < cutoff:
                guessing.remember(rule, memory, variable, value)

        if guesses[trial] == 0:
            # Lucky guesses hid which variables were forced. Retrace the order along the model.
            for variable in range(n):
                cost[2 * variable + value_of(assignment, variable)] = OPEN
            for variable in order:
                guesses[trial] += not assign_along(prover, cost, variable, depth)
    return steps
