"""The numba decorator for every kernel. It holds settings, not numerics."""

import functools
import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from .cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]


@functools.cache
def _source_digest(folder: Path) -> str:
    """Fingerprint of the files in `folder` that hold kernels."""
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"@compiled" in s)).hexdigest()[:8]


class _Callee(CPUDispatcher):
    """A kernel as other kernels call it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile it again for each constant that is passed, such as a first index of 0.
        return super().get_call_template([numba.types.unliteral(arg) for arg in args], kws)


class Kernel(CPUDispatcher):
    """A kernel as Python calls it.

    The code that unpacks Python's arguments takes longer to compile than most kernels do. So other
    kernels are given a twin that has none.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._callee = _Callee(function, targetoptions=options | {"no_cpython_wrapper": True})
        super().__init__(function, targetoptions=options)
        self.disk_cache: KernelCache | None = None
        with suppress(RuntimeError, OSError):  # the user has no cache folder
            self._cache = self.disk_cache = KernelCache(function)
        self.before_compiling: Callable[[], object] | None = None
        """Waits for another process that is compiling this kernel into the cache."""

    def compile(self, sig: Any) -> Any:
        """Load the code for these argument types from the cache, or else make it."""
        if wait := self.before_compiling:
            wait()
        return super().compile(sig)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self._callee)


def compiled(**options: Any) -> Callable[[Function], Function]:
    """Compile without the GIL, and cache the code on disk where a folder is writable."""
    # Unless callees are inlined, a fresh kernel and a cached one link to differently optimised
    # copies of them, and so differ in the last bit.
    defaults = {"nogil": True, "error_model": "numpy", "forceinline": True}
    options = {"nopython": True, "no_cfunc_wrapper": True} | defaults | options

    def decorate(function: Function) -> Function:
        if numba.config.DISABLE_JIT:
            return function
        # numba names its cache after the function and misses edits to callees in other files.
        function.__qualname__ += "_" + _source_digest(_ROOT / function.__module__.split(".")[1])
        return cast(Function, Kernel(function, options))

    return decorate
