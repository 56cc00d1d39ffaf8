"""Reading a user's text file, whichever editor or system saved it."""

import codecs
import re

from ..basics.errors import InputError
from ..basics.types import FilePath
from .writing import user_path

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, the wide encodings show by which bytes in four are zero in ASCII characters.
_ZERO_PATTERNS = {
    (1, 2, 3): "utf-32-le",
    (0, 1, 2): "utf-32-be",
    (1, 3): "utf-16-le",
    (0, 2): "utf-16-be",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


def read_text(path: FilePath, what: str, max_bytes: int) -> str:
    """Return the file's text, with plain newlines. `what` names it in messages: "config file"."""
    return read_encoded(path, what, max_bytes)[0]


def read_encoded(path: FilePath, what: str, max_bytes: int) -> tuple[str, bool]:
    """`read_text`, and whether the encoding is a guess, as it is for any but Unicode."""
    refusal = f"cannot read the {what} {path}"
    try:
        place = user_path(path)
        if place.is_dir():
            raise IsADirectoryError
        with place.open("rb") as stream:
            raw = stream.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{refusal}: there is no such file") from None
    except IsADirectoryError:
        raise InputError(f"{refusal}: it is a directory") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{refusal}: {getattr(error, 'strerror', None) or error}") from None
    if len(raw) > max_bytes:
        raise InputError(f"{refusal}: it is too large, over {max_bytes:,} bytes")
    try:
        text, is_guess = _decode(raw)
    except UnicodeDecodeError as error:
        raise InputError(f"{refusal}: it is binary, or damaged {error.encoding} text") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if _CONTROL.search(text):
        raise InputError(f"{refusal}: it is binary. Save it as plain text")
    return text.replace("\r\n", "\n").replace("\r", "\n"), is_guess


def _decode(raw: bytes) -> tuple[str, bool]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding), False
    lanes = [raw[offset:4096:4] for offset in range(4)]
    zeros = tuple(i for i, lane in enumerate(lanes) if 2 * lane.count(0) > len(lane))
    if zeros in _ZERO_PATTERNS:
        return raw.decode(_ZERO_PATTERNS[zeros]), False
    for encoding in ("utf-8", "cp1252"):
        try:
            return raw.decode(encoding), encoding != "utf-8"
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1"), True
