"""The seal: a list of all that thinwall wrote into a file, with a fingerprint of each entry.

A fingerprint depends on an entry's shape and values, and not on how HDF5 stores them. So a file
may be repacked, and anything may be added to it.

This module is also run as a script, to try a file out. It must import nothing of thinwall.
"""

import hashlib
import json
import sys
from collections.abc import Iterator
from contextlib import suppress

import h5py
import numpy as np

NAME = "seal"
FIRST_FORMAT = 3


def write(file: h5py.File) -> None:
    """Seal all that the file now holds."""
    file[NAME] = json.dumps({name: _fingerprint(file, name) for name in _entries(file)})


def read(file: h5py.File) -> dict[str, str]:
    """The fingerprint of each entry, by its name."""
    if NAME not in file or file[NAME].shape != ():
        raise ValueError("its seal is missing")
    return dict(json.loads(file[NAME][()]))


def check(file: h5py.File) -> None:
    """Raise a ValueError if anything that was sealed is lost or changed."""
    for name, fingerprint in read(file).items():
        shape = _shape(file, name)
        if shape is None:
            raise ValueError(f"{_in_words(name)} is missing")
        # The shape comes first, as a damaged one could ask for all the memory.
        if not fingerprint.startswith(f"{shape} ") or fingerprint != _fingerprint(file, name):
            raise ValueError(f"{_in_words(name)} has changed since thinwall wrote it")


def attribute_name(owner: str, attribute: str) -> str:
    """How the seal lists an attribute: @kind for the file's, and bands/0@axes for a group's."""
    return f"{owner.strip('/')}@{attribute}"


def text_of(value: object) -> str:
    """A string, whether HDF5 holds it with a variable length or a fixed one."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _entries(file: h5py.File) -> Iterator[str]:
    paths = ["/"]
    file.visit(paths.append)
    for path in paths:
        item = file[path]
        if isinstance(item, h5py.Dataset):
            yield path
        for attribute in item.attrs:
            yield attribute_name(path, attribute)


def _shape(file: h5py.File, name: str) -> list[int] | None:
    path, _, attribute = name.partition("@")
    item = file.get(path or "/")
    if item is None or (attribute and attribute not in item.attrs):
        return None
    return list(item.attrs.get_id(attribute).shape if attribute else item.shape)


def _fingerprint(file: h5py.File, name: str) -> str:
    path, _, attribute = name.partition("@")
    item = file[path or "/"]
    value = item.attrs[attribute] if attribute else item[()]
    if isinstance(value, str | bytes):
        return f"[] {hashlib.sha256(text_of(value).encode()).hexdigest()}"
    numbers = np.asarray(value)
    standard_type = "<f8" if numbers.dtype.kind == "f" else "<i8"
    content = numbers.astype(standard_type, order="C", casting="same_kind", copy=False)
    return f"{list(numbers.shape)} {hashlib.sha256(content.data).hexdigest()}"


def _in_words(name: str) -> str:
    path, _, attribute = name.partition("@")
    if not attribute:
        return f"its dataset {path}"
    return f"the attribute {attribute} of {path}" if path else f"its attribute {attribute}"


def _try_out(path: str) -> None:
    """Read a file as thinwall would. All that matters is whether this ends."""
    print("started", flush=True)
    with suppress(Exception), open(path, "rb") as stream, h5py.File(stream, "r") as file:  # noqa: PTH123
        file.attrs["kind"], file.attrs["format"]
        if file.attrs["format"] >= FIRST_FORMAT:
            check(file)
        for name in _entries(file):
            with suppress(Exception):  # a user's own entry may be of any type
                _fingerprint(file, name)


if __name__ == "__main__":
    _try_out(sys.argv[1])
