"""Rows under a header, and the CSV files that we write."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..basics.spectrum import plain


@dataclass(frozen=True)
class Table:
    """Rows of text or numbers under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def to_csv(self) -> bytes:
        """Numbers keep every digit; text that a spreadsheet would run gets a leading quote."""
        text = io.StringIO()
        for row in [self.header, *self.rows]:
            csv.writer(text, lineterminator="\n").writerow(map(_inert, plain(list(row))))
        return text.getvalue().encode()


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
