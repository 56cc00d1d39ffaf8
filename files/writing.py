"""Writing files so that a crash or a full disk leaves the old ones whole."""

import os
import secrets
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ..basics.errors import InputError
from ..basics.types import FilePath

Result = TypeVar("Result")

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"

# There a file cannot be replaced while it is being read, nor opened while it is being replaced.
_READERS_BLOCK = sys.platform == "win32"
_PATIENCE_SECONDS = 30.0


class FileInUse(InputError):
    """Another program has kept a file open for longer than we wait."""


def user_path(path: FilePath) -> Path:
    """A path as a user means it, with ~ for the home folder."""
    return Path(os.path.expanduser(path))  # noqa: PTH111, as Path's raises for an unknown ~name


def when_free(action: Callable[[], Result], path: FilePath) -> Result:
    """Open or replace a file, waiting on Windows for other programs to let go of it."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return action()
        except PermissionError:
            if not _READERS_BLOCK:
                raise
            if time.monotonic() > deadline:
                raise FileInUse(f"{path} is protected, or another program keeps it open") from None
        time.sleep(0.02)


def is_hdf5(path: FilePath) -> bool:
    """Whether a regular file starts with the HDF5 signature."""
    with suppress(OSError):
        if user_path(path).is_file():
            with user_path(path).open("rb") as stream:
                return stream.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
    return False


def check_writable(folder: FilePath) -> None:
    """Find out before the work, not after it, that files cannot be made in a folder."""
    place = user_path(folder).absolute()
    nearest = next(path for path in (place, *place.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot write into {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write into {folder}: permission denied")


def write_whole(path: FilePath, content: bytes | memoryview) -> None:
    """Write beside `path`, flush to the disk, and then swap the new file in."""
    target = user_path(path).resolve()  # through a link, not over it
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it exists and is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            when_free(lambda: draft.replace(target), path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
