"""What stands above a table's numbers: the line of names, and the units that go with them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..basics.errors import InputError
from . import numerals
from .choices import UNNAMED, Request, listed, with_unit
from .headings import DELIMITERS, Heading, readings, split
from .unit_rows import holds_other_units, is_unit, read_ecsv_units, read_unit_row

_MAX_PREAMBLE = 10_000

# A row that starts with a spreadsheet's #DIV/0! is a broken row, not a comment.
_COMMENT = re.compile(r'\s*"?(?!#(?:N/A|NV\b|[A-Z/0]+[!?])|#+"?[,;\t][-+.\d])(?:[#%!]+|//)')
_EMPTY = re.compile(r'[\s,;|"]*|[\s,;|:+]*[-=]{3}[-=\s,;|:+]*')  # or a rule of dashes

_UNITS_LABEL = re.compile(r"\s*units?\s*[:=]\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """A heading for each column; they are empty in a file with no names."""

    headings: list[Heading]
    end: int
    """The number of the last line above the rows."""
    origin: str
    """For messages: "the header in line 3"."""


def content(line: str) -> str:
    """The line without its comment, or nothing if that leaves no cells."""
    if not line[:1].isdigit() and (_COMMENT.match(line) or _EMPTY.fullmatch(line)):
        return ""
    if "#" in line or "!" in line:
        return re.sub(r'("[^"]*")|\s[#!].*', r"\1", line)
    return line


def find_header(lines: list[str], request: Request, advice: str) -> Header:
    """The last line above the data that names all that is needed, with its units."""
    names, first_row = _scan_preamble(lines, request)
    if names is None:
        if not first_row:
            raise InputError(f"it holds no header with rows of numbers below it. {advice}")
        names = _other_names(lines, first_row, request)
        if not request.choices:
            raise _no_header(names, lines, first_row, advice)

    above = lines[: first_row - 1] if first_row else lines[:_MAX_PREAMBLE]
    headings, end = _with_units(above, names)
    if not names.line:
        return Header(headings, first_row - 1, f"line {first_row}")
    return Header(headings, end, f"the header in line {names.line}")


class _Names(NamedTuple):
    """A heading for each column, and the line that they stand in: 0 if there is none."""

    line: int
    headings: list[Heading]


def _scan_preamble(lines: list[str], request: Request) -> tuple[_Names | None, int]:
    """The names that meet the request, and the line of the first row: 0 if there is none."""
    found: _Names | None = None
    is_settled = False  # a header outside a comment outranks the comments below it
    for number, line in enumerate(lines[:_MAX_PREAMBLE], 1):
        width = len(found.headings) if found else None
        if _is_data(content(line), width, loosely=bool(request.choices) and not found):
            return found, number
        is_comment = bool(_COMMENT.match(line))
        if (is_settled and is_comment) or not _words(line).strip():
            continue
        for headings in readings(_words(line)):
            if request.is_met_by(headings):
                found, is_settled = _Names(number, headings), not is_comment
                break
    return found, 0


def _no_header(names: _Names, lines: list[str], first_row: int, advice: str) -> InputError:
    """The refusal of a table whose columns have no names, or not those that are needed."""
    if names.line:
        return InputError(
            f"no header has the names that are needed: line {names.line} has the columns "
            f"{listed(names.headings)}. {advice}. Rename them, or name them with --columns"
        )
    nearest = ""
    for number, line in enumerate(lines[: first_row - 1], 1):
        if _words(line).strip():
            nearest = f" (line {number} is {line.strip()[:60]!r})"
    return InputError(
        f"no header names the columns above line {first_row}{nearest}. {advice}. "
        "Add a header, or name the columns in order with --columns"
    )


def _words(line: str) -> str:
    """What a line says, in a comment or not."""
    comment = _COMMENT.match(line)
    return line[comment.end() :].lstrip(" ") if comment else content(line)


def _is_data(line: str, width: int | None, *, loosely: bool) -> bool:
    """Numbers alone; or under a header of `width` names, at least two numbers in as many cells.

    With no header to go by, a line that starts with a number is taken `loosely` for a row.
    """
    for delimiter in DELIMITERS:
        cells = split(line, delimiter)
        filled = [cell for cell in cells if cell.strip()]
        numbers = sum(map(numerals.is_number, filled))
        if numbers >= 2 and len(filled) in (numbers, width):
            return not (width and read_unit_row(line, width))
        if loosely and len(cells) > 1 and numbers >= 1 and 2 * numbers >= len(filled):
            return not read_unit_row(line, len(cells))
    return False


def _other_names(lines: list[str], first_row: int, request: Request) -> _Names:
    """The nearest line with a name for each column, though not the names that are needed."""
    width = _width_of(content(lines[first_row - 1]))
    for number in range(first_row - 1, 0, -1):
        line = lines[number - 1]
        if read_unit_row(_words(line), width):
            continue
        for headings in readings(_words(line)):
            # A comment may be any sentence, so it counts only with a name or a unit that we know.
            is_telling = any(request.knows(h) or is_unit(h.unit) for h in headings)
            if len(headings) == width and (is_telling or content(line)):
                return _Names(number, headings)
    return _Names(0, [UNNAMED] * width)


def _width_of(row: str) -> int:
    """The number of cells in a row. Commas come last, since they may be decimal marks."""
    ways = [split(row, delimiter) for delimiter in (";", "\t", "|", None, ",")]
    for cells in ways:
        if len(cells) > 1 and all(map(_is_number_or_empty, cells)):
            return len(cells)
    return len(max(ways, key=lambda cells: (sum(map(_is_whole_cell, cells)), len(cells))))


def _is_whole_cell(text: str) -> bool:
    return numerals.is_number(text) and not text.endswith(",")


def _is_number_or_empty(text: str) -> bool:
    return not text.strip() or _is_whole_cell(text)


def _with_units(above: list[str], names: _Names) -> tuple[list[Heading], int]:
    """The headings with the units that other lines give, and the last line that is not a row."""
    rows_of_units = _rows_of_units(above, names)
    stated = {f"line {number}": units for number, units in rows_of_units.items()}
    if ecsv := read_ecsv_units(above, len(names.headings)):
        stated = {"its ECSV header": ecsv} | stated

    headings = names.headings
    for source, units in stated.items():
        headings = [with_unit(h, unit, source) for h, unit in zip(headings, units, strict=True)]
    outside_comments = [number for number in rows_of_units if content(above[number - 1])]
    return headings, max([names.line, *outside_comments])


def _rows_of_units(above: list[str], names: _Names) -> dict[int, list[str]]:
    """Each line that gives a unit for every column, by its number."""
    found, width = {}, len(names.headings)
    rows_have_begun = False
    for number, line in enumerate(above, 1):
        if number == names.line or (rows_have_begun and not _COMMENT.match(line)):
            continue
        words, is_labelled = _without_label(_words(line))
        is_below = number > names.line
        may_hold_units = is_labelled or is_below
        if units := read_unit_row(words, width, needs_brackets=not may_hold_units):
            found[number] = units
        elif may_hold_units and holds_other_units(words):
            raise InputError(
                f"line {number} seems to hold units, but not one for each of the {width} "
                "columns. Write [1] for a column that has none"
            )
        elif names.line and is_below and content(line):
            rows_have_begun = True  # with a broken row, which is not to be passed over
    return found


def _without_label(words: str) -> tuple[str, bool]:
    """The words after "units:", and whether they began so."""
    label = _UNITS_LABEL.match(words)
    return (words[label.end() :], True) if label else (words, False)
