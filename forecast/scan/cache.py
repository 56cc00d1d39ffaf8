"""Keeping a table on disk between runs. Whatever is wrong with a file, it is built again."""

import hashlib
import io
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...basics.errors import InputError
from ...basics.types import FilePath
from ...files.writing import write_whole
from .grid import Ranges
from .interpolant import Interpolant

_FORMAT = 1
_SOURCES = ("analytic", "forecast", "model")


def _default_folder() -> Path:
    if chosen := os.environ.get("THINWALL_CACHE"):
        return Path(chosen).expanduser()
    if base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(base) / "thinwall"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "thinwall"


def _key(ranges: Ranges) -> str:
    """A digest of the format, the ranges, and the code that computes the table."""
    digest = hashlib.sha256(f"{_FORMAT} {ranges}".encode())
    root = Path(__file__).parents[2]
    for source in sorted(path for folder in _SOURCES for path in (root / folder).rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _load(path: Path, key: str, ranges: Ranges) -> Interpolant | None:
    try:
        with np.load(io.BytesIO(path.read_bytes())) as saved:  # the archive has checksums
            if saved["key"] != key:
                return None
            return Interpolant(ranges, saved["log_k"], saved["coefficients"], float(saved["error"]))
    except Exception:  # missing, or damaged in any of many ways
        return None


def cached_table(
    ranges: Ranges, folder: FilePath | None, make: Callable[[], Interpolant]
) -> Interpolant:
    """Load the table from `folder`, or the user's cache folder; `make` and save it if need be."""
    key = _key(ranges)
    try:
        place = _default_folder() if folder is None else Path(folder).expanduser()
    except RuntimeError as error:  # there is no home folder
        _warn_unsaved(error)
        return make()
    path = place / f"signal-table-{key[:16]}.npz"
    if (table := _load(path, key, ranges)) is not None:
        return table
    table, content = make(), io.BytesIO()
    np.savez(
        content, key=key, log_k=table.log_k, coefficients=table.coefficients, error=table.error
    )
    try:
        write_whole(path, content.getvalue())
    except InputError as error:
        _warn_unsaved(error)
    return table


def _warn_unsaved(error: Exception) -> None:
    warnings.warn(
        f"the signal table is not cached ({error}). Set THINWALL_CACHE to a writable folder",
        stacklevel=4,
    )
