"""A cache of compiled kernels that jobs on mixed processors can share, and that never stops a run.

numba's own has an index of numbered files. Two jobs that write at once can leave it pointing to
code for the other's processor, and a damaged file is an error. Here each entry has a file of its
own, named after all that it depends on, so there is nothing to lock.
"""

import functools
import hashlib
import inspect
import logging
import pickle
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_DIGEST_BYTES = 32


@functools.cache
def _warn_once(reason: str) -> None:
    logging.getLogger("thinwall").warning(
        "Compiled code cannot be kept (%s), so each run compiles it afresh. "
        "NUMBA_CACHE_DIR names another folder for it.",
        reason,
    )


class _Entries:
    """The files of one kernel. numba's key holds the argument types and the processor."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        source = Path(inspect.getfile(function))
        self._folder, self._name = folder, f"{source.stem}.{function.__name__}"
        self._context = (
            function.__qualname__,
            hashlib.sha256(source.read_bytes()).hexdigest(),
            sys.implementation.cache_tag,
            numba.__version__,
        )

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((self._context, key)).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:20]}.nbc"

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


class KernelCache(FunctionCache):
    """numba's cache, in the folder that numba chooses, with our own files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Entries(Path(self.cache_path), function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # whatever is wrong with an entry, compiling afresh mends it
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _warn_once(error.strerror or "the folder cannot be written")
