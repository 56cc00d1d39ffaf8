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
from .noise_levels import Kind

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
_KINDS: dict[str, Kind] = {
    "pli": "omega_h2",
    "omega_h2": "omega_h2",
    "psd": "psd",
    "asd": "asd",
    "h_c": "h_c",
}
_WITHOUT_H2 = tuple(
    prefix + "omega" + suffix
    for suffix in ("", "gw", "sens", "noise", "n", "eff")
    for prefix in _LOGARITHMS
)
_INFINITY = re.compile(r"\+?(?:inf(?:inity)?|∞|1[.,]#inf\d*|1[.,]79\d*e\+?308)", re.I)
_SAME_ROW = 0.01  # the relative difference within which two rows at one frequency are one
_INTEGRATED = re.compile(
    r"(?<!not )(?<!not a )(?:power.?law.?integrated|(?<![a-z])(?:omega)?pl(?:is?|s)(?![a-z]))", re.I
)


@dataclass(frozen=True)
class Curve:
    """The rows of a table, by rising frequency in Hz. `values` are NaN where it sees nothing."""

    frequency: Array
    values: Array
    kind: Kind
    """What the values are, in powers of Hz."""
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
    first_lines = read_text(path, _WHAT, MAX_BYTES).split("\n", 200)[:200]
    for number, line in enumerate(first_lines, 1):
        if _INTEGRATED.search(line) and not _names_a_noise(line):
            return f"line {number}"
    return "its name" if _INTEGRATED.search(Path(path).name) else None


def _names_a_noise(line: str) -> bool:
    """Whether a line is a header with a column of noise, as may stand beside an integrated one."""
    headings = [heading for names in readings(line.lstrip("#%!/ ")) for heading in names]
    return any(h.key in _NOISES and not _INTEGRATED.search(str(h)) for h in headings)


def read_curve(path: FilePath, columns: Columns | None, *, integrated: bool) -> Curve:
    """Any sensitivity, from its frequency, its values and perhaps the response to a background."""
    found = _read_columns(path, columns, integrated)
    noise = found["noise"]
    name, base = _CURVES[noise.heading.key]
    with naming(_WHAT, path):
        frequency = _frequencies(found["f"])
        values = np.full(len(frequency), np.nan)
        values[frequency > 0] = _values(noise.rows(frequency > 0), _UNITS[name], base)
        in_band = _between_the_ends(np.isfinite(values))
        response = _response(found["response"].rows(in_band)) if "response" in found else None
        curve = Curve(
            frequency[in_band], values[in_band], _KINDS[name], noise.heading.label, response
        )
        curve = _one_row_a_frequency(curve, noise.rows(in_band))
        is_seen = np.isfinite(curve.values)
        if not np.any(is_seen[1:] & is_seen[:-1]):
            raise InputError("the detector's band needs at least 2 rows in succession")
        return curve


def _read_columns(path: FilePath, columns: Columns | None, integrated: bool) -> dict[str, Column]:
    kinds = _CURVES if integrated else _NOISES
    wanted: Wanted = {"f": _FREQUENCIES, "noise": kinds, "response": ("response",)}
    advice = "It needs the columns frequency and one of h_c, omega_h2, psd and asd"
    # Where the user has named several forms of one curve, any of them will do.
    ranked = ["noise"] if integrated or columns is not None else []
    try:
        return read_table(
            path, _WHAT, wanted, advice, columns, optional=["response"], ranked=ranked
        )
    except InputError:
        _refuse_omega_without_h2(path, columns)
        raise


def _refuse_omega_without_h2(path: FilePath, columns: Columns | None) -> None:
    """Authors write Ω both for Ω and for h²Ω, which differ by a factor of 2. So we do not guess."""
    if any(choice.name.key in _CURVES for choice in read_choices(columns)):
        return
    wanted: Wanted = {"f": _FREQUENCIES, "noise": _WITHOUT_H2}
    try:
        heading = read_table(path, _WHAT, wanted, "", columns)["noise"].heading
    except InputError:
        return
    name = f"{heading.key.partition('omega')[0]} omega_h2".strip()
    how = f'--columns "{name}={heading.text}"' if columns is None else f"{name} in --columns"
    raise InputError(
        f"{_WHAT} {path}: the column {heading.text} does not say whether it holds Ω or h²Ω, where "
        f"H₀ = 100 h km/s/Mpc. If it holds h²Ω, name it so with {how}. If it holds Ω, first "
        "multiply it by the h² that its authors took, such as 0.454 for h = 0.674"
    ) from None


def _frequencies(column: Column) -> Array:
    """In Hz. They rise or fall throughout, and may repeat."""
    numbers, base = column.numbers(), _FREQUENCIES[column.heading.key]
    steps = np.sign(np.diff(numbers))
    direction = 1 if steps.sum() >= 0 else -1
    column.require(np.append(True, steps != -direction), "is out of order")

    frequency = np.exp(np.clip(base * numbers, -99, 99)) if base else numbers
    frequency = frequency * column.factor("Hz")
    is_zero = frequency == 0  # the first row of a Fourier transform, which is skipped
    is_in_range = (frequency >= 1e-20) & (frequency <= 1e20)
    hint = ". For a logarithm, name the column log10 f" if frequency.min() < 0 else ""
    column.require(is_zero | is_in_range, f"is not from 1e-20 to 1e20 Hz{hint}")
    return frequency


def _values(column: Column, unit: str, base: float) -> Array:
    """NaN where the detector sees nothing: at notches, empty ends and runs of exactly 1."""
    values = column.with_gaps()
    is_given = ~np.isnan(values)
    is_notch = np.array([bool(_INFINITY.fullmatch(cell.strip())) for cell in column.cells], bool)
    column.require(
        is_given | is_notch | ~_between_the_ends(is_given),
        "is not a number. Remove the row to bridge it, or write inf for a notch",
    )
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


def _between_the_ends(is_given: Array) -> Array:
    """The rows from the first that is given to the last."""
    from_the_first = np.maximum.accumulate(is_given)
    up_to_the_last = np.maximum.accumulate(is_given[::-1])[::-1]
    return from_the_first & up_to_the_last


def _response(column: Column) -> Array:
    response = column.numbers() * column.factor("")
    column.require(abs(response) <= 1, "is not from -1 to 1")
    return response


def _one_row_a_frequency(curve: Curve, noise: Column) -> Curve:
    """Sort the rows, and drop repeats, as where two pieces of a curve were joined."""
    frequency, kept, twin = np.unique(curve.frequency, return_index=True, return_inverse=True)
    for values in (curve.values, curve.response):
        if values is not None:
            noise.require(
                np.isclose(values, values[kept][twin], rtol=_SAME_ROW, atol=0, equal_nan=True),
                f"repeats the frequency of the row above, and differs from that row by more than "
                f"{_SAME_ROW:.0%}. Remove one of the two",
            )
    response = None if curve.response is None else curve.response[kept]
    return Curve(frequency, curve.values[kept], curve.kind, curve.label, response)
