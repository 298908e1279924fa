"""Improving the solution sampler with CaDiCaL and pilot draws. None of it adds a bias.

CaDiCaL finds the backbone, and turns failed draws into **nogoods**, which are clauses that the
formula implies. Pilot draws show where the solutions that matter lie, and tilt the sampler there.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from solvers.cnf.formula import Formula
from solvers.cnf.solutions import CONFLICT_BUDGET, Oracle, OutOfBudget, streamed
from solvers.core.errors import Unsupported
from solvers.core.notices import step
from solvers.engines.solution_sampling.sampler import SolutionSampler
from solvers.engines.solution_sampling.tilting import grow_tree, log_merits

_FEWEST_DRAWS, _MOST_DRAWS = 32, 2000  # between two bouts of learning
_MAX_CELLS = 2 * 10**8  # the backbone takes up to n calls, which each read the formula
_MAX_NOGOODS = 1500
_LEARNING_BUDGET = 100_000  # conflicts, beyond twice those for the backbone
_LEAST_SURVIVAL = 0.01
_TILTING_ROUNDS = 5


@lru_cache(maxsize=8)
def prepare(formula: Formula) -> SolutionSampler:
    """For a satisfiable formula. The result depends on nothing else, so all solvers share it."""
    if formula.n * (formula.n + formula.m) > _MAX_CELLS:
        raise Unsupported("guided cannot draw the solutions of so large a formula; use count")
    with (
        step("preparing to draw solutions", "`seconds` bounds this"),
        Oracle(formula.n, streamed(formula), CONFLICT_BUDGET, 500, eliminate=False) as oracle,
    ):
        try:
            backbone, models = _backbone(oracle)
        except OutOfBudget:
            raise Unsupported(
                f"guided needs the backbone, which {CONFLICT_BUDGET:,} conflicts did not settle"
            ) from None
        known = set(backbone)
        clauses = [(x,) for x in backbone] + [
            tuple(x for x in clause if -x not in known)
            for clause in formula.clauses
            if known.isdisjoint(clause)
        ]
        oracle.budget = 2 * oracle.conflicts + _LEARNING_BUDGET
        sampler = SolutionSampler(Formula(formula.n, clauses), _order(formula, models), models[0])
        rng = np.random.default_rng(0)
        sampler = _with_nogoods(rng, oracle, sampler, _MAX_NOGOODS)
        sampler = _with_nogoods(rng, oracle, _tilted(rng, formula, sampler), _MAX_NOGOODS // 3)
    if sampler.survival < _LEAST_SURVIVAL:
        raise Unsupported("guided found no way to draw this formula's solutions; use count")
    return sampler


def _backbone(oracle: Oracle) -> tuple[list[int], np.ndarray]:
    """The literals that are true in every solution, and the solutions met on the way."""
    first = oracle.model()
    assert first is not None
    models, backbone, varies = [first], [], np.zeros(oracle.n, bool)
    oracle.prefer(~first)
    for variable in range(oracle.n):
        literal = variable + 1 if first[variable] else -variable - 1
        if varies[variable]:
            continue
        if (model := oracle.model([-literal])) is None:
            backbone.append(literal)
            oracle.add([literal])
        else:
            models.append(model)
            varies |= model != first
    return backbone, np.array(models[:64])


def _order(formula: Formula, models: np.ndarray) -> np.ndarray:
    """Variables with many critical clauses decide much else, so they come first."""
    critical = np.zeros(formula.n)
    for model in models:
        true = formula.true_literals(model)
        alone = true & (formula.weights(model) == 1)[formula.owners]
        critical += np.sqrt(np.bincount(formula.codes[alone] >> 1, minlength=formula.n))
    return np.argsort(-critical, kind="stable")


def _tilted(
    rng: np.random.Generator, formula: Formula, sampler: SolutionSampler
) -> SolutionSampler:
    """Each round draws more often from what the earlier ones found to be weighty."""
    draws, found, merits = min(_MOST_DRAWS, 100 + 10**7 // max(1, len(formula.codes))), [], []
    for _ in range(_TILTING_ROUNDS):
        tosses = sampler.toss(rng, draws)
        if tosses.survived.any():
            found.append(tosses.values[tosses.survived])
            merits.append(tosses.log_weights[tosses.survived] + log_merits(formula, found[-1]))
            tree = grow_tree(sampler.order, np.concatenate(found), np.concatenate(merits))
            sampler = replace(sampler, tree=tree)
    return sampler


def _with_nogoods(
    rng: np.random.Generator, oracle: Oracle, sampler: SolutionSampler, most: int
) -> SolutionSampler:
    """A whole cluster of solutions can hide behind a few failed draws, so nearly none may fail."""
    learnt, draws = 0, _FEWEST_DRAWS
    while learnt < most:
        tosses = sampler.toss(rng, draws)
        failed, wanted = np.flatnonzero(~tosses.survived), 8 + learnt // 32
        if len(failed) == 0 and draws == _MOST_DRAWS:
            break
        draws = int(np.clip(draws * wanted // max(1, len(failed)), _FEWEST_DRAWS, _MOST_DRAWS))
        nogoods: list[list[int]] = []
        try:
            for draw in failed[:wanted]:
                variables = sampler.order[tosses.tossed[draw, sampler.order]]
                decided = (
                    (variables + 1) * np.where(tosses.values[draw, variables], 1, -1)
                ).tolist()
                if not any({-x for x in nogood} <= set(decided) for nogood in nogoods):
                    nogoods.append(_nogood(oracle, decided))
        except OutOfBudget:
            break
        learnt += len(nogoods)
        literals = np.concatenate([sampler.formula.literals, *nogoods])
        widths = np.array([*sampler.formula.widths, *map(len, nogoods)], np.int64)
        sampler = replace(sampler, formula=Formula.from_flat(oracle.n, literals, widths))
    return replace(sampler, survival=float(sampler.toss(rng, _MOST_DRAWS).survived.mean()))


def _nogood(oracle: Oracle, decided: list[int]) -> list[int]:
    """A clause against the first of these literals after which no solution is left."""
    good, bad, core = 0, len(decided), decided  # lengths of prefixes with and without a solution
    while bad - good > 1:
        middle = (good + bad) // 2
        if (model := oracle.model(decided[:middle])) is None:
            core = oracle.core()
            bad = 1 + max(map(decided.index, core))
        else:
            good = next(i for i, x in enumerate(decided) if model[abs(x) - 1] != (x > 0))
    return [-x for x in core]
