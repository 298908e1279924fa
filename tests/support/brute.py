"""Brute force. It shares no code with satlab. A formula is a set of sets of literals."""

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


def violated(formula, model):
    return [clause for clause in formula.clauses if not set(clause) & set(model)]


class _Replay:
    """Stands in for `random.Random`. It makes the choices in `path`, and then always the first."""

    def __init__(self, path):
        self.path, self.made, self.chance = path, [], 1.0

    def choice(self, options):
        return self.choices(options, [1] * len(options))[0]

    def choices(self, options, weights):
        possible = [i for i, weight in enumerate(weights) if weight]
        index = self.path[len(self.made)] if len(self.made) < len(self.path) else 0
        self.made.append((index, len(possible)))
        self.chance *= weights[possible[index]] / sum(weights)
        return [options[possible[index]]]


def outcomes(trial):
    """The exact distribution of `trial(rng)`, from running it with every sequence of choices."""
    found, path = {}, []
    while True:
        rng = _Replay(path)
        result = trial(rng)
        found[result] = found.get(result, 0) + rng.chance
        while rng.made and rng.made[-1][0] + 1 == rng.made[-1][1]:
            rng.made.pop()
        if not rng.made:
            return found
        path = [index for index, _ in rng.made]
        path[-1] += 1


def success(trial):
    return sum(chance for result, chance in outcomes(trial).items() if result is not None)


def local_search(formula, limit, flip):
    """The chance of success from a uniform start. `flip(assignment, rng)` makes one flip."""
    states = list(map(frozenset, product(*((-v, v) for v in range(1, formula.n + 1)))))
    moves = {s: outcomes(lambda rng, s=s: flip(s, rng)) for s in states if violated(formula, s)}
    chances = {state: float(state not in moves) for state in states}
    for _ in range(limit):
        chances |= {s: sum(c * chances[to] for to, c in own.items()) for s, own in moves.items()}
    return sum(chances.values()) / len(states)


def picked(formula, alpha, pick, rng):
    """The violated clause that a walk takes."""
    clauses = violated(formula, alpha)
    return clauses[0] if pick == "first" else rng.choice(clauses)
