"""The papers' notation in plain Python, for the `plain_trial` in each algorithm's module.

Nothing here is fast, and no measurement uses it. The tests hold the engines against it.

A formula F is a tuple of clauses, and an assignment is the set of its true literals.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import combinations, product
from random import Random
from typing import TypeVar

from solvers.cnf.formula import Clause, Formula

T = TypeVar("T")

Clauses = tuple[Clause, ...]
Assignment = frozenset[int]


def variables(formula: Formula) -> list[int]:
    return list(range(1, formula.n + 1))


def restrict(F: Clauses, true: Iterable[int]) -> Clauses:
    """Make the literals true: drop the clauses that they satisfy, and shorten the others."""
    return _restrict(F, frozenset(true))


@lru_cache(maxsize=1 << 16)
def _restrict(F: Clauses, true: Assignment) -> Clauses:
    shortened = (tuple(x for x in clause if -x not in true) for clause in violated(F, true))
    return tuple(dict.fromkeys(shortened))


def violated(F: Clauses, alpha: Assignment) -> list[Clause]:
    """The clauses with no true literal."""
    return [clause for clause in F if alpha.isdisjoint(clause)]


def flip(alpha: Assignment, literal: int) -> Assignment:
    return alpha ^ {literal, -literal}


@lru_cache(maxsize=1 << 16)
def solve(F: Clauses) -> Assignment | None:
    """Literals that satisfy F, or None if it is unsatisfiable."""
    if not F or () in F:
        return None if F else frozenset()
    x = min(F, key=len)[0]
    for literal in (x, -x):
        if (rest := solve(restrict(F, [literal]))) is not None:
            return rest | {literal}
    return None


def extend(F: Clauses, alpha: Assignment) -> Assignment | None:
    """Literals that include `alpha` and satisfy F, if there are any."""
    rest = solve(restrict(F, alpha))
    return None if rest is None else alpha | rest


@lru_cache(maxsize=1 << 16)
def implies(F: Clauses, literal: int, D: int) -> bool:
    """D-implication: some D clauses of F cannot all be satisfied if the literal is false."""
    rest = restrict(F, [-literal])
    return any(solve(part) is None for part in combinations(rest, min(D, len(rest))))


def patterns(clause: Clause, true_literals: Collection[int] = (1, 2, 3)) -> list[Assignment]:
    """The assignments to a clause's variables that make one of these numbers of literals true."""
    every = (frozenset(values) for values in product(*((x, -x) for x in clause)))
    return [alpha for alpha in every if len(alpha.intersection(clause)) in true_literals]


def coin(rng: Random, chance: float) -> bool:
    return rng.choices([True, False], [chance, 1 - chance])[0]


def uniform(rng: Random, over: Iterable[int]) -> Assignment:
    """A uniform assignment to these variables."""
    return frozenset(rng.choice([x, -x]) for x in over)


def overwrite(alpha: Assignment, part: Assignment) -> Assignment:
    return frozenset(x for x in alpha if -x not in part) | part


def shuffled(rng: Random, items: Sequence[T]) -> list[T]:
    left = list(items)
    return [left.pop(rng.choice(range(len(left)))) for _ in items]


def first_success(*results: Assignment | None) -> Assignment | None:
    """The result of a trial that has several branches."""
    return next((result for result in results if result is not None), None)


def chosen_branch(branch: str, **results: Assignment | None) -> Assignment | None:
    """The result of the named branch, or with `all` of any branch that succeeded."""
    return first_success(*results.values()) if branch == "all" else results[branch]


def break_count(F: Clauses, alpha: Assignment, literal: int) -> int:
    """The number of clauses that making this literal true would make false."""
    return sum(-literal in clause for clause in violated(F, flip(alpha, literal)))


def make_count(F: Clauses, alpha: Assignment, literal: int, level: int = 1) -> int:
    """The number of clauses that making this literal true would bring to `level` true ones."""
    return sum(literal in C and len(alpha.intersection(C)) == level - 1 for C in F)
