"""What the readers of several kinds of table share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..basics.errors import InputError
from ..basics.types import FilePath
from .headings import Heading

TIME = ("t", "time")
TEMPERATURE_UNIT = re.compile(r"[kmgt]?ev|k", re.IGNORECASE)


@contextmanager
def naming(what: str, path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{what} {path}: {error}") from None


def require_one_unit(headings: list[Heading], rule: str) -> None:
    with_units = [heading for heading in headings if heading.symbols]
    if len({heading.symbols for heading in with_units}) > 1:
        units = ", ".join(f"{heading.text} in {heading.unit}" for heading in with_units)
        raise InputError(f"the units do not match ({units}): {rule}")
