"""A table of numbers under named columns, read from a text file. See docs/tables.md."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array, FilePath
from . import numerals
from .headings import DELIMITERS, Heading, readings, split
from .text import read_text

MAX_BYTES = 256 * 2**20
_MAX_PREAMBLE = 10_000

# A row that starts with a spreadsheet's #DIV/0! is a broken row, not a comment.
_COMMENT = re.compile(r'\s*"?(?!#(?:N/A|NV\b|[A-Z/0]+[!?])|#+"?[,;\t][-+.\d])(?:[#%!]+|//)')
_EMPTY = re.compile(r'[\s,;|"]*|[\s,;|:+]*[-=]{3}[-=\s,;|:+]*')  # or a rule of dashes
_UNITS_ROW = re.compile(r'[\s,;|"]*[(\[]')

# For each quantity, the keys of the headings that may stand for it.
Wanted = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Column:
    """One quantity's cells, with the line of the file that each came from."""

    heading: Heading
    cells: list[str]
    lines: list[int]

    def require(self, holds: Array, complaint: str) -> None:
        """Refuse the first row in which `holds` is false."""
        if not np.all(holds):
            row = int(np.argmin(holds))
            cell = self.cells[row].strip()[:40]
            raise InputError(f"line {self.lines[row]}: {self.heading.text} = {cell!r} {complaint}")

    def numbers(self, *, minus_infinity: bool = False) -> Array:
        """The values, which must be finite."""
        values = self._floats()
        self.require(np.isfinite(values) | (minus_infinity & (values < 0)), "is not finite")
        return values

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


def read_table(path: FilePath, what: str, wanted: Wanted, advice: str) -> dict[str, Column]:
    """Return a column for each wanted quantity. `advice` says what the header should be."""
    lines = read_text(path, what, MAX_BYTES).split("\n")
    try:
        start, headings = _find_header(lines, wanted, advice)
        places = {name: _place(headings, keys, start) for name, keys in wanted.items()}
        columns = _read_rows(lines, start, headings, places)
        _check_decimal_marks(list(columns.values()))
    except InputError as error:
        raise InputError(f"{what} {path}: {error}") from None
    return columns


def _content(line: str) -> str:
    """The line without its comment, or nothing if that leaves no cells."""
    if not line[:1].isdigit() and (_COMMENT.match(line) or _EMPTY.fullmatch(line)):
        return ""
    if "#" in line or "!" in line:
        return re.sub(r'("[^"]*")|\s[#!].*', r"\1", line)
    return line


def _is_data(line: str, width: int | None) -> bool:
    """Numbers alone; or under a header of `width` names, at least two numbers in as many cells."""
    for delimiter in DELIMITERS:
        cells = [cell for cell in split(line, delimiter) if cell.strip()]
        count = sum(map(numerals.is_number, cells))
        if count >= 2 and len(cells) in (count, width):
            return True
    return False


def _find_header(lines: list[str], wanted: Wanted, advice: str) -> tuple[int, list[Heading]]:
    """The number and the names of the last line above the data that names all that is wanted."""
    found: tuple[int, list[Heading]] | None = None
    settled = False  # a header outside a comment outranks the comments below it
    nearest = ""
    for number, line in enumerate(lines[:_MAX_PREAMBLE], 1):
        content = _content(line)
        if content and _is_data(content, len(found[1]) if found else None):
            if found:
                return found
            raise InputError(f"no header names the columns above line {number}{nearest}. {advice}")
        comment = _COMMENT.match(line)
        names = line[comment.end() :].lstrip() if comment else content
        if names.strip() and not (comment and settled):
            nearest = f" (line {number} is {line.strip()[:60]!r})"
            for headings in readings(names):
                keys = {heading.key for heading in headings}
                if all(keys.intersection(options) for options in wanted.values()):
                    found, settled = (number, headings), not comment
                    break
    if found is None:
        raise InputError(f"it holds no header with rows of numbers below it. {advice}")
    return found


def _place(headings: list[Heading], keys: Collection[str], line: int) -> int:
    places = [i for i, heading in enumerate(headings) if heading.key in keys]
    if len(places) > 1:  # beside another time column, T is the temperature
        places = [i for i in places if headings[i].text != "T"] or places
    if len(places) > 1:
        names = " and ".join(headings[i].text for i in places)
        raise InputError(f"line {line}: the columns {names} give the same quantity. Keep one")
    return places[0]


def _delimiter(row: str, width: int, places: Collection[int]) -> str | None:
    """The delimiter that best fits the first row to the header, which may use another."""

    def fit(delimiter: str | None) -> tuple[int, bool, bool]:
        cells = split(row, delimiter)
        numbers = sum(numerals.is_number(cells[i]) for i in places if i < len(cells))
        return numbers, len(cells) == width, len(cells) > 1

    return max(DELIMITERS, key=fit)


def _read_rows(
    lines: list[str], start: int, headings: list[Heading], places: dict[str, int]
) -> dict[str, Column]:
    numbers = [n for n in range(start + 1, len(lines) + 1) if _content(lines[n - 1])]
    if not numbers:
        raise InputError(f"there are no rows below the header in line {start}")
    first, width = _content(lines[numbers[0] - 1]), len(headings)
    if _UNITS_ROW.match(first):
        raise InputError(f"line {numbers[0]}: write each unit after its name in the header")
    delimiter = _delimiter(first, width, places.values())
    cells: list[str] = []
    for number in numbers:
        content = _content(lines[number - 1])
        row = split(content, delimiter)
        if delimiter == "\t" and len(row) != width and len(content.split()) == width:
            row = content.split()  # aligned by eye, with more tabs or with spaces
        while len(row) > width and not row[-1].strip():
            row.pop()
        if len(row) != width:
            hint = delimiter == "," and len(row) > width
            raise InputError(
                f"line {number} has {len(row)} cell(s), but the header in line {start} names "
                f"{width}: {content.strip()[:60]!r}"
                + (". Decimal commas need semicolons between the columns" if hint else "")
            )
        cells += row
    return {name: Column(headings[i], cells[i::width], numbers) for name, i in places.items()}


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
