"""HDF5 files that say what they hold and in which format.

HDF5 is given bytes in memory or a Python stream, never a path. So it takes no file locks, which
network file systems refuse, and a file on the disk is always a whole one.
"""

import io
import json
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

import h5py

from ..basics.errors import InputError
from ..basics.types import FilePath
from ..basics.version import VERSION
from .writing import is_hdf5, write_whole


@contextmanager
def new_file(path: FilePath, kind: str, version: int) -> Iterator[h5py.File]:
    """A file that replaces `path`, whole, when the block ends."""
    versions = {name: metadata.version(name) for name in ("numpy", "numba", "h5py")}
    image = io.BytesIO()
    with h5py.File(image, "w", libver=("v108", "v108")) as file:  # metadata with checksums
        file.attrs["kind"], file.attrs["format"] = kind, version
        file.attrs["versions"] = json.dumps(
            versions | {"thinwall": VERSION, "python": platform.python_version()}
        )
        yield file
    write_whole(path, image.getvalue())


@contextmanager
def open_file(path: FilePath, kind: str, newest: int) -> Iterator[h5py.File]:
    """Open a file of this kind for reading. A failure to read it in the block is an InputError."""
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"{path} is not a regular file, so it is not a {kind}")
    try:
        stream = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    with stream:
        if not is_hdf5(path):
            raise InputError(f"{path} is not a {kind}: it is not an HDF5 file")
        try:
            with h5py.File(stream, "r") as file:
                if str(file.attrs.get("kind")) != kind:
                    raise InputError(f"{path} is an HDF5 file, but not a {kind}")
                if (version := int(file.attrs["format"])) > newest:
                    raise InputError(
                        f"{path} has the newer format {version}, and this thinwall reads up to "
                        f"format {newest}: upgrade thinwall"
                    )
                yield file
        except InputError:
            raise
        except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise InputError(f"{path} is truncated or damaged: {error}") from error
