"""A cache of compiled kernels that jobs on mixed processors can share, and that never stops a run.

numba's own has an index of numbered files. Two jobs that write at once can leave it pointing to
code for the other's processor, and a damaged file is an error. Here each entry has a file of its
own, named after all that it depends on, so there is nothing to lock. The name does not depend on
where the package lies, so all installations of the same code share their entries.
"""

import functools
import hashlib
import inspect
import logging
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

from ..resources import user_cache_folder
from ..version import VERSION

_DIGEST_BYTES = 32


@functools.cache
def _warn_once(reason: str) -> None:
    logging.getLogger("thinwall").warning(
        "Compiled code cannot be kept (%s), so each run compiles it afresh. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        reason,
    )


def kernel_folder() -> Path:
    """Where compiled kernels are kept: under NUMBA_CACHE_DIR, or in the user's cache folder."""
    chosen = numba.config.CACHE_DIR
    return (Path(chosen) if chosen else user_cache_folder()) / "kernels"


class _Entries:
    """The files of one kernel. numba's key holds the argument types and the processor."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        source = Path(inspect.getfile(function))
        self._folder, self._name = folder, f"{source.stem}.{function.__name__}"
        self._context = (
            VERSION,
            function.__module__,
            function.__qualname__,
            hashlib.sha256(source.read_bytes()).hexdigest(),
            sys.implementation.cache_tag,
            numba.__version__,
        )

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((self._context, key)).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:20]}.nbc"

    def holds(self, key: Any) -> bool:
        return os.access(self._path(key), os.R_OK)

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        digest, entry = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(entry).digest() != digest:
            return None
        stored_key, code = pickle.loads(entry)
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        path, entry = self._path(key), dumps((key, code))
        draft = path.with_suffix(f".{secrets.token_hex(8)}.part")
        try:
            draft.write_bytes(hashlib.sha256(entry).digest() + entry)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}-*.nbc"):
            path.unlink(missing_ok=True)


class _Location:
    """Answers numba's questions about the folder. Nothing is made until there is code to keep."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.folder = kernel_folder()
        self._py_file = inspect.getfile(function)  # numba names it in its warnings

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)


class _Serialiser(CompileResultCacheImpl):
    """numba's way to store compiled code, without its search for a folder beside the source."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._lineno = function.__code__.co_firstlineno
        self._locator = _Location(function)


class KernelCache(FunctionCache):
    """numba's cache, with our own folder and files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._py_func = repr(function), function
        self._impl = _Serialiser(function)
        folder = self._impl.locator.folder
        self._cache_path = str(folder)
        self._cache_file = _Entries(folder, function)
        self.enable()

    def holds(self, sig: Any, target_context: Any) -> bool:
        """Whether there is an entry for these argument types on this processor."""
        return self._cache_file.holds(self._index_key(sig, target_context.codegen()))

    def is_writable(self) -> bool:
        """Whether an entry could be kept."""
        try:
            self._impl.locator.ensure_cache_path()
        except OSError:
            return False
        return os.access(self._cache_path, os.W_OK)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # whatever is wrong with an entry, compiling afresh mends it
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _warn_once(f"{self._cache_path}: {error.strerror}")
