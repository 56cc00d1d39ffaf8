"""Tables of a detector's sensitivity."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array, FilePath
from ..files.choices import Columns, Wanted, read_choices
from ..files.columns import naming
from ..files.headings import readings
from ..files.tables import MAX_BYTES, Column, read_table
from ..files.text import read_text

_WHAT = "sensitivity table"
_LOGARITHMS = {"": 0.0, "log10": math.log(10), "lg": math.log(10), "ln": 1.0}
_UNITS = {"pli": "", "omega_h2": "", "psd": "1/Hz", "asd": "1/sqrt(Hz)", "h_c": ""}
_NAMES = {
    "pli": ("pli", "plis", "pls"),
    "omega_h2": ("omegah2", "h2omega", "h2omegasens"),
    "psd": ("psd", "sh"),
    "asd": ("asd", "sqrtsh"),
    "h_c": ("hc", "characteristicstrain"),
}
# Each key's kind, and the ln of its logarithm's base, or 0.
_CURVES = {
    prefix + name: (kind, base)
    for kind, names in _NAMES.items()
    for name in names
    for prefix, base in _LOGARITHMS.items()
}
_NOISES = {key: meaning for key, meaning in _CURVES.items() if meaning[0] != "pli"}
_FREQUENCIES = {
    prefix + name: base
    for name in ("f", "freq", "frequency")
    for prefix, base in _LOGARITHMS.items()
}
_INTEGRATED = re.compile(
    r"(?<!not )(?<!not a )(?:power.?law.?integrated|(?<![a-z])(?:omega)?pl(?:is?|s)(?![a-z]))", re.I
)


@dataclass(frozen=True)
class Curve:
    """The rows of a table, by rising frequency in Hz. `values` are NaN where it is out of band."""

    frequency: Array
    values: Array
    kind: str
    """omega_h2, psd, asd or h_c, each in powers of Hz."""
    label: str
    """What tells this curve from the others in its file, if anything does."""
    response: Array | None


def describes_a_sensitivity(columns: Columns) -> bool:
    """Whether `columns` names a frequency or a noise, and so is not for a model's table."""
    return any(choice.name.key in _FREQUENCIES | _CURVES for choice in read_choices(columns))


def read_noise(path: FilePath, columns: Columns | None = None) -> Curve:
    """A noise curve. A file that calls itself power-law-integrated is refused."""
    evidence = _claim_of_integration(path)
    curve = None if evidence else read_curve(path, columns, integrated=False)
    if curve and not _INTEGRATED.search(curve.label):
        return curve
    raise InputError(
        f"{_WHAT} {path}: {evidence or 'the column'} says that this is a power-law-integrated "
        "curve. That is not noise, and would give far too high an SNR. Draw it with --pli"
    )


def _claim_of_integration(path: FilePath) -> str | None:
    """The part of a file that calls it a power-law-integrated curve, if any does."""
    for number, line in enumerate(read_text(path, _WHAT, MAX_BYTES).split("\n", 200)[:200], 1):
        if _INTEGRATED.search(line):
            # A header may name such a curve beside the noise.
            headers = readings(line.lstrip("#%!/ "))
            if not any(
                h.key in _NOISES and not _INTEGRATED.search(str(h))
                for names in headers
                for h in names
            ):
                return f"line {number}"
    return "its name" if _INTEGRATED.search(Path(path).name) else None


def read_curve(path: FilePath, columns: Columns | None, *, integrated: bool) -> Curve:
    """Any sensitivity, from its frequency, its values and perhaps the response to a background."""
    kinds = _CURVES if integrated else _NOISES
    wanted: Wanted = {"f": _FREQUENCIES, "noise": kinds, "response": ("response",)}
    advice = "It needs the columns frequency and one of h_c, omega_h2, psd and asd"
    # Names that the user gave to several forms of one curve are no cause for doubt.
    ranked = ["noise"] if integrated or columns is not None else []
    found = read_table(path, _WHAT, wanted, advice, columns, optional=["response"], ranked=ranked)
    with naming(_WHAT, path):
        f = _frequencies(found["f"])
        kind, base = kinds[found["noise"].heading.key]
        values = np.full(len(f), np.nan)
        values[f > 0] = _values(found["noise"].rows(f > 0), _UNITS[kind], base)
        rows = np.flatnonzero(np.isfinite(values))
        if not np.any(np.diff(rows) == 1):
            raise InputError("the detector's band needs at least 2 rows in succession")
        band = np.zeros(len(f), dtype=bool)
        band[rows[0] : rows[-1] + 1] = True
        order, response = np.argsort(f[band]), None
        if "response" in found:
            column = found["response"].rows(band)
            response = column.numbers() * column.factor("")
            column.require(abs(response) <= 1, "is not from -1 to 1")
            response = response[order]
        label = found["noise"].heading.label
        return Curve(
            f[band][order], values[band][order], kind.replace("pli", "omega_h2"), label, response
        )


def _frequencies(column: Column) -> Array:
    f, base = column.monotonic(), _FREQUENCIES[column.heading.key]
    is_zero = (f == 0) & (base == 0)  # the first row of a Fourier transform, which is skipped
    f = (np.exp(np.clip(base * f, -99, 99)) if base else f) * column.factor("Hz")
    hint = ". For a logarithm, name the column log10 f" if f.min() < 0 else ""
    column.require(is_zero | ((f >= 1e-20) & (f <= 1e20)), f"is not from 1e-20 to 1e20 Hz{hint}")
    return f


def _values(column: Column, unit: str, base: float) -> Array:
    """NaN where the detector sees nothing: in empty rows at the ends, and in runs of exactly 1."""
    values = column.with_gaps()
    given = ~np.isnan(values)
    inside = np.maximum.accumulate(given) & np.maximum.accumulate(given[::-1])[::-1]
    column.require(given | ~inside, "is not a finite number")
    if base:
        values = np.exp(np.clip(base * values, -300, 300))
    ones = values == 1
    if np.any(ones[1:] & ones[:-1]) and not ones.all():
        values[ones] = np.nan
    # "strain" says what is measured, and leaves the power of Hz unsaid.
    values *= 1.0 if column.heading.symbols == {"strain"} else column.factor(unit)
    hint = f". For a logarithm, name the column log10 {column.heading.text}"
    complaint = "is not from 1e-100 to 1e100" + (hint if np.any(values < 0) else "")
    column.require(~((values < 1e-100) | (values > 1e100)), complaint)
    return values
