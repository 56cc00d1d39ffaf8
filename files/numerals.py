"""Numbers as Fortran, Mathematica and spreadsheets write them."""

import math
import re

_SPELLINGS = {"D": "e", "d": "e", "E": "e", "*^": "e", "*10^": "e", "−": "-", ",": "."}
# Mathematica states a number's precision after it: 1.5`15.95*^-3.
_PRECISION = re.compile(r"(?<=[\d.])``?[\d.]*")
# Fortran drops the letter to make room for a third digit in the exponent: 1.0-300.
_BARE_EXPONENT = re.compile(r"(\.\d*)([+-]\d{3})(?=\s|$)")
_MAYBE_THOUSANDS = re.compile(r"[+\-−]?[1-9]\d{0,2},\d{3}")


def standard(cells: list[str]) -> list[str]:
    """Respell cells so that `float` reads those that are numbers, and no others."""
    text = "\n".join(cells).replace("_", "?")  # float would read 1_0 as 10
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    if "`" in text:
        text = _PRECISION.sub("", text)
    if re.search(r"[+-](?<=[\d.].)", text):
        text = _BARE_EXPONENT.sub(r"\1e\2", text)
    return text.split("\n")


def is_number(cell: str) -> bool:
    """Whether `cell` is a number in any of the spellings."""
    try:
        float(standard([cell])[0])
    except ValueError:
        return False
    return True


def may_group_thousands(cell: str) -> bool:
    """Whether the comma in `cell` could be either mark, as in 1,234."""
    return _MAYBE_THOUSANDS.fullmatch(cell.strip()) is not None


def logarithm(cell: str) -> float:
    """ln of a standard numeral, even one beyond the range of floats. NaN if it is negative."""
    digits, _, exponent = cell.partition("e")
    mantissa = float(digits)
    if mantissa == 0:
        return -math.inf
    return math.log(mantissa) + float(exponent or 0) * math.log(10) if mantissa > 0 else math.nan
