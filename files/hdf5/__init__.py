"""HDF5 files that say what they hold and in which format, and that are sealed against damage.

HDF5 is given bytes in memory or a Python stream, never a path. So it takes no file locks, which
network file systems refuse, and a file on the disk is always a whole one.
"""

import io
import json
import os
import platform
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib import metadata
from typing import BinaryIO

import h5py

from ...basics.errors import InputError
from ...basics.signals import signals_held
from ...basics.types import FilePath
from ...basics.version import VERSION
from ..writing import HDF5_SIGNATURE, user_path, when_free, write_whole
from . import annotations, format_2, safety, seal

# What HDF5, h5py and our own readers raise when a file is not as it should be.
_SIGNS_OF_DAMAGE = (
    OSError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    RuntimeError,
    ArithmeticError,
    struct.error,
)


@contextmanager
def new_file(
    path: FilePath, kind: str, version: int, *, keeps_annotations: bool = False
) -> Iterator[h5py.File]:
    """A file that replaces `path`, whole, when the block ends. All that the block writes is sealed.

    With `keeps_annotations`, what a user has added to the old file is carried over. That file
    must have passed `open_file` before.
    """
    with signals_held():
        versions = {name: metadata.version(name) for name in ("numpy", "numba", "h5py")}
        versions |= {"thinwall": VERSION, "python": platform.python_version()}
        image = io.BytesIO()
        # From this version of HDF5's layout on, all its headers and indices have checksums.
        with h5py.File(image, "w", libver=("v110", "v110")) as file:
            file.attrs["kind"] = kind
            file.attrs["format"] = version
            file.attrs["versions"] = json.dumps(versions)
            yield file
            seal.write(file)
            if keeps_annotations and user_path(path).is_file():
                _carry_annotations(path, file)
        write_whole(path, image.getbuffer())


def _carry_annotations(path: FilePath, new: h5py.File) -> None:
    try:
        with _open_stream(path) as stream, h5py.File(stream, "r") as old:
            annotations.copy(old, new, written=_written_names(old))
    except _SIGNS_OF_DAMAGE as error:
        raise InputError(
            f"what was added to {path} cannot be carried over ({error}), so the file is left as "
            "it is. Move those additions to another file"
        ) from error


def _written_names(file: h5py.File) -> Collection[str]:
    """What thinwall wrote into a file, as far as a newer save of it may lack that."""
    if file.attrs["format"] >= seal.FIRST_FORMAT:
        return seal.read(file).keys()
    return format_2.OPTIONAL_NAMES


@contextmanager
def open_file(path: FilePath, kind: str, newest: int) -> Iterator[h5py.File]:
    """Open a file of this kind for reading. A failure to read it in the block is an InputError."""
    place = user_path(path)
    # Unlike those of Path, these raise nothing in a folder that cannot be entered.
    if os.path.exists(place) and not os.path.isfile(place):  # noqa: PTH110, PTH113
        raise InputError(f"{path} is not a regular file, so it is not a {kind}")
    with _open_stream(path) as stream, _damage_reported(path):
        if stream.read(len(HDF5_SIGNATURE)) != HDF5_SIGNATURE:
            raise InputError(f"{path} is not a {kind}: it is not an HDF5 file")
        safety.check(stream, place)
        with signals_held(), h5py.File(stream, "r") as file:
            if seal.text_of(file.attrs.get("kind")) != kind:
                raise InputError(f"{path} is an HDF5 file, but not a {kind}")
            version = int(file.attrs["format"])
            if version > newest:
                raise InputError(
                    f"{path} has the newer format {version}, and this thinwall reads up to "
                    f"format {newest}: upgrade thinwall"
                )
            if version >= seal.FIRST_FORMAT:
                seal.check(file)
            elif is_sealed(file):
                format_2.check_seal(stream, path)
            yield file


def is_sealed(file: h5py.File) -> bool:
    """False for format 1, and for a file of format 2 whose owner has taken the seal off."""
    return seal.NAME in file


def seal_of(path: FilePath) -> dict[str, str] | None:
    """The seal of a file, which annotations do not change. None if it has none that can be read."""
    try:
        with _open_stream(path) as stream:
            safety.check(stream, user_path(path))
            with h5py.File(stream, "r") as file:
                return seal.read(file)
    except (InputError, *_SIGNS_OF_DAMAGE):
        return None


def _open_stream(path: FilePath) -> BinaryIO:
    try:
        return when_free(lambda: user_path(path).open("rb"), path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


@contextmanager
def _damage_reported(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        raise InputError(f"{path} is truncated or damaged: {error}") from error
