"""The definitions in slow, plain Python. A formula is a frozenset of frozensets of literals."""

from functools import cache
from itertools import combinations, product


def as_sets(formula):
    return frozenset(map(frozenset, formula.clauses))


def restrict(clauses, literals):
    true, false = set(literals), {-x for x in literals}
    return frozenset(clause - false for clause in clauses if not clause & true)


def models(formula):
    """Each as a tuple of true literals."""
    every = product(*((-v, v) for v in range(1, formula.n + 1)))
    return [model for model in every if all(set(c) & set(model) for c in formula.clauses)]


@cache
def satisfiable(clauses):
    if not clauses or frozenset() in clauses:
        return not clauses
    x = min(min(clauses, key=len))
    return satisfiable(restrict(clauses, [x])) or satisfiable(restrict(clauses, [-x]))


@cache
def implies(clauses, literal, D):
    rest = restrict(clauses, [-literal])
    return any(not satisfiable(frozenset(part)) for part in combinations(rest, min(D, len(rest))))


@cache
def ppsz(clauses, variables, D):
    """The chance of success, over every order and every guess."""
    if not satisfiable(clauses) or not variables:
        return float(satisfiable(clauses))
    total = 0
    for v in variables:
        options = [x for x in (v, -v) if implies(clauses, x, D)] or [v, -v]
        total += sum(ppsz(restrict(clauses, [x]), variables - {v}, D) for x in options) / len(
            options
        )
    return total / len(variables)


def biased_ppsz(formula, D, chance_of_true):
    """The same with every guess biased. `chance_of_true(v, history)` sees the literals so far."""

    def go(clauses, history):
        left = [v for v in range(1, formula.n + 1) if v not in history and -v not in history]
        if not satisfiable(clauses) or not left:
            return float(satisfiable(clauses))
        total = 0
        for v in left:
            true = chance_of_true(v, history)
            options = [(x, 1) for x in (v, -v) if implies(clauses, x, D)]
            for x, chance in options or [(v, true), (-v, 1 - true)]:
                total += chance * go(restrict(clauses, [x]), (*history, x))
        return total / len(left)

    return go(as_sets(formula), ())


def violated(formula, model):
    return [clause for clause in formula.clauses if not set(clause) & set(model)]


def flipped(model, literal):
    return tuple(-x if abs(x) == abs(literal) else x for x in model)


def local_search(formula, limit, moves):
    """The chance of success from a uniform start. `moves(model)` lists (chance, literal) pairs."""
    states = list(product(*((-v, v) for v in range(1, formula.n + 1))))
    options = {state: moves(state) for state in states if violated(formula, state)}
    options = {s: [(chance, flipped(s, x)) for chance, x in own] for s, own in options.items()}
    success = {state: float(state not in options) for state in states}
    for _ in range(limit):
        success |= {s: sum(c * success[to] for c, to in own) for s, own in options.items()}
    return sum(success.values()) / len(states)


def walk(formula, limit, pick="random"):
    def moves(model):
        clauses = violated(formula, model)[: 1 if pick == "first" else None]
        return [(1 / len(clauses) / len(clause), x) for clause in clauses for x in clause]

    return local_search(formula, limit, moves)
