"""HDF5 files that say what they hold and in which format, and that are sealed against damage.

HDF5 is given bytes in memory or a Python stream, never a path. So it takes no file locks, which
network file systems refuse, and a file on the disk is always a whole one.

HDF5's own checksums leave out strings and indices, and it can hang on a damaged file. So from
format 2 on, the dataset `seal` holds a mark and then the SHA-256 of all other bytes of the file.
It is found by the mark, and checked before HDF5 sees anything.
"""

import hashlib
import io
import json
import platform
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from typing import BinaryIO

import h5py
import numpy as np

from ..basics.errors import InputError
from ..basics.signals import signals_held
from ..basics.types import FilePath
from ..basics.version import VERSION
from .writing import user_path, when_free, write_whole

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MARK = b"\0thinwall sha256\0"
_DIGEST_BYTES = 32
_HEAD_BYTES = 1 << 16  # the seal is written first, so it lies within these
_BLOCK_BYTES = 1 << 20
_HEAP = b"GCOL\x01\0\0\0"


@contextmanager
def new_file(path: FilePath, kind: str, version: int) -> Iterator[h5py.File]:
    """A file that replaces `path`, whole, when the block ends."""
    with signals_held():
        versions = {name: metadata.version(name) for name in ("numpy", "numba", "h5py")}
        image = io.BytesIO()
        with h5py.File(image, "w", libver=("v110", "v110")) as file:
            file["seal"] = np.frombuffer(_MARK + bytes(_DIGEST_BYTES), dtype=np.uint8)
            file.attrs["kind"], file.attrs["format"] = kind, version
            file.attrs["versions"] = json.dumps(
                versions | {"thinwall": VERSION, "python": platform.python_version()}
            )
            yield file
        seal(image)
        write_whole(path, image.getbuffer())


def _digests(stream: BinaryIO) -> tuple[int, bytes, bytes] | None:
    """Where a sealed file has its digest, what stands there, and what should."""
    stream.seek(0)
    before, mark, after = stream.read(_HEAD_BYTES).partition(_MARK)
    if not mark:
        return None
    digest = hashlib.sha256(before + mark + after[_DIGEST_BYTES:])
    while block := stream.read(_BLOCK_BYTES):
        digest.update(block)
    return len(before + mark), after[:_DIGEST_BYTES], digest.digest()


def seal(stream: BinaryIO) -> None:
    """Bring the digest of a file up to date."""
    found = _digests(stream)
    assert found is not None
    stream.seek(found[0])
    stream.write(found[2])


def _heaps(stream: BinaryIO) -> Iterator[int]:
    """Where HDF5's heaps of strings begin."""
    for start in range(0, stream.seek(0, io.SEEK_END), _BLOCK_BYTES):
        stream.seek(start)
        block, at = stream.read(_BLOCK_BYTES + len(_HEAP) - 1), -1
        while (at := block.find(_HEAP, at + 1)) >= 0:
            yield start + at


def _check_heaps(stream: BinaryIO) -> None:
    """The entries of each heap must fill it exactly. HDF5 can loop for ever if they do not."""

    def entry(offset: int) -> tuple[int, int]:
        stream.seek(offset)
        return struct.unpack("<H6xQ", stream.read(16))

    for start in _heaps(stream):
        at, end = start + 16, start + entry(start)[1]
        while end - at >= 16:
            number, size = entry(at)
            if number == 0 and size != end - at:  # entry 0 is the free space at the end
                break
            at += 16 + size + -size % 8 if number else size
        if not 0 <= end - at < 16:
            raise ValueError("its table of strings is broken")


@contextmanager
def open_file(path: FilePath, kind: str, newest: int) -> Iterator[h5py.File]:
    """Open a file of this kind for reading. A failure to read it in the block is an InputError."""
    place = user_path(path)
    if place.exists() and not place.is_file():
        raise InputError(f"{path} is not a regular file, so it is not a {kind}")
    try:
        stream = when_free(lambda: place.open("rb"), path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    with stream, _damage_reported(path):
        if stream.read(len(_SIGNATURE)) != _SIGNATURE:
            raise InputError(f"{path} is not a {kind}: it is not an HDF5 file")
        # thinwall's format 1 has this version of HDF5's first block, and no seal.
        may_be_format_1, digests = stream.read(1) == b"\x02", _digests(stream)
        if digests is not None and digests[1] != digests[2]:
            raise ValueError("it has changed since thinwall wrote it")
        if digests is None and may_be_format_1:
            _check_heaps(stream)
        with signals_held(), h5py.File(stream, "r") as file:
            if str(file.attrs.get("kind")) != kind:
                raise InputError(f"{path} is an HDF5 file, but not a {kind}")
            if (version := int(file.attrs["format"])) > newest:
                raise InputError(
                    f"{path} has the newer format {version}, and this thinwall reads up to "
                    f"format {newest}: upgrade thinwall"
                )
            if digests is None and version != 1:
                raise ValueError("its seal is missing")
            yield file


@contextmanager
def _damage_reported(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
        RuntimeError,
        ArithmeticError,
        struct.error,
    ) as error:
        raise InputError(f"{path} is truncated or damaged: {error}") from error
