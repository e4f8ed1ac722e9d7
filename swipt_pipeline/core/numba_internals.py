"""Every use of Numba's private parts, each with what happens if that part has changed.

A change may make kernels slower to compile or to run. It never alters their numbers. Numba is
imported inside the functions, so that code without kernels works even where Numba does not.
"""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any


def known_options(options: dict[str, bool]) -> dict[str, bool]:
    """Those of these undocumented compiler options that this Numba has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def cache_with_checksums(kernel: Any, folder: Path) -> None:
    """Keep the compiled code in this folder, where a damaged entry counts as missing.

    Damaged machine code may well load, and then crash or give wrong numbers. If this raises, the
    kernel must not be used, since its cache may be unchecked.
    """
    import numba
    from numba.core.serialize import dumps

    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        kernel.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_folder
    if not Path(kernel.stats.cache_path).is_relative_to(folder):
        raise LookupError(f"Numba chose the folder {kernel.stats.cache_path}")
    files = kernel._cache._cache_file
    load, save, clear = _method(files.load, 1), _method(files.save, 2), _method(files.flush, 0)

    def load_checked(key: Any) -> Any:
        with contextlib.suppress(Exception):  # Unpickling a damaged file can raise anything.
            content, checksum = load(key)
            if hashlib.sha256(content).digest() == checksum:
                saved_key, code = pickle.loads(content)
                # Processes that save at once may give two signatures the same file.
                return code if saved_key == key else None
        return None

    def save_checked(key: Any, code: Any) -> None:
        with contextlib.suppress(Exception):  # A full disk costs only time.
            content = dumps((key, code))
            entry = content, hashlib.sha256(content).digest()
            try:
                save(key, entry)
            except Exception:  # The index is damaged.
                clear()
                save(key, entry)

    files.load, files.save = load_checked, save_checked


def compile_within(kernel: Any, context: Callable[[], contextlib.AbstractContextManager]) -> None:
    """Enter a context whenever this kernel is compiled or loaded, if Numba allows that."""
    with contextlib.suppress(AttributeError):
        compile_or_load = _method(kernel.compile, 1)

        def compile_in_context(signature: Any) -> Any:
            with context():
                return compile_or_load(signature)

        kernel.compile = compile_in_context


def ignore_literals(kernel: Any) -> None:
    """Without this, a kernel is compiled once more for each constant that another passes to it."""
    with contextlib.suppress(AttributeError, ImportError):
        from numba.core.types.misc import unliteral

        template = _method(kernel.get_call_template, 2)
        kernel.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)


def listen(kind: str, on_start: Callable[[Any], None], on_end: Callable[[Any], None]) -> bool:
    """Call these around each of Numba's events of one kind. False if it has no such events."""
    try:
        from numba.core import event

        methods = {"on_start": staticmethod(on_start), "on_end": staticmethod(on_end)}
        event.register(kind, type("Listener", (event.Listener,), methods)())
    except Exception:
        return False
    return True


def module_being_compiled(event: Any) -> str:
    """The name of the module that a `numba:compile` event is about, or else empty."""
    with contextlib.suppress(AttributeError, LookupError, TypeError):
        return str(event.data["dispatcher"].py_func.__module__)
    return ""


def _method(method: Any, arguments: int) -> Any:
    """A method that is about to be wrapped. One with other arguments counts as missing."""
    if method.__code__.co_argcount != 1 + arguments:
        raise AttributeError(f"{method.__qualname__} takes other arguments")
    return method
