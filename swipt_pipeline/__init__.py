"""Audited resource allocation for SWIPT. `__init__.pyi` lists the public API, loaded on use."""

import sys

import lazy_loader

# File locks and signal masks need POSIX. Unlike an exception, an exit shows no traceback.
if sys.platform == "win32":
    sys.exit("swipt: error: on Windows, use WSL: run `wsl --install`, then install swipt in it.")

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
