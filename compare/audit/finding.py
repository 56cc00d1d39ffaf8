"""One number that the two sides share, and what it should be."""

from typing import NamedTuple


class Finding(NamedTuple):
    """`error` is the 1σ error of their difference: that of the boxes, or of a table's rows."""

    name: str
    found: float
    expected: float
    error: float = 0.0
