"""Tables that are nested lists: Mathematica's, and those inside a JSON file."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from ..basics.errors import InputError

_COMMENT = re.compile(r"\(\*.*?\*\)", re.DOTALL)
_LIST_OF_LISTS = re.compile(r"\s*(?:[\w$]+\s*=\s*)?\{\s*(?=\{)")
_INNER_LIST = re.compile(r"\{([^{}]*)\}")
_CELL = re.compile(r'(?:"[^"]*"|\[[^\]]*\]|[^,])+')  # Missing["a", 1] is one cell
_FRACTION = re.compile(r"(-?\d{1,300})\s*/\s*([1-9]\d{0,300})")
_GREEK_LETTER = re.compile(r"\\\[(?:Capital|Curly)?(\w+)\]")  # \[CapitalGamma]

_DEEPEST = 6


def mathematica_lines(text: str) -> list[str] | None:
    """A line for each inner list, if the text is a list of lists such as {{80., 100.}, ...}."""
    if not text.lstrip().startswith(("{", "(*")) and not _LIST_OF_LISTS.match(text):
        return None
    text = _COMMENT.sub("", text).replace("\\\n", "")  # a backslash continues a long number
    if not (start := _LIST_OF_LISTS.match(text)):
        return None
    body = text[start.end() :]
    if _INNER_LIST.sub("", body).replace(",", " ").replace(";", " ").split() != ["}"]:
        raise InputError(
            "it starts as a Mathematica list, but is cut short or is not a plain list of rows. "
            "Write it as {{T1, S1}, {T2, S2}, ...}"
        )
    rows = [list(map(_plain_cell, _CELL.findall(inner))) for inner in _INNER_LIST.findall(body)]
    if is_list_of_columns([len(row) for row in rows]):
        rows = [list(row) for row in zip(*rows, strict=True)]
    return [";".join(row) for row in rows]


def is_list_of_columns(lengths: list[int]) -> bool:
    """Whether inner lists of these lengths are columns: a few of them, all equally long."""
    return len(set(lengths)) == 1 and lengths[0] > max(len(lengths), 7)


def _plain_cell(cell: str) -> str:
    cell = _GREEK_LETTER.sub(r"\1", " ".join(cell.split()))
    if fraction := _FRACTION.fullmatch(cell):
        return repr(int(fraction[1]) / int(fraction[2]))
    return cell


@dataclass(frozen=True)
class JsonTable:
    """Lists of values that stand together in a JSON file."""

    path: tuple[str, ...]
    """The keys and indices that lead to it."""
    columns: dict[str, list[object]]
    """By key, or by number from 1 if they have no names."""
    scalars: dict[str, object] = field(default_factory=dict)
    """The single values beside them."""
    has_names: bool = True


def json_tables(text: str) -> list[JsonTable]:
    """Every object of a JSON file, and every list of records or of rows, as a table."""
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        try:  # a record on each line
            data = [json.loads(line) for line in text.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            raise InputError(f"it is not valid JSON: {error}") from None
    return list(tables_in(data))


def tables_in(data: object, path: tuple[str, ...] = ()) -> Iterator[JsonTable]:
    """The tables in nested lists and dictionaries, from the outside in."""
    if len(path) > _DEEPEST:
        return
    if isinstance(data, dict):
        yield from _tables_in_object({str(key): value for key, value in data.items()}, path)
    elif isinstance(data, list) and data:
        if _are_records(data):
            names = dict.fromkeys(name for record in data for name in record)
            yield JsonTable(path, {str(n): [record.get(n) for record in data] for n in names})
        elif all(map(_is_column, data)) and len({len(row) for row in data}) == 1:
            yield _from_rows(data, path)
        else:
            for index, entry in enumerate(data):
                yield from tables_in(entry, (*path, str(index)))


def _tables_in_object(data: dict[str, object], path: tuple[str, ...]) -> Iterator[JsonTable]:
    names, rows = data.get("columns"), data.get("data")
    if isinstance(names, list) and isinstance(rows, list):  # pandas' orient="split"
        yield from tables_in([names, *rows], path)
        return
    if (
        _is_indexed(data)
        and not any(map(_is_scalar, data.values()))
        and _are_records(data.values())
    ):
        yield from tables_in(list(data.values()), path)  # and its orient="index"
        return
    columns: dict[str, list[object]] = {}
    for key, value in data.items():
        if isinstance(value, list) and _is_column(value):
            columns[key] = value
        elif isinstance(value, dict) and _is_indexed(value) and _is_column([*value.values()]):
            columns[key] = list(value.values())  # pandas' default, with the rows' indices as keys
    yield JsonTable(path, columns, {key: value for key, value in data.items() if _is_scalar(value)})
    for key, value in data.items():
        if key not in columns:
            yield from tables_in(value, (*path, key))


def _from_rows(rows: list[list[object]], path: tuple[str, ...]) -> JsonTable:
    if all(isinstance(cell, str) and cell[:1].isalpha() for cell in rows[0]):
        columns = {str(name): list(cells) for name, *cells in zip(*rows, strict=True)}
        return JsonTable(path, columns)
    if not is_list_of_columns([len(row) for row in rows]):
        rows = [list(column) for column in zip(*rows, strict=True)]
    return JsonTable(path, {str(n): column for n, column in enumerate(rows, 1)}, has_names=False)


def _is_scalar(value: object) -> bool:
    return not isinstance(value, list | dict)


def _is_column(value: object) -> bool:
    return isinstance(value, list) and len(value) > 1 and all(map(_is_scalar, value))


def _is_indexed(data: Iterable[object]) -> bool:
    return all(str(key).isdecimal() for key in data)


def _are_records(entries: Collection[object]) -> bool:
    return len(entries) > 1 and all(map(_is_record, entries))


def _is_record(value: object) -> bool:
    """An object that is one row. Short lists in it, such as a vacuum's fields, are no columns."""
    if not isinstance(value, dict) or not any(map(_is_scalar, value.values())):
        return False
    return not any(isinstance(entry, list) and len(entry) > 3 for entry in value.values())
