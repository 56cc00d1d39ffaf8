"""Working through the pieces of a table, alone or beside other jobs that want the same one.

No job ever waits for another, so a dead one holds up nobody and no file is locked. A job first
takes the pieces that nobody has claimed, and then whatever is still missing. A piece comes out the
same whoever computes it, and is written whole or not at all.
"""

import io
import shutil
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ...basics.errors import InputError
from ...basics.resources import one_blas_thread
from ...basics.types import Array, Progress
from ...files.writing import write_whole
from .build import Piece

_MOST_THREADS = 4  # for the memory of the largest k


class Superseded(Exception):
    """Another job has finished the table."""


class PieceFolder:
    """The finished pieces of one table, in a folder. If that cannot be written, none is kept."""

    def __init__(self, folder: Path, is_finished: Callable[[], bool]) -> None:
        self._folder, self.is_finished = folder, is_finished

    def claim(self, index: int) -> bool:
        """Whether no other job has set to work on this piece."""
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                (self._folder / f"{index}.claim").touch(exist_ok=False)
            except FileExistsError:
                return False
        return True

    def get(self, index: int) -> Array | None:
        try:
            with np.load(io.BytesIO((self._folder / f"{index}.npz").read_bytes())) as saved:
                return saved["rows"]  # the archive has checksums
        except Exception:  # missing, or damaged in any of many ways
            return None

    def put(self, index: int, rows: Array) -> None:
        np.savez(content := io.BytesIO(), rows=rows)
        with suppress(InputError):
            write_whole(self._folder / f"{index}.npz", content.getvalue())

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def work_through(
    pieces: Sequence[Piece], kept: PieceFolder | None, workers: int, progress: Progress
) -> list[Array]:
    """The result of each piece."""
    results: dict[int, Array] = {}
    stopped = threading.Event()

    def obtain(index: int, insist: bool) -> Array | None:
        if kept is None:
            return pieces[index].compute(stopped)
        if (rows := kept.get(index)) is None:
            if kept.is_finished():
                raise Superseded
            if insist or kept.claim(index):
                kept.put(index, rows := pieces[index].compute(stopped))
        return rows

    done, total = 0, sum(piece.cost for piece in pieces)
    with one_blas_thread, ThreadPoolExecutor(min(workers, _MOST_THREADS)) as pool:
        try:
            for insist in (False, True):
                missing = [index for index in range(len(pieces)) if index not in results]
                found = pool.map(partial(obtain, insist=insist), missing)
                for index, rows in zip(missing, found, strict=True):
                    if rows is not None:
                        results[index], done = rows, done + pieces[index].cost
                        progress("signal table", done, total)
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)
    return [results[index] for index in range(len(pieces))]
