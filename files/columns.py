"""What the readers of several kinds of table share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..basics.errors import InputError
from ..basics.types import FilePath
from ..basics.units import parse_unit
from .headings import Heading

TIME = ("t", "time")
TEMPERATURE_UNIT = re.compile(r"[kmgt]?ev|k", re.IGNORECASE)


@contextmanager
def naming(what: str, path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{what} {path}: {error}") from None


def require_one_unit(headings: list[Heading], powers: list[int], rule: str) -> None:
    """Refuse headings whose units are not the given powers of one unit."""
    pairs = zip(headings, powers, strict=True)
    stated = [(heading, power) for heading, power in pairs if heading.measure != parse_unit("")]
    roots = [h.measure ** (1 / power) if h.measure else None for h, power in stated]
    if roots and roots[0] and all(roots):
        is_whole = all(float(power).is_integer() for _, power in roots[0].powers)
        agree = is_whole and all(root and root.same_as(roots[0]) for root in roots)
    else:
        agree = len({heading.symbols for heading, _ in stated}) <= 1
    if not agree:
        units = ", ".join(f"{heading.text} in {heading.unit}" for heading, _ in stated)
        raise InputError(f"the units do not match ({units}): {rule}")
