"""Sets of 256 clauses as one value. LLVM lowers it to whatever vector registers the CPU has."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from solvers.kernels.bits import pointer

WORDS = 4
BITS = 64 * WORDS

_VECTOR = ir.VectorType(ir.IntType(64), WORDS)


class _BlockType(types.Type):
    pass


_BLOCK = _BlockType("Block256")


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def blocks_for(clauses: int) -> int:
    return max(1, -(-clauses // BITS))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(pointer(context, builder, signature, arguments), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, words: Any, index: Any) -> Any:
    """The block that starts at `words.flat[index]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _BLOCK(words, types.int64), generate


@intrinsic
def store(_: Any, words: Any, index: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(words, types.int64, _BLOCK), generate


@intrinsic
def any_set(_: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = ir.IntType(BITS)
        return builder.icmp_unsigned("!=", builder.bitcast(arguments[0], whole), whole(0))

    return types.boolean(_BLOCK), generate


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return _BLOCK(_BLOCK, _BLOCK), generate

    @overload(operation, jit_options={"_nrt": False, "forceinline": True})
    def choose(a: Any, b: Any) -> Any:
        def on_blocks(a: Any, b: Any) -> Any:
            return apply(a, b)

        return on_blocks if a == b == _BLOCK else None


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
