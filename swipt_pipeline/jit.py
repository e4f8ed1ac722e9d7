"""Numba compilation, with a disk cache that is never stale, and work that processes share.

Numba's own cache notices an edit only to the file of the function called, and its index can be
overwritten by a machine with another processor. So each cache folder is named after the processor,
and after the content of the function's module and of every module whose kernels or records it uses.

One process at a time compiles a kernel. Any other that needs it waits, and then loads it.

Fast-math stays off: with it, freshly compiled and cached code round differently, and the first run
on a machine would not repeat.
"""

import contextlib
import fcntl
import functools
import gc
import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types.misc import unliteral
from numba.extending import is_jitted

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
    folder = numba.config.CACHE_DIR = _cache_folder(frozenset(_sources(function)))
    try:
        kernel = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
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


@functools.cache
def _cache_folder(sources: frozenset[str]) -> str:
    machine = f"{binding.get_host_cpu_features().flatten()} {numba.__version__}"
    content = b"".join(Path(file).read_bytes() for file in sorted({*sources, __file__}))
    name = hashlib.sha256(content + machine.encode()).hexdigest()[:16]
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    folder = Path(root or Path.home() / ".cache") / "swipt-pipeline" / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return tempfile.mkdtemp(prefix="swipt-pipeline-")
    return str(folder)
