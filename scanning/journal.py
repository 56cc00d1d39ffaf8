"""The finished points of a scan, kept on disk as they come in.

The file is text. Its first line names the format, and each other line is one point, with a
checksum. Lines are only ever added, so a kill can spoil no more than the last.
"""

import hashlib
import json
import os
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..basics.errors import InputError
from ..basics.version import VERSION
from ..files.writing import write_whole
from .direct import Task
from .estimate import Estimate

FORMAT, FORMAT_VERSION = "thinwall scan progress", 1

_ROOT = Path(__file__).parents[1]
_FOLDERS = ("analytic", "app", "basics", "files", "forecast", "model", "scanning", "settings")
_SYNC_SECONDS = 5.0  # a power cut loses at most this much, and a kill nothing


def _code_digest() -> str:
    digest = hashlib.sha256(VERSION.encode())
    sources = (path for folder in _FOLDERS for path in (_ROOT / folder).rglob("[!.]*.py"))
    for name in sorted(path.relative_to(_ROOT).as_posix() for path in sources):
        if "/." not in name:  # an editor's copies
            digest.update((_ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


CODE = _code_digest()
"""Stands for all the code that a point's numbers depend on."""


def key_of(task: Task) -> str | None:
    """A digest of all that decides a point. A function has none, as it may read any variable."""
    point, detector = task.point, task.point.detector
    files = {name: [point.model[name].name, content] for name, content in task.files.items()}
    curve = [detector.knots, detector.sensitivity(detector.knots), detector.baselines]
    try:
        text = json.dumps(
            [point.model | files, point.transition, curve, point.years],
            sort_keys=True,
            default=_spelled_out,
        )
    except (TypeError, ValueError):
        return None
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _spelled_out(value: object) -> object:
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, Mapping) or hasattr(value, "iloc"):
        return [[str(name), column] for name, column in value.items()]  # type: ignore[attr-defined]
    if isinstance(value, np.ndarray | np.generic):
        array = np.asarray(value)
        return [str(array.dtype), str(getattr(value, "unit", "")), array.tolist()]
    raise TypeError(type(value))


class Journal:
    """The estimates that this code has found before. With no path, none is kept."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.estimates: dict[str, Estimate] = {}
        self.of_other_code: set[str] = set()
        """The keys of points that another release has computed."""
        self._synced = time.monotonic()
        if path is not None and os.path.lexists(path):
            self._read(path)

    def add(self, key: str, estimate: Estimate) -> None:
        """Keep one more."""
        self.estimates[key] = estimate
        if self.path is None:
            return
        if not self.path.exists():
            header = {"format": FORMAT, "format_version": FORMAT_VERSION}
            write_whole(self.path, json.dumps(header).encode())
        entry = json.dumps({"key": key, "code": CODE, "estimate": asdict(estimate)}).encode()
        with _explained("write", self.path), self.path.open("ab", buffering=0) as stream:
            # The line break comes first, so that it also ends a line which a kill has cut short.
            stream.write(b"\n%08x %s" % (zlib.crc32(entry), entry))
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(stream.fileno())
                self._synced = time.monotonic()

    def _read(self, path: Path) -> None:
        with _explained("read", path):
            first, *lines = path.read_bytes().splitlines() or [b""]
        _check_format(first, path)
        for line in lines:
            checksum, _, entry = line.partition(b" ")
            if checksum != b"%08x" % zlib.crc32(entry) or not entry:
                continue  # that point is done again
            saved = json.loads(entry)
            if saved["code"] == CODE:
                values = saved["estimate"] | {"notes": tuple(saved["estimate"]["notes"])}
                self.estimates[saved["key"]] = Estimate(**values)
            else:
                self.of_other_code.add(saved["key"])


def _check_format(line: bytes, path: Path) -> None:
    try:
        header = json.loads(line)
        is_ours, version = header["format"] == FORMAT, int(header["format_version"])
    except (ValueError, LookupError, TypeError):
        is_ours, version = False, 0
    if not is_ours:
        raise InputError(
            f"{path} does not hold the progress of a scan, and is left as it is. "
            "Move it away, or choose another out"
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has the format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade thinwall, or choose another out"
        )


@contextmanager
def _explained(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {path}: {error.strerror or error}") from error
