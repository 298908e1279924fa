"""Random assignments that are drawn one small group of variables after another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.errors import InputError
from solvers.core.limits import checkpoint
from solvers.kernels.assignments import set_value, uniform_assignments, value_of
from solvers.kernels.bits import at, shift_right
from solvers.kernels.jit import kernel
from solvers.kernels.rng import advance, held, kernel_state, release

MAX_GROUP = 12
_MAX_COUPLED = 8  # literals of a group whose move is found by a linear program


@dataclass(frozen=True)
class Group:
    """A distribution on the patterns of some literals, in which bit i is the truth of literal i.

    `chances[pattern]` gives it outright. `chances[old][new]` gives it as a move from the pattern of
    a uniform assignment, which matters only where PPSZ reads that assignment too. There, a group
    that is given outright gets the move with the fewest expected flips.
    """

    literals: Sequence[int]
    chances: ArrayLike

    def draw(self, rng: Random) -> frozenset[int]:
        """One pattern as the set of its true literals, in plain Python."""
        chances = np.atleast_2d(self.chances).mean(axis=0).tolist()
        (pattern,) = rng.choices(range(len(chances)), chances)
        return frozenset(x if (pattern >> i) & 1 else -x for i, x in enumerate(self.literals))


@dataclass(frozen=True)
class LinkedGroup(Group):
    """`chances[truth][pattern]` depends on the truth of a literal that an earlier group draws."""

    given: int


class Draw(NamedTuple):
    """A group by the values of its variables, which count from 0, rather than of its literals."""

    variables: np.ndarray
    moves: np.ndarray  # one line, or a line for each old pattern, or for each value of `given`
    given: int = -1

    @property
    def chances(self) -> np.ndarray:
        """Of each pattern. With `given`, its value is the highest bit of the index."""
        return self.moves.mean(axis=0) if self.given < 0 else self.moves.ravel()

    @property
    def read(self) -> np.ndarray:
        """The variables whose values index `chances`."""
        return self.variables if self.given < 0 else np.append(self.variables, self.given)


class Table(NamedTuple):
    """Draws in flat form."""

    variables: np.ndarray  # group g has variables[offsets[g]:offsets[g + 1]]
    offsets: np.ndarray
    entries: np.ndarray  # and its entries begin at first_entries[g]
    first_entries: np.ndarray
    given: np.ndarray


class Start:
    """Each group is drawn from its own distribution, and every other variable is uniform."""

    def __init__(self, n: int, groups: Iterable[Group] = ()) -> None:
        if not isinstance(groups, Iterable):
            raise InputError(f"a start distribution is a list of groups, not {groups!r:.60}")
        self.n = n
        self.groups = [_by_variables(n, group) for group in groups]
        self.variables = [int(v) for group in self.groups for v in group.variables]
        if len(set(self.variables)) < len(self.variables):
            raise InputError("the groups of a start distribution must not share a variable")

    def same_as(self, other: "Start") -> bool:
        return self.variables == other.variables and all(
            np.array_equal(own.moves, theirs.moves)
            for own, theirs in zip(self.groups, other.groups, strict=False)
        )

    def coupled(self) -> "Start":
        """The same distribution, with every group as a move from a uniform assignment."""
        start = Start(self.n)
        start.variables = self.variables
        start.groups = [
            own._replace(moves=_least_movement(tuple(own.moves[0]))) if len(own.moves) == 1 else own
            for own in self.groups
        ]
        return start

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.move(rng, uniform_assignments(rng, count, self.n))

    def move(self, rng: np.random.Generator, assignments: np.ndarray) -> np.ndarray:
        """Turn packed uniform assignments into draws from this distribution, in place."""
        if self.groups:
            _move(kernel_state(rng), *self._thresholds, assignments)
        return assignments

    def log2_group_chances(self, assignments: np.ndarray) -> np.ndarray:
        """For each entry of a Boolean array, the chance that every group draws its values."""
        total = np.zeros(len(assignments))
        for group in self.groups:
            patterns = assignments[:, group.read] @ (1 << np.arange(len(group.read)))
            with np.errstate(divide="ignore"):
                total += np.log2(group.chances)[patterns]
        return total

    def expectation(self, values: np.ndarray) -> np.ndarray:
        """From f on all assignments to y -> E[f(move(y))]. Bit v of an index is variable v."""
        cube = values.reshape((2,) * self.n)
        for variables, moves, given in self.groups:
            assert given < 0, "no solver moves a uniform assignment by linked groups"
            axes, front = [self.n - 1 - v for v in variables[::-1]], range(len(variables))
            turned = np.moveaxis(cube, axes, front)
            moved = moves @ turned.reshape(moves.shape[1], -1)
            moved = np.broadcast_to(moved, (moves.shape[1], moved.shape[1]))
            cube = np.moveaxis(moved.reshape(turned.shape), front, axes)
        return cube.reshape(-1)

    @cached_property
    def chances(self) -> Table:
        """The chance of each pattern, with a group of its own for each uniform variable."""
        uniform = sorted(set(range(self.n)) - set(self.variables))
        groups = [group._replace(moves=group.chances) for group in self.groups]
        return _flatten(groups + [Draw(np.array([v]), np.array([0.5, 0.5])) for v in uniform])

    @cached_property
    def _thresholds(self) -> Table:
        """For each pattern, the chance of all lower ones, in units of 2^-62."""
        groups = []
        for group in self.groups:
            checkpoint()
            running = np.cumsum(group.moves, axis=1)
            lower = np.pad(running[:, :-1] / running[:, -1:], ((0, 0), (1, 0)))
            groups.append(group._replace(moves=(lower * 2.0**62).astype(np.int64).ravel()))
        return _flatten(groups)


def _by_variables(n: int, group: Group) -> Draw:
    checkpoint()
    if not isinstance(group, Group) or np.ndim(group.literals) != 1:
        raise InputError(f"a group is written as Group([1, -2], chances), not {group!r:.60}")
    literals = np.array(group.literals, np.int64)
    if not 1 <= len(literals) <= MAX_GROUP or not all(1 <= abs(x) <= n for x in literals):
        raise InputError(f"a group needs 1 to {MAX_GROUP} literals over the variables 1 to {n}")
    size = 1 << len(literals)
    moves = np.atleast_2d(np.array(group.chances, float))
    given = group.given if isinstance(group, LinkedGroup) else 0
    if moves.shape not in ([(2, size)] if given else [(1, size), (size, size)]):
        raise InputError(f"a group of {len(literals)} literals needs {size} chances")
    if not (moves >= 0).all() or not (np.abs(moves.sum(axis=1) - 1) <= 1e-9).all():
        raise InputError("the chances of a group must be non-negative and add up to 1")
    patterns = np.arange(size) ^ ((literals < 0) @ (1 << np.arange(len(literals))))
    moves = moves[:, patterns]
    if given:
        return Draw(np.abs(literals) - 1, moves if given > 0 else moves[::-1], abs(given) - 1)
    return Draw(np.abs(literals) - 1, moves[patterns] if len(moves) > 1 else moves)


@lru_cache(maxsize=1024)
def _least_movement(chances: tuple[float, ...]) -> np.ndarray:
    """The optimal transport from uniform patterns to these chances, by Hamming distance.

    >>> _least_movement((0.25, 0.75)).tolist()
    [[0.5, 0.5], [0.0, 1.0]]
    """
    from scipy.optimize import linprog  # it is slow to import, and seldom needed

    checkpoint()
    if (size := len(chances)) > 1 << _MAX_COUPLED:
        raise InputError(
            f"PPSZ and the walk share one draw here, so a group of over {_MAX_COUPLED} literals "
            "must give its moves from that draw, as `chances[old][new]`"
        )
    arriving = size * np.array(chances) / sum(chances)
    moves = np.diag(np.minimum(arriving, 1))  # under a metric, whatever can stay does
    old, new = np.nonzero(np.outer(arriving < 1, arriving > 1))
    if len(old):
        patterns = np.arange(size)[:, None]
        flows = 1.0 * (patterns == new) - (patterns == old)
        moves[old, new] = linprog(np.bitwise_count(old ^ new), A_eq=flows, b_eq=arriving - 1).x
    return moves / moves.sum(axis=1, keepdims=True)


def _flatten(groups: list[Draw]) -> Table:
    variables = [np.zeros(0, np.int64), *(own.variables for own in groups)]
    entries = [np.zeros(0, groups[0].moves.dtype if groups else float), *(g.moves for g in groups)]
    return Table(
        np.concatenate(variables),
        np.cumsum([len(part) for part in variables]),
        np.concatenate(entries),
        np.cumsum([len(part) for part in entries]),
        np.array([own.given for own in groups], np.int64),
    )


@kernel
def _move(
    rng: np.ndarray,
    variables: np.ndarray,
    offsets: np.ndarray,
    thresholds: np.ndarray,
    first_entries: np.ndarray,
    given: np.ndarray,
    assignments: np.ndarray,
) -> None:
    state = held(rng)
    for group in range(len(offsets) - 1):
        first, size = offsets[group], offsets[group + 1] - offsets[group]
        depends_on_old = first_entries[group + 1] - first_entries[group] > 1 << size
        for trial in range(len(assignments)):
            assignment, entry = assignments[trial], first_entries[group]
            if given[group] >= 0:
                entry += value_of(assignment, given[group]) << size
            elif depends_on_old:
                for bit in range(size):
                    entry += value_of(assignment, at(variables, first + bit)) << (bit + size)
            word, state = advance(state)
            pattern = 0
            for bit in range(size - 1, -1, -1):
                value = int(shift_right(word, 2) >= at(thresholds, entry + pattern + (1 << bit)))
                pattern += value << bit
                set_value(assignment, at(variables, first + bit), value)
    release(rng, state)
