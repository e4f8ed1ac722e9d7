"""Compiling kernels with Numba, into a disk cache that processes share and that is never stale.

Numba's own cache notices an edit only to the file of the function called, and its index can be
overwritten by a machine with another processor. So each cache folder is named after the processor,
and after the content of the function's module and of every module whose kernels or records it uses.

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
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import binding
from numba.extending import is_jitted

from swipt_pipeline.core import numba_internals
from swipt_pipeline.core.clock import off_the_clock
from swipt_pipeline.core.folders import home_cache, is_writable, spare_cache

Function = TypeVar("Function", bound=Callable[..., Any])
KERNELS_ONLY: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": numba_internals.ForCallersOnly,
}

_COMPILING = threading.Lock()


def jit(function: Function) -> Function:
    """Compile a function with Numba on its first call, and keep the code for later processes.

    Parameters
    ----------
    function
        Code for Numba's nopython mode. Division by zero follows NumPy, and raises nothing.

    Returns
    -------
    callable
        The kernel. The time that it takes to compile is no part of a solve's.
    """
    return _compile(function)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. That is quicker to compile than `jit`.

    Parameters
    ----------
    function
        As for `jit`.

    Returns
    -------
    callable
        The kernel. Calling it from Python would crash.
    """
    return _compile(function, **KERNELS_ONLY)


def step(function: Function) -> Function:
    """Compile a `helper` without reference counting, which makes its calls cheaper.

    Parameters
    ----------
    function
        As for `jit`. It must neither allocate nor return an array.

    Returns
    -------
    callable
        A kernel that only kernels may call.
    """
    return _compile(function, _nrt=False, **KERNELS_ONLY)


def inner(function: Function) -> Function:
    """Compile a `step` into each kernel that calls it.

    Parameters
    ----------
    function
        As for `step`, and a few lines long.

    Returns
    -------
    callable
        A kernel that only kernels may call.
    """
    return _compile(function, _nrt=False, forceinline=True, **KERNELS_ONLY)


def _compile(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    kernel: Function = numba.njit(nogil=True, error_model="numpy", **options)(function)
    numba_internals.ignore_literals(kernel)
    if all(Path(file).is_file() for file in _sources(function)):  # A notebook's cell is no file.
        folder = _cache_folder(frozenset({__file__, numba_internals.__file__, *_sources(function)}))
        numba_internals.cache_with_checksums(kernel, folder)
        lock = folder / f"{function.__name__}.lock"
        numba_internals.compile_within(kernel, _one_process_at_a_time(lock))
    return kernel


def _sources(function: Any) -> set[str]:
    """The function's file, and those of the kernels and records that its module uses."""
    own, names = inspect.getfile(function), function.__globals__.values()
    records = {inspect.getfile(value) for value in names if hasattr(value, "_fields")}
    kernels = [value.py_func for value in names if is_jitted(value)]
    return {own, *records}.union(*(_sources(k) for k in kernels if inspect.getfile(k) != own))


@functools.cache
def _cache_folder(sources: frozenset[str]) -> Path:
    machine = f"{binding.get_host_cpu_features().flatten()} {numba.__version__}"
    content = b"".join(Path(file).read_bytes() for file in sorted(sources))
    name = hashlib.sha256(content + machine.encode()).hexdigest()[:16]
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home_cache(), "swipt-pipeline", name)
    if not is_writable(folder):
        folder = spare_cache() / "swipt-pipeline" / name
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextlib.contextmanager
def _one_process_at_a_time(lock: Path) -> Iterator[None]:
    """One process compiles a kernel. Any other that needs it waits, and then loads it.

    Only a process's outermost kernel is locked, so none waits while it holds a lock.
    """
    with contextlib.ExitStack() as stack:
        if _COMPILING.acquire(blocking=False):
            stack.callback(_COMPILING.release)
            stack.enter_context(off_the_clock())
            # Where locks do not work, every process compiles for itself.
            with contextlib.suppress(OSError):
                fcntl.flock(stack.enter_context(lock.open("w")), fcntl.LOCK_EX)
            # The compiler makes millions of objects, and collecting at the usual pace slows it.
            stack.callback(gc.set_threshold, *gc.get_threshold())
            gc.set_threshold(50_000)
        yield
