"""A disk cache of compiled kernels that is never stale, and that mends itself.

Numba's own cache notices an edit only to the file of the function called, and its index can be
overwritten by a machine with another processor. So each cache folder is named after the processor,
and after the content of the function's module and of every module whose kernels or records it uses.
"""

import contextlib
import functools
import hashlib
import os
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.caching import IndexDataCacheFile

from swipt_pipeline.core.folders import home_cache, is_writable, spare_cache

SEAL_BYTES = hashlib.sha256().digest_size


@functools.cache
def cache_folder(sources: frozenset[str]) -> str:
    machine = f"{binding.get_host_cpu_features().flatten()} {numba.__version__}"
    content = b"".join(Path(file).read_bytes() for file in sorted({*sources, __file__}))
    name = hashlib.sha256(content + machine.encode()).hexdigest()[:16]
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home_cache(), "swipt-pipeline", name)
    if not is_writable(folder):
        folder = spare_cache() / "swipt-pipeline" / name
        folder.mkdir(parents=True, exist_ok=True)
    return str(folder)


def check_cache(kernel: Any) -> None:
    """From now on, a damaged file of this kernel counts as missing."""
    kernel._cache._cache_file.__class__ = _SealedFiles


class _SealedFiles(IndexDataCacheFile):
    """Each file ends in a checksum, which pickle ignores. Damaged machine code may well load, and
    then crash or give wrong numbers."""

    def _dump(self, content: Any) -> bytes:
        data: bytes = super()._dump(content)
        return data + hashlib.sha256(data).digest()

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        is_whole = hashlib.sha256(data[:-SEAL_BYTES]).digest() == data[-SEAL_BYTES:]
        return super()._load_data(name) if is_whole else None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # Unpickling a damaged file can raise anything.
            return {}

    def save(self, key: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # A full disk costs only time.
            super().save(key, data)
