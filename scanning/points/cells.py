"""The cells of the settings, from the way in which they were written to one that Python reads."""

import re
from collections.abc import Sequence

import numpy as np

from ...basics.errors import InputError
from ...files import numerals
from ...settings.checks import InputFile
from .columns import SettingColumn
from .sheet import Sheet, is_empty

_BARE_ENERGY_UNIT = re.compile(r"[\s\[(]*([kMGT]eV[\^*4⁴]*)[\s\])]*")


def setting_cells(
    sheet: Sheet, columns: Sequence[SettingColumn]
) -> dict[SettingColumn, list[object]]:
    """Each column's cells, with the unit of its header.

    An empty cell is None, and an ambiguous one is the error that its point is to fail with.
    """
    given = {column: sheet.columns[column.place] for column in columns}
    for column, cells in given.items():
        _refuse_a_row_of_units(column, cells[0])
    has_decimal_commas = any(_has_a_decimal_comma(c) for cells in given.values() for c in cells)
    return {
        column: [_respelled(cell, column, has_decimal_commas) for cell in cells]
        for column, cells in given.items()
    }


def _refuse_a_row_of_units(column: SettingColumn, cell: object) -> None:
    """Were it only a bad point, the numbers below it would be taken for GeV."""
    if isinstance(cell, str) and (unit := _BARE_ENERGY_UNIT.fullmatch(cell)):
        raise InputError(
            f"the first row of the points holds the unit {unit[1]}. Put it into the header, as in "
            f"{column.setting.name} [{unit[1]}], and remove that row"
        )


def _has_a_decimal_comma(cell: object) -> bool:
    if not (isinstance(cell, str) and "," in cell):
        return False
    return numerals.is_number(cell) and not numerals.may_group_thousands(cell)


def _respelled(cell: object, column: SettingColumn, has_decimal_commas: bool) -> object:
    if is_empty(cell):
        return None
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, str):
        check, text = column.setting.check, cell.strip()
        takes_numbers = not isinstance(check, InputFile) or check.or_number
        if not (takes_numbers and numerals.is_number(text)):
            return text
        other_mark, its_name = (".", "point") if has_decimal_commas else (",", "comma")
        if other_mark in text and numerals.may_group_thousands(text.replace(".", ",")):
            return InputError(
                f"{column.setting.name} = {text} is ambiguous, as its {its_name} may group "
                "thousands. Write decimals with a point throughout, and no other mark"
            )
        cell = numerals.standard([text])[0]
    is_bare_number = isinstance(cell, str | int | float)
    return f"{cell} {column.unit}" if column.unit and is_bare_number else cell
