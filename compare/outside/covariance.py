"""A covariance matrix from a text file, a .npy file or an array."""

import os

import numpy as np
from numpy.typing import ArrayLike

from ...basics.errors import InputError
from ...basics.numbers import array
from ...basics.types import Array, FilePath
from ...files import numerals
from ...files.columns import naming
from ...files.header import content
from ...files.headings import DELIMITERS, Heading, split
from ...files.tables import MAX_BYTES, Column
from ...files.text import read_text
from ...files.writing import user_path

_WHAT = "covariance"
_ROUNDING = 2e-3  # of a correlation coefficient that was printed to three digits


def read_covariance(given: FilePath | ArrayLike, points: int) -> Array:
    """A symmetric matrix with no negative variance, for a spectrum of this many points."""
    if not isinstance(given, str | os.PathLike):
        return _checked(array(_WHAT, given), points)
    if user_path(given).suffix.lower() == ".npy":
        with naming(_WHAT, given):
            return _checked(_from_npy(given), points)
    text = read_text(given, _WHAT, MAX_BYTES)
    with naming(_WHAT, given):
        return _checked(_from_text(text, points), points)


def _from_npy(path: FilePath) -> Array:
    try:
        return array("it", np.load(user_path(path), mmap_mode="r", allow_pickle=False))
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, ValueError, EOFError):
        raise InputError("it is not an array of numbers as numpy.save writes one") from None


def _from_text(text: str, points: int) -> Array:
    """A row of the matrix on each line. A title, a header and labels of the rows are skipped."""
    lines = {n: content(line) for n, line in enumerate(text.split("\n"), 1) if content(line)}
    if not lines:
        raise InputError("it holds no numbers")
    last = lines[max(lines)]
    delimiter = max(DELIMITERS, key=lambda mark: sum(map(numerals.is_number, _cells(last, mark))))
    rows = {number: _cells(line, delimiter) for number, line in lines.items()}

    width = len(rows[max(rows)])
    while len(rows) > 1 and _is_title(rows[min(rows)], width):
        del rows[min(rows)]
    if len(rows) == points + 1 and _is_header(rows[min(rows)], points):
        del rows[min(rows)]
    has_labels = (len(rows), width) == (points, points + 1)
    return np.array([_row(number, cells, width, has_labels) for number, cells in rows.items()])


def _cells(line: str, delimiter: str | None) -> list[str]:
    cells = [cell.strip() for cell in split(line, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_title(cells: list[str], width: int) -> bool:
    """Whether a line has words, and fewer numbers than half a row."""
    numbers = sum(map(numerals.is_number, cells))
    return numbers == 0 or (numbers < len(cells) and 2 * numbers < width)


def _is_header(cells: list[str], points: int) -> bool:
    """Whether a spare first row names the columns, and is not part of a larger matrix."""
    return len(cells) == points or not numerals.is_number(cells[0])


def _row(line: int, cells: list[str], width: int, has_label: bool) -> Array:
    if len(cells) != width:
        raise InputError(f"line {line} has {len(cells)} cell(s), but the last line has {width}")
    cells = cells[1:] if has_label else cells
    return Column(Heading("the entry", ""), cells, [line] * len(cells)).numbers()


def _checked(matrix: Array, points: int) -> Array:
    if matrix.shape != (points, points):
        size = " by ".join(map(str, matrix.shape)) or "a single number"
        raise InputError(
            f"the matrix is {size}, and the spectrum has {points} points. "
            f"It must be {points} by {points}, in the order of the spectrum's rows"
        )
    if not (abs(matrix) < 1e200).all():
        raise InputError("the matrix holds NaN or infinity")
    variances = np.diag(matrix)
    if (variances <= 0).any():
        row = int(np.argmax(variances <= 0))
        raise InputError(
            f"the variance in row {row + 1} is {variances[row]:g}, and must be above 0"
        )

    scale = np.outer(np.sqrt(variances), np.sqrt(variances))
    correlation = matrix / scale
    asymmetry = abs(correlation - correlation.T)
    if asymmetry.max() > _ROUNDING:
        row, column = np.unravel_index(asymmetry.argmax(), matrix.shape)
        raise InputError(
            f"the matrix is not symmetric: row {row + 1}, column {column + 1} holds "
            f"{matrix[row, column]:g}, and its mirror image {matrix[column, row]:g}"
        )
    eigenvalues, vectors = np.linalg.eigh((correlation + correlation.T) / 2)
    if eigenvalues[0] < -_ROUNDING:
        raise InputError(
            "the matrix is not a covariance: it gives a negative variance to a combination of the "
            f"points, with the eigenvalue {eigenvalues[0]:.2g} of its correlations. If it was "
            "rounded, write it with more digits"
        )
    if eigenvalues[0] < 0:  # by rounding alone
        matrix = (vectors * abs(eigenvalues)) @ vectors.T * scale
    return np.asarray((matrix + matrix.T) / 2)
