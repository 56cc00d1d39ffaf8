"""Making sure that HDF5 will neither hang nor crash on a file, before it is given that file.

HDF5 has no checksums on its heaps of strings, and can loop for ever in a damaged one. So we walk
through those first. In its oldest layout, to which a repacked file may return, it has no checksums
at all. Such a file is first read by another process, which can be stopped.
"""

import io
import os
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..writing import HDF5_SIGNATURE
from . import seal

_FIRST_LAYOUT_WITH_CHECKSUMS = 2
_HEAP = b"GCOL\x01\0\0\0"
_HEADER_BYTES = 16  # of a heap, and of each entry in it
_BLOCK_BYTES = 1 << 20

_TRIAL_SECONDS = 10.0
_SLOWEST_READING = 2e6  # bytes a second


def check(stream: BinaryIO, path: Path) -> None:
    """Raise a ValueError if HDF5 cannot safely read the file, which is open as `stream`."""
    for start in _heaps(stream):
        _check_heap(stream, start)
    stream.seek(len(HDF5_SIGNATURE))
    (layout,) = struct.unpack("B", stream.read(1))
    if layout < _FIRST_LAYOUT_WITH_CHECKSUMS:
        size = stream.seek(0, io.SEEK_END)
        _try_in_another_process(path, _TRIAL_SECONDS + size / _SLOWEST_READING)


def _heaps(stream: BinaryIO) -> Iterator[int]:
    """Where the heaps of strings begin."""
    size = stream.seek(0, io.SEEK_END)
    for start in range(0, size, _BLOCK_BYTES):
        stream.seek(start)
        block = stream.read(_BLOCK_BYTES + len(_HEAP) - 1)
        offset = block.find(_HEAP)
        while offset >= 0:
            yield start + offset
            offset = block.find(_HEAP, offset + 1)


def _check_heap(stream: BinaryIO, start: int) -> None:
    """The entries of a heap must fill it exactly."""

    def header(position: int) -> tuple[int, int]:
        stream.seek(position)
        number, size = struct.unpack("<H6xQ", stream.read(_HEADER_BYTES))
        return number, size

    end = start + header(start)[1]
    position = start + _HEADER_BYTES
    while end - position >= _HEADER_BYTES:
        number, size = header(position)
        is_free_space = number == 0
        if not is_free_space:
            padding = -size % 8
            position += _HEADER_BYTES + size + padding
        elif size == end - position:
            position = end
        else:
            break
    if not 0 <= end - position < _HEADER_BYTES:
        raise ValueError("its table of strings is broken")


def _try_in_another_process(path: Path, seconds: float) -> None:
    command = [sys.executable, "-P", seal.__file__, str(path)]
    # It must find the libraries that we found, and not the scripts in the working folder.
    libraries = [folder for folder in sys.path if folder and Path(folder) != Path.cwd()]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(libraries)}
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
    ) as trial:
        try:
            # The clock starts after the imports, which are slow on some clusters.
            has_started = trial.stdout is not None and bool(trial.stdout.readline())
            if has_started and trial.wait(seconds) != 0:
                raise ValueError("HDF5 crashes on it")
        except subprocess.TimeoutExpired:
            raise ValueError(f"HDF5 has not read it after {seconds:.0f} s") from None
        finally:
            trial.kill()
