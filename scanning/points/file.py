"""Reading a file of points. Every cell stays text, so that it can be written out unchanged."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...basics.errors import InputError
from ...basics.types import FilePath
from ...files.headings import DELIMITERS, spaced_names, split
from ...files.tables import MAX_BYTES
from ...files.text import read_encoded
from ...files.writing import user_path
from .columns import no_setting_among, setting_named
from .sheet import Sheet

_SEARCHED_LINES = 200  # for the header
_COMMENT = re.compile(r"\s*#+\s*")
# Excel's choice of a delimiter, Markdown's fences, and the lines that are ruled under a header.
_DECORATION = re.compile(r"sep=.|```\w*|[\s|:+=-]*[=-]{3}[\s|:+=-]*")
_FOREIGN_ENCODING = (
    "The file of points is not Unicode, and was read as Windows-1252. "
    "If its text comes out garbled, save it as UTF-8."
)


@dataclass(frozen=True)
class _Header:
    line: int
    """Counted from 0."""
    delimiter: str | None
    names: list[str]


def read_points_file(path: FilePath) -> Sheet:
    """The header and the rows. A row with too many or too few cells is marked as faulty."""
    text, is_guess = read_encoded(path, "file of points", MAX_BYTES)
    lines = text.split("\n")
    try:
        header = _find_header(lines)
        rows, faults, comments = _read_rows(lines, header)
    except InputError as error:
        raise InputError(f"file of points {path}: {error}") from None

    notes = [_FOREIGN_ENCODING] if is_guess else []
    if comments:
        notes.append(
            f"{comments} line(s) among the points begin with #, and are left out as comments. "
            "To keep such a row, put its first cell in double quotes."
        )
    columns = [list(cells) for cells in zip(*rows, strict=True)]
    return Sheet(header.names, columns, user_path(path).parent, faults=faults, notes=notes)


def _find_header(lines: list[str]) -> _Header:
    """The line that names the most settings, among those that are as wide as the row below."""
    filled = [n for n, line in enumerate(lines[:_SEARCHED_LINES]) if _is_filled(line)]
    if not filled:
        raise InputError("it is empty. It needs a header, and a row for each point")
    rows = [n for n in filled if not _COMMENT.match(lines[n])]

    def merit(header: _Header) -> tuple[bool, bool, int, bool]:
        below = next((lines[n] for n in rows if n > header.line), "")
        cells = _without_empty_end(split(below, header.delimiter), len(header.names))
        settings = sum(setting_named(name) is not None for name in header.names)
        return settings > 0, len(cells) == len(header.names), settings, header.line in rows

    candidates = [header for n in filled for header in _readings(n, lines[n])]
    best = max(candidates, key=merit)
    if not any(map(setting_named, best.names)):
        raise no_setting_among(best.names)
    return best


def _readings(number: int, line: str) -> Iterator[_Header]:
    """The ways to split one line into names. NumPy writes its header as a comment."""
    if comment := _COMMENT.match(line):
        line = line[comment.end() :]
    delimiters = [mark for mark in DELIMITERS if mark and mark in line]
    for delimiter in delimiters:
        yield _Header(number, delimiter, _without_empty_end(split(line, delimiter), 0))
    names = [name.strip('"') for name in spaced_names(line)]
    if len(names) == 1:  # its cells are whole lines, which may hold spaces
        yield _Header(number, ";", names)
    elif set(delimiters) <= {"\t"}:
        yield _Header(number, None, names)


def _read_rows(lines: list[str], header: _Header) -> tuple[list[list[str]], dict[int, str], int]:
    """The rows, what is wrong with some of them, and how many are commented out."""
    width = len(header.names)
    rows: list[list[str]] = []
    faults, comments = {}, 0
    for number, cells in _records(lines, header):
        line = lines[number - 1]
        if _COMMENT.match(line):
            comments += len(cells) >= width > 1
            continue
        if not any(map(str.strip, cells)) or _DECORATION.fullmatch(line):
            continue
        cells = _without_empty_end(cells, width)
        if cells == header.names:  # as when two files are joined
            continue
        if len(cells) != width:
            faults[len(rows)] = f"line {number} has {len(cells)} cells, and the header has {width}"
            if len(cells) > width:
                faults[len(rows)] += f". It reads: {line.strip()}"
        rows.append((cells + [""] * width)[:width])
    if not rows:
        raise InputError(f"there are no rows below the header in line {header.line + 1}")
    return rows, faults, comments


def _records(lines: list[str], header: _Header) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the number of its first line. A quoted cell may span lines."""
    start = header.line + 1
    while start < len(lines):
        line, length = lines[start], 1
        if '"' not in line or header.delimiter is None or _COMMENT.match(line):
            cells = split(line, header.delimiter)
        else:
            cells, length = _quoted_record(lines, start, header.delimiter)
        yield start + 1, cells
        start += length


def _quoted_record(lines: list[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the row that begins at `start`, and the number of lines that it takes."""
    following = (lines[n] + "\n" for n in range(start, len(lines)))
    has_space_before_quote = f'{delimiter} "' in lines[start]
    reader = csv.reader(
        following, delimiter=delimiter, skipinitialspace=has_space_before_quote, strict=True
    )
    try:
        return next(reader), reader.line_num
    except csv.Error:  # a quote that never closes must not swallow the rows below
        return split(lines[start], delimiter), 1


def _is_filled(line: str) -> bool:
    return bool(line.strip(" \t,;|#")) and not _DECORATION.fullmatch(line)


def _without_empty_end(cells: list[str], width: int) -> list[str]:
    """Spreadsheets pad their rows with empty cells."""
    while len(cells) > width and not cells[-1].strip():
        cells = cells[:-1]
    return cells
