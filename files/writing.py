"""Writing files so that a crash or a full disk leaves the old ones whole."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from ..basics.errors import InputError
from ..basics.types import FilePath


def is_hdf5(path: FilePath) -> bool:
    """Whether a regular file starts with the HDF5 signature."""
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as stream:
                return stream.read(8) == b"\x89HDF\r\n\x1a\n"
    return False


def check_writable(folder: FilePath) -> None:
    """Find out before the work, not after it, that files cannot be made in a folder."""
    place = Path(folder).absolute()
    nearest = next(path for path in (place, *place.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot write into {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write into {folder}: permission denied")


def write_whole(path: FilePath, content: bytes) -> None:
    """Write beside `path`, flush to the disk, and then swap the new file in."""
    target = Path(path).resolve()  # through a link, not over it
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
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
