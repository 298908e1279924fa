"""Flip rules that are compiled functions of a violated clause: the hook of `FlipSolver`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic

from solvers.core.errors import InputError
from solvers.core.parameters import choose
from solvers.kernels.bits import shift_right
from solvers.kernels.callees import address_of, names_in
from solvers.kernels.jit import inline

FACTS = "breaks", "makes", "makes2", "age"
NEVER = -np.inf  # the time of the last flip of a variable that has had none

# The counts are floats too, since Numba would round (1 + breaks) ** -2 down to an integer.
_CANDIDATE = np.dtype([(name, float) for name in (*FACTS, "weight")], align=True)


@dataclass(frozen=True)
class FlipRule:
    """A way to choose the flip in a violated clause.

    `function(clause, parameters)` is compiled by Numba. `clause` has a record for each variable, in
    the order of their numbers. The function sets their `weight`, which is 0 until it does, and one
    is flipped in proportion to that. It may return a weight for flipping none. If all weights are
    0, none is flipped. `parameters` reaches it as an array of floats, which it cannot change.

    A record also has those of these that the rule `reads`, as floats:

    - `breaks`: the clauses that the flip would make false.
    - `makes`: the violated clauses that it would make true.
    - `makes2`: the clauses that it would take from one true literal to two.
    - `age`: 1 if the last step flipped it, 2 if the one before, and infinite if none has.
    """

    function: Callable[[Any, np.ndarray], float | None]
    parameters: Sequence[float] = ()
    reads: Sequence[str] = FACTS


class Hook(NamedTuple):
    """A `FlipRule` as kernels take it."""

    address: int
    parameters: np.ndarray
    candidates: np.ndarray  # scratch space for one clause
    reads_makes: bool
    reads_makes2: bool
    reads_age: bool


def compile_rule(rule: FlipRule, width: int) -> Hook:
    """The function's records have only what it says that it reads, so `reads` cannot be wrong."""
    names = [rule.reads] if isinstance(rule.reads, str) else rule.reads
    facts = dict(zip(FACTS, FACTS, strict=True))
    reads = {choose(str(name), facts, "thing that a flip rule reads") for name in names}
    try:
        parameters = np.array(rule.parameters, float, ndmin=1)
    except (TypeError, ValueError):
        parameters = np.array([np.nan])
    if parameters.ndim != 1 or np.isnan(parameters).any():
        raise InputError(f"a flip rule's parameters are a list of numbers, not {rule.parameters!r}")
    shown = [*(name for name in FACTS if name in reads), "weight"]
    address = address_of(
        rule.function,
        _signature(_CANDIDATE[shown]),
        "flip rule",
        "may return only a number, may not change its parameters, and may use only numbers, arrays "
        f"and the fields that `reads` allows ({', '.join(shown)})",
    )
    if "weight" not in names_in(rule.function):
        raise InputError("the flip rule never sets a weight, as in `for x in clause: x.weight = 1`")
    wanted = (name in reads for name in ("makes", "makes2", "age"))
    return Hook(address, parameters, np.zeros(width, _CANDIDATE), *wanted)


@inline
def weigh(hook: Hook, width: int, weights: np.ndarray) -> float:
    """Run the rule on `candidates[:width]`. Fills `weights[:width + 1]`, and returns their sum.

    The last is for flipping none.
    """
    for slot in range(width):
        hook.candidates[np.uint64(slot)].weight = 0.0
    failed, of_none = _call(hook.address, hook.candidates, width, hook.parameters)
    if failed:
        raise InputError(
            "the flip rule divided by zero, raised an error, or read outside the clause or "
            "beyond the parameters that its FlipRule was given"
        )
    total = least = of_none
    for slot in range(width):
        weight = hook.candidates[np.uint64(slot)].weight
        weights[np.uint64(slot)], total, least = weight, total + weight, min(least, weight)
    if not ((least >= 0) & (total < np.inf)):
        raise InputError(
            "the flip rule gave a weight that is negative, infinite or NaN; "
            "note that a variable's age is infinite until its first flip"
        )
    weights[np.uint64(width)] = of_none + (total == 0)
    return total + (total == 0)


@inline
def draw_weighed(hook: Hook, width: int, weights: np.ndarray, word: int) -> int:
    """Run the rule, and draw a slot by the random word. -1 stands for flipping none."""
    point = weigh(hook, width, weights) * (shift_right(word, 11) * 2.0**-53)
    running, drawn = weights[np.uint64(width)], -1
    for slot in range(width):
        drawn += running <= point
        running += weights[np.uint64(slot)]
    return drawn


def _signature(record: np.dtype) -> Any:
    parameters = types.Array(types.float64, 1, "C", readonly=True)
    return types.optional(types.float64)(from_dtype(record)[::1], parameters)


@intrinsic
def _call(_: Any, address: Any, candidates: Any, width: Any, parameters: Any) -> Any:
    """Returns whether the function failed, and its result, with 0 for None."""
    result = types.Tuple((types.boolean, types.float64))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        clause = context.make_array(candidates)(context, builder, arguments[1])
        numbers = context.make_array(parameters)(context, builder, arguments[3])
        clause.nitems, clause.shape = arguments[2], cgutils.pack_array(builder, [arguments[2]])
        for array in clause, numbers:  # with no owner, the callee counts no references
            array.meminfo = ir.Constant(array.meminfo.type, None)
        convention, described = context.call_conv, (types.float64, (candidates, parameters))
        kind = convention.get_function_type(*described)
        status, value = convention.call_function(
            builder,
            builder.inttoptr(arguments[0], kind.as_pointer()),
            *described,
            [clause._getvalue(), numbers._getvalue()],
        )
        value = builder.select(status.is_none, value.type(0), value)
        return context.make_tuple(builder, result, [status.is_error, value])

    return result(types.int64, candidates, types.int64, parameters), generate
