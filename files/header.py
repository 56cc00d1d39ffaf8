"""What stands above a table's numbers: the line of names, and the units that go with them."""

import re
from dataclasses import dataclass

from ..basics.errors import InputError
from ..basics.units import parse_unit
from . import numerals
from .choices import UNNAMED, Request, with_unit
from .headings import DELIMITERS, PROSE, Heading, read_heading, readings, split

_MAX_PREAMBLE = 10_000

# A row that starts with a spreadsheet's #DIV/0! is a broken row, not a comment.
_COMMENT = re.compile(r'\s*"?(?!#(?:N/A|NV\b|[A-Z/0]+[!?])|#+"?[,;\t][-+.\d])(?:[#%!]+|//)')
_EMPTY = re.compile(r'[\s,;|"]*|[\s,;|:+]*[-=]{3}[-=\s,;|:+]*')  # or a rule of dashes

_UNITS_LABEL = re.compile(r"\s*units?\s*[:=]\s*", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"\[(.*)\]|\((.*)\)")
_MEASUREMENT = re.compile(r"[-+]?[\d.]+\s*[^\W\deE]")  # 0.5 Hz is a value, and no unit
_SPACED_UNIT = re.compile(r'"[^"]*"|\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)(?!\S)|\S+')
# The list of columns in an ECSV file's YAML, and a key of one column in either of YAML's styles.
_ECSV_COLUMNS = re.compile(r"^datatype:\s*\n((?:[- ].*\n)+)", re.MULTILINE)
_ECSV_KEY = r"""(?:^ *\{{?|[{{,]\s*){}:\s+('[^']*'|"[^"]*"|[^,}}\n]*(?:\n {{4}}[^:,}}\n]*)?)"""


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
    found: tuple[int, list[Heading]] | None = None
    settled = False  # a header outside a comment outranks the comments below it
    nearest, first_row = "", 0
    for number, line in enumerate(lines[:_MAX_PREAMBLE], 1):
        width = len(found[1]) if found else None
        if _is_data(content(line), width, loosely=bool(request.choices and not found)):
            first_row = number
            break
        if (names := _words(line)).strip() and not (settled and _COMMENT.match(line)):
            nearest = f" (line {number} is {line.strip()[:60]!r})"
            if headings := next(filter(request.is_met_by, readings(names)), None):
                found, settled = (number, headings), not _COMMENT.match(line)
    if not (found or first_row):
        raise InputError(f"it holds no header with rows of numbers below it. {advice}")
    if not (found or request.choices):
        raise InputError(
            f"no header names the columns above line {first_row}{nearest}. {advice}. "
            "Add a header, or name the columns in order with --columns"
        )
    number, headings = found or _other_header(lines, first_row, request)
    origin = f"the header in line {number}" if number else f"line {first_row}"
    above = lines[: first_row - 1] if first_row else lines[:_MAX_PREAMBLE]
    headings, end = _with_units(above, number, headings)
    return Header(headings, end if number else first_row - 1, origin)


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
        count = sum(map(numerals.is_number, filled))
        if count >= 2 and len(filled) in (count, width):
            return not (width and _units(line, width, bare=True))
        if loosely and len(cells) > 1 and count >= 1 and 2 * count >= len(filled):
            return not _units(line, len(cells), bare=True)
    return False


def _other_header(lines: list[str], first_row: int, request: Request) -> tuple[int, list[Heading]]:
    """A line with a name for each column, though not the names that are needed; or else line 0."""
    row = content(lines[first_row - 1])
    ways = [split(row, delimiter) for delimiter in (";", "\t", "|", None, ",")]
    cells = max(ways, key=lambda way: len(way) > 1 and all(map(_is_cell, way)))
    if len(cells) == 1 or not all(map(_is_cell, cells)):
        cells = max(ways, key=lambda way: sum(map(numerals.is_number, way)))
    for number in range(first_row - 1, 0, -1):
        line = lines[number - 1]
        for headings in readings(_words(line)):
            stated = any(request.knows(h) or _is_unit(h.unit) for h in headings)
            is_header = (stated or content(line)) and not _units(
                _words(line), len(cells), bare=True
            )
            if len(headings) == len(cells) and is_header:
                return number, headings
    return 0, [UNNAMED] * len(cells)


def _is_cell(text: str) -> bool:
    return not text.strip() or (numerals.is_number(text) and not text.endswith(","))


def _with_units(above: list[str], start: int, headings: list[Heading]) -> tuple[list[Heading], int]:
    """The headings with the units that other lines give, and the last line that is not a row."""
    stated, end, is_open = _ecsv_units(above, headings), start, True
    for number, line in enumerate(above, 1):
        words, is_below = _words(line), number > start
        if number == start or not (is_open or _COMMENT.match(line)):
            continue
        label = _UNITS_LABEL.match(words)
        words = words[label.end() :] if label else words
        if units := _units(words, len(headings), bare=is_below or bool(label)):
            stated.append((units, f"line {number}"))
            end = max(end, number) if content(line) else end
        elif (label or is_below) and _are_stray_units(words):
            raise InputError(
                f"line {number} seems to hold units, but not one for each of the {len(headings)} "
                "columns. Write [1] for a column that has none"
            )
        elif start and is_below and content(line):
            is_open = False  # a broken first row, which is not to be passed over
    for units, source in stated:
        headings = [with_unit(h, unit, source) for h, unit in zip(headings, units, strict=True)]
    return headings, end


def _unit_cells(words: str) -> list[list[str]]:
    ways = [split(words, mark) for mark in DELIMITERS if mark and mark in words]
    ways.append(_SPACED_UNIT.findall(words.replace(" / ", "/")))
    return [[cell.strip().strip('"') for cell in way] for way in ways]


def _unbracketed(cell: str) -> str:
    inside = _IN_BRACKETS.fullmatch(cell)
    text = (inside[1] or inside[2] or "" if inside else cell).strip()
    return text if text.strip("-–—") else ""


def _is_unit(text: str) -> bool:
    unit = parse_unit(text)
    return bool(unit and unit.is_known and unit.powers)


def _units(words: str, width: int, *, bare: bool) -> list[str] | None:
    """A unit for each column, if the words are such a row. Only `bare` ones may lack brackets."""
    for cells in _unit_cells(words):
        while len(cells) > width and not cells[-1]:
            cells.pop()
        units = [_unbracketed(cell) for cell in cells]
        is_numbering = units == [str(n + 1) for n in range(width)]
        if len(cells) != width or not any(units) or is_numbering:
            continue
        loose = [cell for cell, unit in zip(cells, units, strict=True) if cell == unit != ""]
        if not loose:
            return units
        is_plain = not any(
            (numerals.is_number(cell) and cell != "1") or _is_unit(read_heading(cell).unit)
            for cell in loose
            if not _is_unit(cell)
        )
        is_prose = any(_MEASUREMENT.match(cell) or cell.lower() in PROSE for cell in loose)
        if bare and is_plain and not is_prose and any(map(_is_unit, units)):
            return units
    return None


def _are_stray_units(words: str) -> bool:
    """Units that fit no columns do no harm if they are what a bare table is taken to be in."""
    if Heading("", words).symbols <= {"gev", "hz", "beta", "sqrt"}:
        return False
    for cells in _unit_cells(words):
        units = [unit for cell in cells if (unit := _unbracketed(cell))]
        if units and all(map(_is_unit, units)):
            return True
    return False


def _ecsv_units(above: list[str], headings: list[Heading]) -> list[tuple[list[str], str]]:
    if not (above and "%ECSV" in above[0]):
        return []
    yaml = "".join(line[2:] + "\n" for line in above if line.startswith("# "))
    listed = _ECSV_COLUMNS.search(yaml)
    entries = re.split(r"^ {0,2}- (?=\{?\s*name:)", listed[1], flags=re.M)[1:] if listed else []
    if len(entries) != len(headings):
        raise InputError(f"its ECSV header lists {len(entries)} columns, not {len(headings)}")
    units = [re.search(_ECSV_KEY.format("unit"), entry, re.MULTILINE) for entry in entries]
    texts = [" ".join(unit[1].split()).strip("'\"") if unit else "" for unit in units]
    return [(texts, "its ECSV header")]
