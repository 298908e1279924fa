"""Random assignments that are independent from one small group of variables to the next."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.errors import InputError
from solvers.kernels.assignments import set_value, uniform_assignments, value_of
from solvers.kernels.bits import at, shift_right
from solvers.kernels.jit import kernel
from solvers.kernels.rng import advance, held, kernel_state, release

MAX_GROUP = 12


@dataclass(frozen=True)
class Group:
    """A distribution on the patterns of some literals, in which bit i is the truth of literal i.

    `chances[pattern]` gives it outright. `chances[old][new]` gives it as a move from the pattern of
    a uniform assignment, which matters only where another engine reads that assignment too.
    """

    literals: Sequence[int]
    chances: ArrayLike

    def draw(self, rng: Random) -> frozenset[int]:
        """One pattern as the set of its true literals, in plain Python."""
        chances = np.atleast_2d(self.chances).mean(axis=0).tolist()
        (pattern,) = rng.choices(range(len(chances)), chances)
        return frozenset(x if (pattern >> i) & 1 else -x for i, x in enumerate(self.literals))


class Table(NamedTuple):
    """Groups in flat form, by the values of their variables rather than of their literals."""

    variables: np.ndarray  # group g has variables[offsets[g]:offsets[g + 1]]
    offsets: np.ndarray
    entries: np.ndarray  # and its entries begin at first_entries[g]
    first_entries: np.ndarray


class Start:
    """Each group is drawn from its own distribution, and every other variable is uniform."""

    def __init__(self, n: int, groups: Iterable[Group] = ()) -> None:
        if not isinstance(groups, Iterable):
            raise InputError(f"a start distribution is a list of groups, not {groups!r:.60}")
        self.n = n
        self.groups = [_by_variables(n, group) for group in groups]
        self.variables = [int(v) for variables, _ in self.groups for v in variables]
        if len(set(self.variables)) < len(self.variables):
            raise InputError("the groups of a start distribution must not share a variable")

    def same_as(self, other: "Start") -> bool:
        return self.variables == other.variables and all(
            np.array_equal(own, theirs)
            for (_, own), (_, theirs) in zip(self.groups, other.groups, strict=False)
        )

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
        for variables, moves in self.groups:
            patterns = assignments[:, variables] @ (1 << np.arange(len(variables)))
            with np.errstate(divide="ignore"):
                total += np.log2(moves.mean(axis=0))[patterns]
        return total

    def expectation(self, values: np.ndarray) -> np.ndarray:
        """From f on all assignments to y -> E[f(move(y))]. Bit v of an index is variable v."""
        cube = values.reshape((2,) * self.n)
        for variables, moves in self.groups:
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
        groups = [(variables, moves.mean(axis=0)) for variables, moves in self.groups]
        return _flatten(groups + [(np.array([v]), np.array([0.5, 0.5])) for v in uniform])

    @cached_property
    def _thresholds(self) -> Table:
        """For each pattern, the chance of all lower ones, in units of 2^-62."""
        groups = []
        for variables, moves in self.groups:
            running = np.cumsum(moves, axis=1)
            lower = np.pad(running[:, :-1] / running[:, -1:], ((0, 0), (1, 0)))
            groups.append((variables, (lower * 2.0**62).astype(np.int64).ravel()))
        return _flatten(groups)


def _by_variables(n: int, group: Group) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(group, Group) or np.ndim(group.literals) != 1:
        raise InputError(f"a group is written as Group([1, -2], chances), not {group!r:.60}")
    literals = np.array(group.literals, np.int64)
    if not 1 <= len(literals) <= MAX_GROUP or not all(1 <= abs(x) <= n for x in literals):
        raise InputError(f"a group needs 1 to {MAX_GROUP} literals over the variables 1 to {n}")
    size = 1 << len(literals)
    moves = np.atleast_2d(np.array(group.chances, float))
    if moves.shape not in ((1, size), (size, size)):
        raise InputError(f"a group of {len(literals)} literals needs {size} chances")
    if not (moves >= 0).all() or not np.allclose(moves.sum(axis=1), 1, rtol=0, atol=1e-9):
        raise InputError("the chances of a group must be non-negative and add up to 1")
    patterns = np.arange(size) ^ ((literals < 0) @ (1 << np.arange(len(literals))))
    moves = moves[:, patterns]
    return np.abs(literals) - 1, moves[patterns] if len(moves) > 1 else moves


def _flatten(groups: list[tuple[np.ndarray, np.ndarray]]) -> Table:
    variables = [np.zeros(0, np.int64), *(variables for variables, _ in groups)]
    entries = [np.zeros(0, groups[0][1].dtype if groups else float), *(e for _, e in groups)]
    return Table(
        np.concatenate(variables),
        np.cumsum([len(part) for part in variables]),
        np.concatenate(entries),
        np.cumsum([len(part) for part in entries]),
    )


@kernel
def _move(
    rng: np.ndarray,
    variables: np.ndarray,
    offsets: np.ndarray,
    thresholds: np.ndarray,
    first_entries: np.ndarray,
    assignments: np.ndarray,
) -> None:
    state = held(rng)
    for group in range(len(offsets) - 1):
        first, size = offsets[group], offsets[group + 1] - offsets[group]
        depends_on_old = first_entries[group + 1] - first_entries[group] > 1 << size
        for trial in range(len(assignments)):
            assignment, entry = assignments[trial], first_entries[group]
            if depends_on_old:
                for bit in range(size):
                    entry += value_of(assignment, at(variables, first + bit)) << (bit + size)
            word, state = advance(state)
            pattern = 0
            for bit in range(size - 1, -1, -1):
                value = int(shift_right(word, 2) >= at(thresholds, entry + pattern + (1 << bit)))
                pattern += value << bit
                set_value(assignment, at(variables, first + bit), value)
    release(rng, state)
