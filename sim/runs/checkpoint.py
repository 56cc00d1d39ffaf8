"""Keeping a run's file up to date, for one process at a time."""

import errno
import glob
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from ...basics.errors import InputError
from ...basics.signals import signals_held
from ...basics.types import FilePath
from ...files.hdf5 import seal_of
from ...files.writing import check_writable, user_path
from ..estimators.setup import Setup
from . import store
from .run import Run, difference

if sys.platform != "win32":
    import fcntl

_SHORTEST_PAUSE, _LONGEST_PAUSE = 1.0, 55.0


class Checkpoint:
    """The file of a run in progress."""

    def __init__(self, path: FilePath, seed: int) -> None:
        self.path, self._seed = user_path(path), seed
        self._started = self._due = time.monotonic()
        self._seen = self._signature()
        self._seal: dict[str, str] | None = None

    def resume(self, setup: Setup) -> Run | None:
        """The stored run, if there is one. It must be the run that is asked for."""
        if self._seen is None:
            return None
        run, seed = store.load(self.path)
        reason = difference(run.setup, setup)
        if seed is None:
            reason = "merged jobs; extend those and merge them again"
        elif reason is None and seed != self._seed:
            reason = f"seed = {seed}, not {self._seed}"
        if reason:
            raise InputError(
                f"{self.path} holds another run, with {reason}. It is left as it is: "
                "choose another --out"
            )
        # The model is the same, and this description of it cannot have been damaged.
        return replace(run, setup=replace(run.setup, models=setup.models))

    def is_due(self) -> bool:
        """Whether it is time to save again."""
        return time.monotonic() >= self._due

    def save(self, run: Run) -> None:
        """Replace the file, unless somebody else has done so."""
        with signals_held():  # or else our own file could pass for another's
            self._replace(run)

    def _replace(self, run: Run) -> None:
        if not self._is_still_ours():  # catches what the lock cannot, where there are none
            raise InputError(f"{self.path} was changed by another process, so this one stops")
        before = time.monotonic()
        try:
            store.save(self.path, run, self._seed)
            self._seal = seal_of(self.path)
        finally:
            self._seen = self._signature()
            self._plan_next(time.monotonic() - before)

    def _is_still_ours(self) -> bool:
        """Whether the file is as we left it, but for what a user may have added meanwhile."""
        if self._signature() == self._seen:
            return True
        return self._seal is not None and seal_of(self.path) == self._seal

    def _plan_next(self, taken: float) -> None:
        now = time.monotonic()
        # Every second at first, or as often as takes 3 % of the time, and at least every minute.
        pause = max((now - self._started) / 20, 30 * taken, _SHORTEST_PAUSE)
        self._due = now + min(pause, _LONGEST_PAUSE)

    def _signature(self) -> tuple[int, int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns


@contextmanager
def exclusive(path: FilePath) -> Iterator[None]:
    """Hold a lock beside `path`. The system drops it if the process is killed."""
    target = user_path(path).resolve()
    lock = target.with_name(f".{target.name}.lock")
    check_writable(target.parent)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    try:
        held = _acquire(descriptor, path)
        try:
            if held:  # then any draft was left by a killed writer
                for draft in target.parent.glob(f".{glob.escape(target.name)}.????????.part"):
                    draft.unlink(missing_ok=True)
            yield
        finally:
            with suppress(OSError):
                lock.unlink()
    finally:
        os.close(descriptor)


def _acquire(descriptor: int, path: FilePath) -> bool:
    """False where the file system has no locks."""
    if sys.platform == "win32":
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(f"{path} is in use by another thinwall process") from None
        return False
    return True
