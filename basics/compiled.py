"""The numba decorator for every kernel. It holds settings, not numerics."""

import functools
import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]


@functools.cache
def _source_digest(folder: Path) -> str:
    """Fingerprint of the files in `folder` that hold kernels."""
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"@compiled" in s)).hexdigest()[:8]


def compiled(**options: Any) -> Callable[[Function], Function]:
    """Compile without the GIL, and cache the code on disk where a folder is writable."""
    # Unless callees are inlined, a fresh kernel and a cached one link to differently optimised
    # copies of them, and so differ in the last bit.
    options = {"nogil": True, "error_model": "numpy", "forceinline": True, **options}

    def decorate(function: Function) -> Function:
        # numba names its cache after the function and misses edits to callees in other files.
        function.__qualname__ += "_" + _source_digest(_ROOT / function.__module__.split(".")[1])
        kernel = numba.njit(**options)(function)
        with suppress(RuntimeError, OSError):  # no cache folder is writable
            kernel._cache = KernelCache(function)
        return cast(Function, kernel)

    return decorate
