"""Units that stand apart from a table's names: in a row of their own, or in an ECSV header."""

import re

from ..basics.errors import InputError
from ..basics.units import parse_unit
from . import numerals
from .headings import DELIMITERS, PROSE, Heading, read_heading, split

_IN_BRACKETS = re.compile(r"\[(.*)\]|\((.*)\)")
_MEASUREMENT = re.compile(r"[-+]?[\d.]+\s*[^\W\deE]")  # 0.5 Hz is a value, and no unit
_SPACED_UNIT = re.compile(r'"[^"]*"|\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)(?!\S)|\S+')
# What a table that states no units is taken to be in.
_DEFAULT_SYMBOLS = {"gev", "hz", "beta", "sqrt"}

# The list of columns in an ECSV file's YAML, and a column's unit in either of YAML's styles.
_ECSV_COLUMNS = re.compile(r"^datatype:\s*\n((?:[- ].*\n)+)", re.MULTILINE)
_ECSV_ENTRY = re.compile(r"^ {0,2}- (?=\{?\s*name:)", re.MULTILINE)
_ECSV_UNIT = re.compile(
    r"""(?:^ *\{?|[{,]\s*)unit:\s+('[^']*'|"[^"]*"|[^,}\n]*(?:\n {4}[^:,}\n]*)?)""", re.MULTILINE
)


def is_unit(text: str) -> bool:
    """Whether the text is a product of units that we know, and no pure number."""
    unit = parse_unit(text)
    return bool(unit and unit.is_known and unit.powers)


def read_unit_row(words: str, width: int, *, needs_brackets: bool = False) -> list[str] | None:
    """A unit for each of `width` columns, if the words are such a row."""
    for cells in _splittings(words):
        while len(cells) > width and not cells[-1]:
            cells.pop()
        units = [_without_brackets(cell) for cell in cells]
        if len(units) != width or not any(units) or _numbers_the_columns(units):
            continue
        bare = [cell for cell, unit in zip(cells, units, strict=True) if cell and cell == unit]
        if not bare:
            return units
        if not needs_brackets and any(map(is_unit, units)) and all(map(_may_be_unit, bare)):
            return units
    return None


def holds_other_units(words: str) -> bool:
    """Whether the words are units, however many, which it would be wrong to pass over."""
    if Heading("", words).symbols <= _DEFAULT_SYMBOLS:
        return False
    for cells in _splittings(words):
        units = [unit for unit in map(_without_brackets, cells) if unit]
        if units and all(map(is_unit, units)):
            return True
    return False


def read_ecsv_units(lines: list[str], width: int) -> list[str] | None:
    """A unit for each column, if these lines above the rows are an ECSV header."""
    if not (lines and "%ECSV" in lines[0]):
        return None
    yaml = "".join(line[2:] + "\n" for line in lines if line.startswith("# "))
    listed = _ECSV_COLUMNS.search(yaml)
    entries = _ECSV_ENTRY.split(listed[1])[1:] if listed else []
    if len(entries) != width:
        raise InputError(f"its ECSV header lists {len(entries)} columns, not {width}")
    units = []
    for entry in entries:
        found = _ECSV_UNIT.search(entry)
        on_one_line = " ".join(found[1].split()) if found else ""
        units.append(on_one_line.strip("'\""))
    return units


def _splittings(words: str) -> list[list[str]]:
    """Each way in which the words could be cells."""
    ways = [split(words, mark) for mark in DELIMITERS if mark and mark in words]
    ways.append(_SPACED_UNIT.findall(words.replace(" / ", "/")))
    return [[cell.strip().strip('"') for cell in way] for way in ways]


def _without_brackets(cell: str) -> str:
    """The unit in a cell. A dash stands for none."""
    if inside := _IN_BRACKETS.fullmatch(cell):
        cell = inside[1] or inside[2] or ""
    cell = cell.strip()
    return cell if cell.strip("-–—") else ""


def _numbers_the_columns(cells: list[str]) -> bool:
    """As in (1) (2) (3)."""
    return cells == [str(place) for place in range(1, len(cells) + 1)]


def _may_be_unit(cell: str) -> bool:
    """Whether a cell with no brackets is neither a value, a word of a sentence nor a name."""
    if _MEASUREMENT.match(cell) or cell.lower() in PROSE:
        return False
    if is_unit(cell) or cell == "1":
        return True
    is_name_with_unit = is_unit(read_heading(cell).unit)
    return not (numerals.is_number(cell) or is_name_with_unit)
