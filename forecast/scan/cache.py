"""Keeping a table on disk between runs. Whatever is wrong with a file, it is built again."""

import hashlib
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...basics.errors import InputError
from ...basics.resources import user_cache_folder
from ...basics.types import FilePath
from ...files.writing import user_path
from .grid import Ranges
from .interpolant import Interpolant
from .pieces import PieceFolder, Superseded
from .store import read_table, write_table

_SOURCES = ("analytic", "forecast", "model")


def _default_folder() -> Path:
    if chosen := os.environ.get("THINWALL_CACHE"):
        return Path(chosen).expanduser()
    return user_cache_folder()


def _key(ranges: Ranges) -> str:
    """A digest of the ranges, and of the code that computes the table."""
    digest = hashlib.sha256(repr(ranges).encode())
    root = Path(__file__).parents[2]
    for source in sorted(path for folder in _SOURCES for path in (root / folder).rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _load(path: Path, ranges: Ranges) -> Interpolant | None:
    with suppress(InputError):
        if (table := read_table(path)[0]).ranges == ranges:
            return table
    return None


def cached_table(
    ranges: Ranges, folder: FilePath | None, make: Callable[[PieceFolder | None], Interpolant]
) -> Interpolant:
    """Load the table from `folder`, or the user's cache folder; `make` and save it if need be."""
    try:
        place = _default_folder() if folder is None else user_path(folder)
    except RuntimeError as error:  # there is no home folder
        _warn_unsaved(error)
        return make(None)
    path = place / f"signal-table-{_key(ranges)[:20]}.h5"
    kept = PieceFolder(path.with_suffix(".pieces"), lambda: _load(path, ranges) is not None)
    while (table := _load(path, ranges)) is None:
        try:
            table = make(kept)
        except Superseded:
            continue
        try:
            write_table(path, table)
        except InputError as error:
            _warn_unsaved(error)
            return table
        break
    kept.clear()
    return table


def _warn_unsaved(error: Exception) -> None:
    warnings.warn(
        f"the signal table is not cached ({error}). Set THINWALL_CACHE to a writable folder",
        stacklevel=4,
    )
