"""Numba compilation, with work that processes share.

One process at a time compiles a kernel. Any other that needs it waits, and then loads it.

Fast-math stays off: with it, freshly compiled and cached code round differently, and the first run
on a machine would not repeat.
"""

import contextlib
import fcntl
import gc
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types.misc import unliteral
from numba.extending import is_jitted

from swipt_pipeline.core.kernel_cache import cache_folder, check_cache

Function = TypeVar("Function", bound=Callable[..., Any])
KERNELS_ONLY = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_COMPILING: list[Path] = []


def jit(function: Function) -> Function:
    """Compile on first call; the compiled code is kept for later processes."""
    return _compile(function)


def helper(function: Function) -> Function:
    """`jit` for a function that only kernels call. Calling it from Python would crash."""
    return _compile(function, **KERNELS_ONLY)


def step(function: Function) -> Function:
    """A `helper` that allocates and returns no array, and so skips the reference counting."""
    return _compile(function, _nrt=False, **KERNELS_ONLY)


def inner(function: Function) -> Function:
    """A `step` that is inlined."""
    return _compile(function, _nrt=False, forceinline=True, **KERNELS_ONLY)


def _compile(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    users_folder = numba.config.CACHE_DIR
    folder = numba.config.CACHE_DIR = cache_folder(frozenset({__file__, *_sources(function)}))
    try:
        kernel = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    check_cache(kernel)
    compile_or_load = kernel.compile

    def in_turn(signature: Any) -> Any:
        with global_compiler_lock, _turn(Path(folder, f"{function.__name__}.lock")):
            return compile_or_load(signature)

    # Numba would compile a helper once more for each constant that a caller begins a loop with.
    call_template = kernel.get_call_template
    kernel.get_call_template = lambda args, kws: call_template(tuple(map(unliteral, args)), kws)
    kernel.compile = in_turn
    compiled: Function = kernel
    return compiled


@contextlib.contextmanager
def _turn(lock: Path) -> Iterator[None]:
    """Only the outermost kernel is locked, so no process waits while it holds a lock."""
    if _COMPILING:
        yield
        return
    with contextlib.ExitStack() as stack:
        # Where locks do not work, every process compiles for itself.
        with contextlib.suppress(OSError):
            fcntl.flock(stack.enter_context(lock.open("w")), fcntl.LOCK_EX)
        _COMPILING.append(lock)
        stack.callback(_COMPILING.pop)
        # The compiler makes millions of objects, and collecting at the usual pace would slow it.
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(50_000)
        yield


def _sources(function: Any) -> set[str]:
    own, names = inspect.getfile(function), function.__globals__.values()
    records = {inspect.getfile(value) for value in names if hasattr(value, "_fields")}
    kernels = [value.py_func for value in names if is_jitted(value)]
    return {own, *records}.union(*(_sources(k) for k in kernels if inspect.getfile(k) != own))
