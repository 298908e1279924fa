"""How functions become machine code.

A `kernel` is called from Python and may allocate. It calls only `helper` and `inline` functions,
which may neither allocate nor return an array: they are compiled without reference counting, which
would dominate a hot loop.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from solvers.core.backstop import ending_after
from solvers.core.limits import SECOND, checkpoint, clock_paused
from solvers.core.notices import step
from solvers.kernels.caching import enable_caching
from solvers.kernels.linking import make_callable

F = TypeVar("F", bound=Callable[..., Any])

POLL_WORK = SECOND // 100

_callbacks: list[object] = []  # keeps their machine code alive


def kernel(function: F) -> F:
    """Compile on first use, once per machine. Each new set of argument types compiles anew."""
    with _jit_enabled():
        dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    lock = enable_caching(dispatcher, function)
    compile_now = dispatcher.compile

    def compile_once(signature: object) -> object:
        with _compiling(), lock():
            return compile_now(signature)

    dispatcher.compile = compile_once
    return dispatcher


def helper(function: F) -> F:
    make_callable(function, inline=False)
    return function


def inline(function: F) -> F:
    make_callable(function, inline=True)
    return function


def callback(function: Callable[..., Any], signature: Any, checked: bool = True) -> int:
    """The address of a function's machine code, so that one compiled kernel can call any such.

    Unless it is `checked` for reads outside its arrays, it is compiled as a `helper` is.
    """
    unchecked = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True}
    options = {"boundscheck": True} if checked else unchecked
    with _jit_enabled():
        dispatcher = numba.njit(no_cfunc_wrapper=True, **options)(function)
    own = function.__module__.startswith("solvers.")
    lock = enable_caching(dispatcher, function) if own else nullcontext
    with _compiling(), lock():
        dispatcher.compile(signature)
    _callbacks.append(dispatcher)
    compiled = dispatcher.overloads[signature.args]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@intrinsic
def poll(_: Any, work: Any) -> Any:
    """`limits.checkpoint(work)` for compiled code. What that raises ends the kernel.

    A call takes about a microsecond, so make one after each `POLL_WORK` or so.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        function = python.unserialize(python.serialize_object(checkpoint))
        argument = python.long_from_longlong(arguments[0])
        result = python.call_function_objargs(function, [argument])
        for temporary in (function, argument, result):
            python.decref(temporary)
        python.gil_release(lock)
        with builder.if_then(cgutils.is_null(builder, result), likely=False):
            context.call_conv.return_exc(builder)

    return types.void(types.int64), generate


@contextmanager
def _compiling() -> Iterator[None]:
    """The compiler makes millions of objects, which the garbage collector would scan in vain."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        with (
            step("compiling kernels", "once on each machine"),
            ending_after(None),
            clock_paused(),
            _jit_enabled(),
        ):
            yield
    finally:
        if collecting:
            gc.enable()


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Kernels cannot run as plain Python, so NUMBA_DISABLE_JIT is left to the user's own code."""
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled
