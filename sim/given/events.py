"""Bubbles given one by one, and their file."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...basics.errors import InputError
from ...basics.numbers import array, number
from ...basics.types import Array, FilePath
from ...files.choices import Columns
from ...files.columns import TEMPERATURE_UNIT, TIME, naming, require_one_unit
from ...files.numerals import may_group_thousands, standard
from ...files.tables import read_table
from ...files.text import read_text
from ...files.writing import is_hdf5, write_whole

_SIDE = re.compile(r'\bside\s*[=:]\s*([^\s;"}]*[^\s;",}])', re.IGNORECASE)


def read_bubbles(path: FilePath, columns: Columns | None = None) -> tuple[Array, Array]:
    """Nucleation times (n,) and positions (n, 3), from the columns t, x, y and z."""
    what, wanted = "bubble table", {"t": TIME, "x": ("x",), "y": ("y",), "z": ("z",)}
    found = read_table(path, what, wanted, "It needs the columns t, x, y and z", columns)
    with naming(what, path):
        headings = [column.heading for column in found.values()]
        if TEMPERATURE_UNIT.fullmatch(headings[0].unit):
            raise InputError(
                f"The column {headings[0].text} is in {headings[0].unit}, which is not a unit of "
                "time. Give the times of nucleation, in units of 1/β."
            )
        require_one_unit(headings, [1] * 4, "times and lengths must be in one unit (c = 1)")
        return found["t"].numbers(), np.column_stack([found[x].numbers() for x in "xyz"])


def _stated_sides(path: FilePath) -> Iterator[float]:
    for text in _SIDE.findall(read_text(path, "events", 1 << 30)):
        if may_group_thousands(text):
            raise InputError(
                f"side = {text} in {path} is ambiguous. Write it with a decimal point."
            )
        yield number(f"the side in {path}", standard([text])[0], 0, 1e9, above=True)


class Events:
    """Where and when bubbles nucleate, in units of 1/β.

    Parameters
    ----------
    t
        The times, in any order.
    positions
        One row of x, y, z for each.
    side
        Of the periodic box. None means open space.

    Examples
    --------
    >>> import thinwall
    >>> events = thinwall.Events([0.0, 0.5], [[0, 0, 0], [3, 0, 0]], side=10)
    >>> events.summary()
    '2 bubbles in a periodic box of side 10, born from t = 0 to 0.5'
    """

    def __init__(self, t: ArrayLike, positions: ArrayLike, side: float | None = None) -> None:
        self.t: Array = array("t, in units of 1/β,", t)
        self.positions: Array = array("positions, in units of 1/β,", positions)
        if self.t.ndim != 1 or not self.t.size or self.positions.shape != (len(self.t), 3):
            raise InputError(
                f"t has the shape {self.t.shape}, and positions has {self.positions.shape}. "
                "Give at least one time t, and one position x, y, z for each."
            )
        if not (np.isfinite(self.t).all() and np.isfinite(self.positions).all()):
            raise InputError("t or positions holds NaN or infinity. Every value must be finite.")
        self.side = None if side is None else number("side", side, 0, 1e9, above=True)

    @classmethod
    def load(
        cls, path: FilePath, side: float | None = None, columns: Columns | None = None
    ) -> "Events":
        """Read the columns t, x, y, z. The side may stand in the file, as "# side = 29.3".

        Parameters
        ----------
        path
            A table, with a row for each bubble.
        side
            Of the periodic box, if the file does not state it.
        columns
            Names the columns of a file with no header, or picks among many.

        Returns
        -------
        Events
        """
        events = cls(*read_bubbles(path, columns), side)
        for stated in _stated_sides(path):
            if events.side is not None and not math.isclose(events.side, stated, rel_tol=1e-6):
                raise InputError(
                    f"The side is given as {events.side}, but {path} says side = {stated}. "
                    "Give it once, or make the two agree."
                )
            events.side = stated
        return events

    def save(self, path: FilePath) -> None:
        """Write a CSV file that keeps every digit."""
        if is_hdf5(path):
            raise InputError(f"{path} is an HDF5 file, and is left as it is. Choose another name.")
        # The names come first, where NumPy and pandas look for them.
        lines = ["t,x,y,z", "# thinwall events, format 1; times and lengths in 1/beta"]
        if self.side is not None:
            lines.append(f"# side = {self.side!r}")
        rows = np.column_stack([self.t, self.positions]).tolist()
        lines += [*(",".join(map(repr, row)) for row in rows), ""]
        write_whole(path, "\n".join(lines).encode())

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        return {"t": self.t.tolist(), "positions": self.positions.tolist(), "side": self.side}

    def summary(self) -> str:
        """A line for the terminal."""
        place = "open space" if self.side is None else f"a periodic box of side {self.side:.6g}"
        births = f"t = {self.t.min():.4g} to {self.t.max():.4g}"
        return f"{len(self.t)} bubbles in {place}, born from {births}"
