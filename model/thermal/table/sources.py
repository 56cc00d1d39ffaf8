"""Columns against temperature, from a text file, a JSON file or Python's own containers."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....basics.errors import InputError
from ....basics.types import FilePath
from ....basics.units import magnitude
from ....files.choices import UNNAMED, Place, Request, read_choices
from ....files.headings import Heading, read_heading
from ....files.nested import JsonTable, json_tables
from ....files.tables import Column, Selection, select
from .names import is_logarithm, power_of_gev

_STARTS_AS_JSON = re.compile(r'\s*(?:\{\s*"[^"]*"\s*:|\[\s*[\[{])')


@dataclass(frozen=True)
class Source:
    """The columns that were asked for, as they were written."""

    selection: Selection
    scalars: Mapping[str, object] = field(default_factory=dict)
    """The single values beside them in a JSON file, such as the phases of the transition."""


def is_json(path: FilePath, text: str) -> bool:
    """By the name of the file, or by how it starts."""
    return Path(path).suffix.lower() in (".json", ".jsonl") or bool(_STARTS_AS_JSON.match(text))


def from_text(text: str, request: Request, advice: str) -> Source:
    """From a table file, or a Mathematica list."""
    return Source(select(text, request, advice, rows_may_fail=True))


def from_json(text: str, request: Request, advice: str, transition: int | str | None) -> Source:
    """From the one table of a JSON file that meets the request, or the one that is picked."""
    tables = json_tables(text)
    table = _only_table(tables, request, advice) if transition is None else None
    table = table or _picked_table(tables, str(transition))
    _refuse_single_result([*table.columns, *table.scalars])
    if not table.has_names and not request.choices:
        raise InputError(f"its lists have no names. {advice}. Name them in order with --columns")
    selection = _select(_headings_of(table), list(table.columns.values()), request, advice)
    return Source(selection, table.scalars)


def from_python(given: object, request: Request, advice: str, default_columns: str) -> Source:
    """From named arrays, records, or else rows or columns in the order of `default_columns`."""
    named = _named_arrays(given)
    if named is None:
        entries = _entries_of(given)
        named = _columns_of_records(entries)
    if named is not None:
        _refuse_single_result(named)
        named = {name: values for name, values in named.items() if _is_sequence(values)}
        headings = [read_heading(name) for name in named]
        return Source(_select(headings, list(named.values()), request, advice))
    arrays = _as_columns(entries)
    if not request.choices:
        if len(arrays) < 2:
            raise InputError(f"the thermal table has {len(arrays)} column. {advice}")
        request = replace(request, choices=read_choices(default_columns))
    return Source(_select([UNNAMED] * len(arrays), arrays, request, advice))


def _headings_of(table: JsonTable) -> list[Heading]:
    return [read_heading(name) if table.has_names else UNNAMED for name in table.columns]


def _only_table(tables: list[JsonTable], request: Request, advice: str) -> JsonTable:
    filled = [table for table in tables if table.columns]
    if not filled:
        keys = dict.fromkeys(key for table in tables for key in table.scalars)
        _refuse_single_result(keys)
        raise InputError(f"it holds no list of numbers. Its keys are {_brief(keys)}. {advice}")
    # Tables that stand beside a complete one are the other transitions.
    parents = {table.path[:-1] for table in filled if request.is_met_by(_headings_of(table))}
    candidates = [table for table in filled if table.path[:-1] in parents] or filled
    if len(candidates) > 1 and any(table.path for table in candidates):
        candidates = [table for table in candidates if table.path] if parents else candidates
    if len(candidates) == 1:
        return candidates[0]
    if parents or request.choices:
        raise InputError(f"pick one of its transitions with --transition: {_overview(candidates)}")
    keys = dict.fromkeys(key for table in filled for key in table.columns)
    raise InputError(f"its lists are named {_brief(keys)}. {advice}")


def _picked_table(tables: list[JsonTable], name: str) -> JsonTable:
    matches = [table for table in tables if name in (_short_name(table), "/".join(table.path))]
    # TransitionSolver numbers its paths as well as its transitions.
    matches = [table for table in matches if "transitions" in table.path] or matches
    filled = [table for table in tables if table.columns]
    filled = [table for table in filled if "transitions" in table.path] or filled
    if not matches:
        raise InputError(
            f"it has no transition {name}. Pick one with --transition: {_overview(filled)}"
        )
    table = max(matches, key=lambda match: len(match.columns))
    if not table.columns:
        cause = ", since it was not analysed" if table.scalars.get("analysed") is False else ""
        raise InputError(
            f"transition {name} holds no rows{cause}. Its keys are {_brief(table.scalars)}. "
            f"Those with rows are {_overview(filled) or 'none'}"
        )
    return table


def _short_name(table: JsonTable) -> str:
    return table.path[-1] if table.path else "0"


def _overview(tables: list[JsonTable]) -> str:
    """As in "0 (T = 80 to 45), 1 (T = 40 to 20)"."""
    short_names = [_short_name(table) for table in tables]
    entries = []
    for table, name in zip(tables, short_names, strict=True):
        entry = name if short_names.count(name) == 1 else "/".join(table.path)
        ends = [t for t in table.columns.get("T", ()) if isinstance(t, float | int)]
        entries.append(f"{entry} (T = {ends[0]:.6g} to {ends[-1]:.6g})" if ends else entry)
    return _brief(entries) if entries else ""


def _brief(names: Iterable[str]) -> str:
    names = list(names)
    return (", ".join(names[:20]) or "none") + (", ..." if len(names) > 20 else "")


def _refuse_single_result(keys: Iterable[str]) -> None:
    keys = list(keys)
    if {"Tnuc", "Tcrit"}.intersection(keys) and "T" not in keys:
        raise InputError(
            f"this is a result of CosmoTransitions, with the keys {_brief(keys)}. It has the "
            "action at one temperature at most, and lacks S₃ at the others and the vacuum energy. "
            "Compute T, S3 and DeltaV at some twenty temperatures, from where S₃/T is 180 down to "
            "where it is 90, as docs/thermal.md shows"
        )


def _is_sequence(value: object) -> bool:
    return bool(np.iterable(value)) and not isinstance(value, str | bytes)


def _named_arrays(given: Any) -> dict[str, Any] | None:
    """Those of a dict, a DataFrame, an astropy table or a structured array."""
    names = getattr(getattr(given, "dtype", None), "names", None)
    if names is None and hasattr(given, "keys"):
        names = list(given.keys())
    if names is None or any(isinstance(name, float) for name in names):
        return None
    if names and not any(isinstance(name, str) or _is_sequence(given[name]) for name in names):
        return None  # whole temperatures, each with its value
    return {str(name): given[name] for name in names}


def _entries_of(given: Any) -> list[Any]:
    """The rows or the columns of a container that has no names."""
    entries = list(given.items()) if hasattr(given, "items") else None
    if entries is None and _is_sequence(given):
        entries = list(given)
    if not entries or not all(map(_is_sequence, entries)):
        raise InputError(
            f"a table against temperature must be a path, arrays or a function, not {given!r:.80}"
        )
    return entries


def _columns_of_records(entries: list[Any]) -> dict[str, Any] | None:
    if not all(isinstance(entry, Mapping) for entry in entries):
        return None
    names = dict.fromkeys(name for record in entries for name in record)
    return {str(name): [record.get(name) for record in entries] for name in names}


def _as_columns(entries: list[Any]) -> list[Any]:
    """A table has more rows than columns, which tells pairs (T, S₃) from the two arrays."""
    entries = [entry if hasattr(entry, "__len__") else list(entry) for entry in entries]
    widths = {len(entry) for entry in entries}
    if len(entries) <= max(widths):
        return entries
    if len(widths) > 1:
        raise InputError(f"the table's rows have from {min(widths)} to {max(widths)} entries")
    return [list(column) for column in zip(*entries, strict=True)]


def _select(
    headings: list[Heading], arrays: Sequence[Any], request: Request, advice: str
) -> Selection:
    def column(place: Place) -> Column:
        return _as_column(place.heading, arrays[place.column])

    places = request.places(headings, advice)
    columns = {name: column(place) for name, place in places.items()}
    lengths = {column.heading.text: len(column.cells) for column in columns.values()}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the columns must be equally long lists, but {counts} values")
    others = [column(place) for place in request.passed_over(headings, places)]
    others = [other for other in others if len(other.cells) in lengths.values()]
    return Selection(columns, others, headings)


def _as_column(heading: Heading, values: Any) -> Column:
    """An array as cells, so that it is read by the same rules as a file."""
    if _has_unit(values) or (isinstance(values, list | tuple) and all(map(_has_unit, values))):
        power = 0 if is_logarithm(heading) else power_of_gev(heading)
        heading = replace(heading, unit=f"GeV**{power}" if power else "")
        values = magnitude(heading.text, values, heading.unit)
    entries = values.tolist() if hasattr(values, "tolist") else list(values)
    cells = [_as_cell(heading, entry) for entry in entries]
    return Column(heading, cells, list(range(1, len(cells) + 1)), counted="row")


def _has_unit(value: object) -> bool:
    return bool(getattr(value, "unit", None) or getattr(value, "units", None))


def _as_cell(heading: Heading, entry: object) -> str:
    if isinstance(entry, numbers.Rational) and not isinstance(entry, int):
        entry = float(entry)
    if _is_sequence(entry):
        raise InputError(f"{heading.text} must be a list of numbers, but holds {entry!r:.60}")
    return " ".join(str(entry).split())
