"""Biased guesses: a variable's type decides the chance with which it is guessed false."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable

from solvers.core.errors import InputError
from solvers.engines.logarithms import log_binomial
from solvers.kernels.callees import address_of
from solvers.kernels.jit import inline
from solvers.kernels.rng import below, uniform

UNSET = -1
UNBIASED = -1

_SIGNATURE = types.int64(types.int64, types.int64, types.int8[::1], types.int64[:, ::1])
_DEMANDS = "must use numbers and arrays alone and return an integer"
_MAX_GROUP = 8


@dataclass(frozen=True)
class Typing:
    """A way to sort the variables that must be guessed into the types `names`.

    `function(variable, prefix, values, data)` is compiled by Numba. It returns an index into
    `names`, or -1 for a fair guess. `variable` counts from 0, `values` holds -1, 0 or 1 for each
    variable, and `data` is a two-dimensional integer array of the author's choice.

    `groups` are tuples of literals over disjoint variables. For a variable in a group, `prefix` is
    a binary 1 followed by the truth of the group's literals so far, in order of assignment, and the
    bias is the chance of making its literal false. Elsewhere `prefix` is 0, and the bias is the
    chance of the value 0. The function cannot learn more of the order, so `exact` applies.
    """

    names: Sequence[str]
    function: Callable[[int, int, np.ndarray, np.ndarray], int]
    data: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    groups: Sequence[Sequence[int]] = ()

    def classify(self, n: int, x: int, so_far: Sequence[int]) -> tuple[int, int]:
        """In plain Python: the type of x after the literals `so_far`, and its biased literal."""
        group = next((group for group in self.groups if x in group or -x in group), ())
        truths = [str(int(y in group)) for y in so_far if y in group or -y in group]
        prefix = int("1" + "".join(truths), 2) if len(group) else 0
        values = np.full(n, UNSET, np.int8)
        values[[abs(y) - 1 for y in so_far]] = [y > 0 for y in so_far]
        return self.function(x - 1, prefix, values, self.data), -x if -x in group else x

    def same_as(self, other: "Typing") -> bool:
        groups = [[list(group) for group in typing.groups] for typing in (self, other)]
        return groups[0] == groups[1] and np.array_equal(self.data, other.data)


@dataclass(frozen=True)
class GuessRule:
    """Biases apply up to a place that each trial draws from `thresholds`.

    With `biases` None, each trial also draws its biases from 1/grid, ..., (grid - 1)/grid.
    """

    typing: Typing
    biases: Sequence[float] | None
    thresholds: Sequence[float] = (1.0,)
    grid: int = 0


class Rule(NamedTuple):
    """A `GuessRule` as kernels take it."""

    address: int
    data: np.ndarray
    group: np.ndarray  # by variable, or -1
    negated: np.ndarray  # by variable
    biases: np.ndarray
    grid: int
    cutoffs: np.ndarray  # entry i: the chance that at most i variables come before the threshold


class Memory(NamedTuple):
    """What a rule knows of one trial."""

    values: np.ndarray
    prefixes: np.ndarray
    biases: np.ndarray


def compile_rule(n: int, rule: GuessRule | None) -> Rule:
    if rule is None:
        nothing = np.zeros(n, np.int64)
        return Rule(0, np.zeros((0, 0), np.int64), nothing, nothing, np.zeros(0), 0, np.ones(1))
    typing = rule.typing
    literals = [literal for group in typing.groups for literal in group]
    if len({abs(x) for x in literals if 1 <= abs(x) <= n}) < len(literals):
        raise InputError(f"the groups of a typing need distinct variables from 1 to {n}")
    if any(len(group) > _MAX_GROUP for group in typing.groups):
        raise InputError(f"a group of a typing has at most {_MAX_GROUP} literals")
    data = np.asarray(typing.data)
    if data.ndim != 2 or data.dtype.kind not in "iub":
        raise InputError("the data of a typing must be a two-dimensional array of integers")
    group, negated = np.full(n, -1), np.zeros(n, np.int64)
    for index, members in enumerate(typing.groups):
        for literal in members:
            group[abs(literal) - 1], negated[abs(literal) - 1] = index, literal < 0

    drawn = rule.biases is None
    biases = np.full(len(typing.names), 0.5) if drawn else np.array(rule.biases, float)
    if biases.shape != (len(typing.names),) or not ((biases >= 0) & (biases <= 1)).all():
        raise InputError("a guess rule needs one bias from 0 to 1 for each type")
    # Places are independent of the order, so the first Binomial(n, t) variables have place ≤ t.
    early = np.cumsum(sum(np.exp(log_binomial(n, t)) for t in rule.thresholds))
    return Rule(
        address_of(typing.function, _SIGNATURE, "type function", _DEMANDS),
        np.ascontiguousarray(data, np.int64),
        group,
        negated,
        biases,
        rule.grid if drawn else 0,
        early / early[-1],
    )


def memories(rule: Rule, count: int) -> Memory:
    """A row for each of `count` trials."""
    return Memory(
        np.zeros((count, len(rule.group) if rule.address else 0), np.int8),
        np.zeros((count, rule.group.max(initial=0) + 1), np.int16),
        np.tile(rule.biases, (count, 1)),
    )


@intrinsic
def _call(_: Any, address: Any, variable: Any, prefix: Any, values: Any, data: Any) -> Any:
    """Call a compiled type function, and return its status and its result."""
    result = types.UniTuple(types.int64, 2)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, word = context.call_conv, ir.IntType(64)
        kind = convention.get_function_type(types.int64, _SIGNATURE.args)
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        status, value = convention.call_function(
            builder, function, types.int64, _SIGNATURE.args, arguments[1:]
        )
        return context.make_tuple(builder, result, [builder.zext(status.is_error, word), value])

    return result(types.int64, *_SIGNATURE.args), generate


@register_jitable  # it returns arrays, so it must count references
def memory_of(memories: Memory, index: int) -> Memory:
    return Memory(memories.values[index], memories.prefixes[index], memories.biases[index])


@inline
def begin(rng: np.ndarray, rule: Rule, memory: Memory) -> int:
    """Start a trial, and return how many variables come early enough for a bias."""
    if rule.address == 0:
        return 0
    for variable in range(len(memory.values)):
        memory.values[variable] = UNSET
    for group in range(len(memory.prefixes)):
        memory.prefixes[group] = 1
    if rule.grid:
        for kind in range(len(memory.biases)):
            memory.biases[kind] = (1 + below(rng, rule.grid - 1)) / rule.grid
    point, cutoff = uniform(rng), 0
    while rule.cutoffs[cutoff] <= point:
        cutoff += 1
    return cutoff


@inline
def type_of(rule: Rule, memory: Memory, variable: int) -> int:
    group = rule.group[variable]
    prefix = memory.prefixes[group] if group >= 0 else 0
    failed, kind = _call(rule.address, variable, prefix, memory.values, rule.data)
    if failed:
        raise InputError("the type function raised an error, or read outside an array")
    if not UNBIASED <= kind < len(rule.biases):
        raise InputError("the type function returned neither -1 nor an index into its names")
    return kind


@inline
def chance_of(rule: Rule, memory: Memory, kind: int, variable: int, value: int) -> float:
    if kind == UNBIASED:
        return 0.5
    return memory.biases[kind] if value == rule.negated[variable] else 1 - memory.biases[kind]


@inline
def biased_guess(rng: np.ndarray, rule: Rule, memory: Memory, variable: int) -> int:
    kind = type_of(rule, memory, variable)
    return int(uniform(rng) >= chance_of(rule, memory, kind, variable, 0))


@inline
def remember(rule: Rule, memory: Memory, variable: int, value: int) -> None:
    memory.values[variable] = value
    group = rule.group[variable]
    if group >= 0:
        memory.prefixes[group] = 2 * memory.prefixes[group] + (value ^ rule.negated[variable])
