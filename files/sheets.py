"""Rows under a header, and the CSV files that we write."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

# NumPy's readers know no quotes: they split at every comma, and stop at a number sign.
_HARMLESS = str.maketrans({",": ";", "#": "\N{FULLWIDTH NUMBER SIGN}"})


@dataclass(frozen=True)
class Table:
    """Rows of text or numbers under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def to_csv(self) -> bytes:
        """Numbers keep every digit, and a missing one is nan."""
        text = io.StringIO()
        rows = [self.header, *self.rows]
        csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
        return text.getvalue().encode()


def on_one_line(text: str) -> str:
    """Text that needs no quotes in a CSV file, so that NumPy can read it too."""
    return " ".join(text.translate(_HARMLESS).splitlines())


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run gets a leading quote."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    if not isinstance(value, str):
        return "nan" if value is None else value
    text = on_one_line(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
