"""The seal of format 2: a mark, and then the SHA-256 of all the other bytes of the file."""

import hashlib
from typing import BinaryIO

from ...basics.errors import InputError
from ...basics.types import FilePath

_EARLY_BOXES = ("seed", "index", "bubbles", "weight", "single", "double", "ray_noise")
OPTIONAL_NAMES = frozenset(f"early/{name}" for name in _EARLY_BOXES)
"""What a run of format 2 may hold, and a later save of it may not."""

_MARK = b"\0thinwall sha256\0"
_DIGEST_BYTES = 32
_HEAD_BYTES = 1 << 16  # the seal was written first, so it lies within these
_BLOCK_BYTES = 1 << 20


def check_seal(stream: BinaryIO, path: FilePath) -> None:
    """Refuse a file in which any byte has changed."""
    stream.seek(0)
    before, mark, after = stream.read(_HEAD_BYTES).partition(_MARK)
    stated, rest = after[:_DIGEST_BYTES], after[_DIGEST_BYTES:]
    digest = hashlib.sha256(before + mark + rest)
    while block := stream.read(_BLOCK_BYTES):
        digest.update(block)
    if digest.digest() != stated:
        raise InputError(
            f"{path} has changed since thinwall wrote it, and its format 2 cannot tell a damaged "
            "file from an annotated or repacked one. If you changed it yourself, make a copy and "
            "take the seal off that: "
            """python -c "import h5py; del h5py.File('copy.h5', 'r+')['seal']\""""
        )
