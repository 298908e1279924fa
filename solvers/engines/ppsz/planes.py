"""Trials at D = 1 on small 3-CNF, with a bit for each clause.

Two planes hold the clauses with at least one and at least two false or absent literals. An
unassigned literal is forced exactly if it occurs in a clause of the second plane.
"""

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.ppsz import guessing
from solvers.engines.ppsz.guessing import Memory, Rule
from solvers.kernels.assignments import set_value, value_of
from solvers.kernels.bits import at, put, scale, unlikely
from solvers.kernels.blocks import WORDS, any_set, blocks_for, load, store
from solvers.kernels.jit import POLL_WORK, inline, kernel, poll
from solvers.kernels.rng import advance, held, release

MAX_BLOCKS = 12  # beyond this, occurrence lists are faster
_POLL_STEPS = POLL_WORK // 50  # a step is modelled as 12 to 67 ns, by the number of blocks


def fits(formula: Formula) -> bool:
    return formula.width <= 3 and blocks_for(formula.m) <= MAX_BLOCKS


def masks(formula: Formula) -> np.ndarray:
    """A row for each literal code, then the two planes before any assignment."""
    table = np.zeros((2 * formula.n + 2, 64 * WORDS * blocks_for(formula.m)), bool)
    table[formula.codes, formula.owners] = True
    table[-2, : formula.m], table[-1, : formula.m] = formula.widths <= 2, formula.widths <= 1
    return np.packbits(table, axis=1, bitorder="little").view(np.int64)


@kernel
def run(
    rng: np.ndarray,
    masks: np.ndarray,
    rule: Rule,
    memories: Memory,
    assignments: np.ndarray,
    guesses: np.ndarray,
    lengths: np.ndarray,
) -> int:
    """As `lists.run`."""
    masks = masks.copy()  # Numba aligns its own arrays for vector loads
    scratch = np.arange(len(rule.group)), np.zeros((2, masks.shape[1]), np.int64)
    arguments = rng, masks, rule, guessing.memory_of(memories, 0), assignments, guesses, lengths
    if masks.shape[1] == WORDS:
        return _trials(arguments, scratch, WORDS)
    return _trials(arguments, scratch, masks.shape[1])


@inline
def _trials(arguments: tuple, scratch: tuple, size: int) -> int:
    """The first block of each plane stays in registers, and the others in `planes`."""
    rng, masks, rule, memory, assignments, guesses, lengths = arguments
    order, planes = scratch
    n, steps, polled = len(order), 0, 0
    for trial in range(len(assignments)):
        assignment = assignments[trial]
        one_false, two_false = load(masks, 2 * n * size), load(masks, (2 * n + 1) * size)
        for word in range(WORDS, size, WORDS):
            store(planes, word, load(masks, 2 * n * size + word))
            store(planes, size + word, load(masks, (2 * n + 1) * size + word))
        cutoff = guessing.begin(rng, rule, memory)
        state = held(rng)
        guessed, before_trial = 0, steps
        for position in range(n):
            random, state = advance(state)
            other = position + scale(random, n - position)[0]
            variable = at(order, other)
            put(order, other, at(order, position))
            put(order, position, variable)
            steps += 1

            positive, negative = 2 * variable * size, (2 * variable + 1) * size
            needs_true = two_false & load(masks, positive)
            needs_false = two_false & load(masks, negative)
            for word in range(WORDS, size, WORDS):
                nearly_false = load(planes, size + word)
                needs_true = needs_true | (nearly_false & load(masks, positive + word))
                needs_false = needs_false | (nearly_false & load(masks, negative + word))
            true, false = int(any_set(needs_true)), int(any_set(needs_false))
            if true & false:
                guessed = -1
                break
            guessed += 1 - true - false

            value = true | (value_of(assignment, variable) & (1 - false))
            if unlikely(position < cutoff):
                release(rng, state)
                value = true | (guessing.biased_guess(rng, rule, memory, variable) & (1 - false))
                guessing.remember(rule, memory, variable, value)
                state = held(rng)
            set_value(assignment, variable, value)

            falsified = positive + value * size
            two_false = two_false | (one_false & load(masks, falsified))
            one_false = one_false | load(masks, falsified)
            for word in range(WORDS, size, WORDS):
                hit, before = load(masks, falsified + word), load(planes, word)
                store(planes, size + word, load(planes, size + word) | (before & hit))
                store(planes, word, before | hit)
        release(rng, state)
        guesses[trial], lengths[trial] = guessed, steps - before_trial
        if steps - polled > _POLL_STEPS:
            poll(0)  # for time limits alone, since the caller counts the work from the steps
            polled = steps
    return steps
