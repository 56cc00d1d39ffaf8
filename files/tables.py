"""A table of numbers under named columns, read from a text file. See docs/tables.md."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array, FilePath
from ..basics.units import conversion
from . import numerals
from .choices import Columns, Place, Request, Wanted, read_choices
from .columns import naming
from .header import Header, content, find_header
from .headings import DELIMITERS, Heading, split
from .nested import mathematica_lines
from .text import read_text

MAX_BYTES = 256 * 2**20

# What programs and spreadsheets write where they have no number.
_GAP = re.compile(r"|-+|\?|\*+|#.*|n/?a|none|null|missing|failed|indeterminate|-?nan\(\w*\)", re.I)
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d")


@dataclass(frozen=True)
class Column:
    """One quantity's cells, with the line of the file that each came from."""

    heading: Heading
    cells: list[str]
    lines: list[int]
    counted: str = "line"
    """What those numbers count: "row", for a column of a JSON file or an array."""

    def require(self, holds: Array, complaint: str) -> None:
        """Refuse the first row in which `holds` is false."""
        if not np.all(holds):
            row = int(np.argmin(holds))
            where, cell = f"{self.counted} {self.lines[row]}", self.cells[row].strip()[:40]
            raise InputError(f"{where}: {self.heading.text} = {cell!r} {complaint}")

    def numbers(self, *, minus_infinity: bool = False) -> Array:
        """The values, which must be finite."""
        values = self._floats()
        self.require(np.isfinite(values) | (minus_infinity & (values < 0)), "is not finite")
        return values

    def with_gaps(self, *, logarithms: bool = False) -> Array:
        """The values or their ln, with NaN for a cell that is empty, NaN, infinite or the like.

        That includes the largest float, with which C++ codes mark a failure. ln 0 is -inf.
        """
        cells = ["nan" if _GAP.fullmatch(cell.strip()) else cell for cell in self.cells]
        values = replace(self, cells=cells)._floats()
        given = abs(values) < 1.79e308
        if logarithms and given.any():
            values[given] = self.rows(given).logarithms()
        return np.where(given, values, np.nan)

    def without_words(self) -> "Column":
        """The column with NaN for each word, such as $Failed. A broken numeral stays as it is."""
        return replace(self, cells=["nan" if _is_word(cell) else cell for cell in self.cells])

    def rows(self, kept: Array) -> "Column":
        """The column with only the rows in which `kept` is true."""
        rows = np.flatnonzero(kept)
        cells, lines = [self.cells[i] for i in rows], [self.lines[i] for i in rows]
        return replace(self, cells=cells, lines=lines)

    def factor(self, unit: str) -> float:
        """What converts the values to `unit`, which they are in if the column states none."""
        factor = conversion(self.heading.unit, unit) if self.heading.unit else 1.0
        if factor is None:
            needed = f"in units of {unit}" if unit else "a pure number"
            raise InputError(f"{self.heading.text} must be {needed}, not {self.heading.unit}")
        return factor

    def logarithms(self) -> Array:
        """ln of the values, which keeps those like 1e-400 that a float cannot hold."""
        values = self._floats()
        ordinary = (values > 1e-300) & (values < 1e300)
        logs = np.log(np.where(ordinary, values, 1.0))
        if extreme := [self.cells[row] for row in np.flatnonzero(~ordinary)]:
            logs[~ordinary] = [numerals.logarithm(cell) for cell in numerals.standard(extreme)]
        self.require(logs < np.inf, "is negative or not finite")
        return logs

    def monotonic(self) -> Array:
        """The values, which must rise or fall throughout."""
        values = self.numbers()
        if len(values) < 2:
            raise InputError(f"line {self.lines[0]} is the only row; at least 2 are needed")
        steps = np.sign(np.diff(values))
        in_order = steps == (1 if steps.sum() >= 0 else -1)
        self.require(np.append(True, in_order), "is repeated or out of order")
        return values

    def _floats(self) -> Array:
        try:
            return np.array(list(map(float, numerals.standard(self.cells))))
        except ValueError:
            self.require(np.array(list(map(numerals.is_number, self.cells))), "is not a number")
            raise


@dataclass(frozen=True)
class Selection:
    """What a request finds in a table."""

    columns: dict[str, Column]
    """For each quantity."""
    passed_over: list[Column]
    """Further columns of a ranked quantity."""
    headings: list[Heading]
    """Of all the table's columns."""


def read_table(
    path: FilePath,
    what: str,
    wanted: Wanted,
    advice: str,
    columns: Columns | None = None,
    *,
    optional: Collection[str] = (),
    ranked: Collection[str] = (),
) -> dict[str, Column]:
    """Return a column for each wanted quantity. `advice` says what the header should be.

    `columns` is the user's: it names the columns of a file with no header, or picks among many.
    The `optional` quantities may be missing from the result. Where several columns give a `ranked`
    quantity, the one whose key is listed first is taken; for any other that is refused.
    """
    text = read_text(path, what, MAX_BYTES)
    with naming(what, path):
        request = Request(wanted, optional, ranked, read_choices(columns))
        return select(text, request, advice).columns


def select(text: str, request: Request, advice: str, *, rows_may_fail: bool = False) -> Selection:
    """The requested columns of a table's text.

    If `rows_may_fail`, a number that is followed by words alone is a row with empty cells.
    """
    lines = mathematica_lines(text) or text.split("\n")
    header = find_header(lines, request, advice)
    places = request.places(header.headings, advice)
    numbers, cells = _read_rows(lines, header, list(places.values()), rows_may_fail)

    def column(place: Place) -> Column:
        return Column(place.heading, cells[place.column :: len(header.headings)], numbers)

    columns = {name: column(place) for name, place in places.items()}
    _check_decimal_marks([c.without_words() if rows_may_fail else c for c in columns.values()])
    others = [column(place) for place in request.passed_over(header.headings, places)]
    return Selection(columns, others, header.headings)


def _is_word(cell: str) -> bool:
    return not _STARTS_AS_NUMBER.match(cell)


def _delimiter(rows: list[str], width: int, places: list[Place]) -> str | None:
    """The delimiter that best fits these rows to the header, which may use another."""

    def fit(delimiter: str | None, row: str) -> tuple[int, bool, bool]:
        cells = split(row, delimiter)
        used = [cells[place.column] for place in places if place.column < len(cells)]
        return sum(map(numerals.is_number, used)), len(cells) == width, len(cells) > 1

    return max(DELIMITERS, key=lambda delimiter: max(fit(delimiter, row) for row in rows))


def _read_rows(
    lines: list[str], header: Header, places: list[Place], rows_may_fail: bool
) -> tuple[list[int], list[str]]:
    """The line of each row, and all their cells in one list."""
    numbers = [n for n in range(header.end + 1, len(lines) + 1) if content(lines[n - 1])]
    if not numbers:
        raise InputError(f"there are no rows below {header.origin}")
    width = len(header.headings)
    samples = numbers[:: len(numbers) // 20 + 1] if rows_may_fail else numbers[:1]
    delimiter = _delimiter([content(lines[n - 1]) for n in samples], width, places)
    cells: list[str] = []
    for number in numbers:
        text = content(lines[number - 1])
        row = _cells_of(text, delimiter, width)
        if len(row) != width and rows_may_fail and _is_failure(row):
            row = row[:1] + [""] * (width - 1)
        if len(row) != width:
            hint = delimiter == "," and len(row) > width
            raise InputError(
                f"line {number} has {len(row)} cell(s), but {header.origin} has "
                f"{width}: {text.strip()[:60]!r}"
                + (". Decimal commas need semicolons between the columns" if hint else "")
            )
        cells += row
    return numbers, cells


def _cells_of(text: str, delimiter: str | None, width: int) -> list[str]:
    cells = split(text, delimiter)
    if delimiter == "\t" and len(cells) != width and len(text.split()) == width:
        cells = text.split()  # aligned by eye, with more tabs or with spaces
    while len(cells) > width and not cells[-1].strip():
        cells.pop()
    return cells


def _is_failure(cells: list[str]) -> bool:
    """As in "91.0 no bounce found"."""
    return numerals.is_number(cells[0]) and all(map(_is_word, cells[1:]))


def _check_decimal_marks(columns: list[Column]) -> None:
    """A comma is a decimal mark only if it cannot be grouping thousands."""
    with_commas = [column for column in columns if "," in "".join(column.cells)]
    if not with_commas:
        return
    first = with_commas[0]
    no_comma = np.array(["," not in cell for cell in first.cells])
    if any("." in "".join(column.cells) for column in columns):
        first.require(no_comma, "has a comma, but the table also has points. Use one decimal mark")
    commas = (cell for column in with_commas for cell in column.cells if "," in cell)
    if all(map(numerals.may_group_thousands, commas)):
        first.require(no_comma, "is ambiguous: the comma may group thousands. Use a point")
