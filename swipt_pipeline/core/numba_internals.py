"""Every use of Numba's private parts. `pyproject.toml` caps Numba at the tested release."""

import contextlib
import hashlib
import pickle
from pathlib import Path
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.serialize import dumps
from numba.core.types.misc import unliteral


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The outermost kernel does that."""

    def _finalize_final_module(self) -> None:
        """Keep the functions for callers to link, and make no machine code of them."""
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class ForCallersOnly(Compiler):
    """Compiles a function that only kernels call.

    Numba links a copy of a function into each caller, and optimises and assembles the whole. So the
    function's own machine code is never run, and each level of calls repeats the work below it.
    """

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def cache_with_checksums(kernel: Any, folder: Path) -> None:
    """Keep the compiled code in this folder, where a damaged entry counts as missing.

    Damaged machine code may well load, and then crash or give wrong numbers.
    """
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        kernel.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_folder
    files = kernel._cache._cache_file
    load, save = files.load, files.save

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
                files.flush()
                save(key, entry)

    files.load, files.save = load_checked, save_checked


def compile_within(kernel: Any, context: contextlib.ContextDecorator) -> None:
    """Enter a context whenever this kernel is compiled or loaded."""
    kernel.compile = context(kernel.compile)


def ignore_literals(kernel: Any) -> None:
    """Without this, a kernel is compiled once more for each constant that another passes to it."""
    template = kernel.get_call_template
    kernel.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
