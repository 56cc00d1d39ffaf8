"""Someone else's spectrum, from a table or from arrays, in our normalisation."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...basics.errors import InputError
from ...basics.numbers import array
from ...basics.spectrum import Spectrum
from ...basics.types import Array, FilePath
from ...basics.units import conversion
from ...files.choices import Columns, Request, read_choices
from ...files.columns import naming
from ...files.headings import key_of, read_heading
from ...files.tables import Column, read_table
from ...settings.boxes import REALIZATIONS
from .covariance import read_covariance

Against = FilePath | Mapping[str, ArrayLike] | Spectrum

MOST_POINTS = 2000

_WHAT = "spectrum table"
_ADVICE = "It needs the columns k or k_r_star, and delta or delta_r_star, and may have error"
# The keys of the headings, and whether each is in units of R*, as lattice papers have it.
_K_KEYS = {"k": False, "k/beta": False, "krstar": True, "kr": True, "krast": True}
_DELTA_KEYS = {"delta": False, "deltarstar": True, "deltar": True, "delta/(betar)2": True}
# Likewise, whether each is relative to the value.
_ERROR_KEYS = dict.fromkeys(("error", "errors", "err", "sigma", "σ", "uncertainty", "std"), False)
_ERROR_KEYS |= dict.fromkeys(("deltaerror", "deltaerr", "deltarstarerror", "deltarstarerr"), False)
_ERROR_KEYS |= dict.fromkeys(("relativeerror", "relerror", "relerr"), True)
_WANTED = {"k": _K_KEYS, "delta": _DELTA_KEYS, "error": _ERROR_KEYS}
_SINGULAR = 1e-9  # an eigenvalue of the correlations
_ROUNDING = 0.05  # by which an error may differ from the covariance's without a note


@dataclass(frozen=True)
class TheirInput:
    """Their side, as the user gave it."""

    against: Against
    covariance: FilePath | ArrayLike | None = None
    columns: Columns | None = None
    realizations: int | None = None

    @property
    def paths(self) -> list[FilePath]:
        """The files among those."""
        given = (self.against, self.covariance)
        return [item for item in given if isinstance(item, str | os.PathLike)]


@dataclass(frozen=True, eq=False)
class TheirSpectrum:
    """Δ against k in units of β, in the order of the rows."""

    k: Array
    delta: Array
    covariance: Array | None
    """None if no errors were given, and diagonal if no covariance was."""
    has_correlations: bool
    """Whether a covariance was given."""
    realizations: int | None = None
    """The number of simulations whose scatter gave the errors, if that is known."""
    is_against_k_r_star: bool = False
    notes: tuple[str, ...] = ()

    @property
    def error(self) -> Array:
        """1σ, or NaN if there are no errors."""
        if self.covariance is None:
            return np.full(len(self.k), np.nan)
        return np.asarray(np.sqrt(np.diag(self.covariance)))


def read_theirs(given: TheirInput, r_star: float) -> TheirSpectrum:
    """`r_star` is the model's mean bubble separation in 1/β, which converts the lattices' units."""
    against = given.against
    if isinstance(against, Spectrum):
        return read_theirs(_as_arrays(against, given), r_star)
    if isinstance(against, str | os.PathLike):
        found = read_table(
            against, _WHAT, _WANTED, _ADVICE, given.columns, optional=["error"], ranked=["k"]
        )
        with naming(_WHAT, against):
            k, delta, error = _numbers(found)
    else:
        found = _from_arrays(against, given.columns)
        k, delta, error = _numbers(found)

    matrix = None if error is None else np.diag(error**2)
    notes: list[str] = []
    if given.covariance is not None:
        matrix, notes = _with_correlations(read_covariance(given.covariance, len(k)), error)

    is_against_k_r_star = _K_KEYS[found["k"].heading.key]
    to_delta = r_star**2 if _DELTA_KEYS[found["delta"].heading.key] else 1.0
    return TheirSpectrum(
        k=k / r_star if is_against_k_r_star else k,
        delta=delta * to_delta,
        covariance=None if matrix is None else matrix * to_delta**2,
        has_correlations=given.covariance is not None,
        realizations=_realizations(given, len(k)),
        is_against_k_r_star=is_against_k_r_star,
        notes=tuple(notes),
    )


def _as_arrays(spectrum: Spectrum, given: TheirInput) -> TheirInput:
    """A spectrum of boxes brings its own covariance, and its number of realizations."""
    return TheirInput(
        against={"k": spectrum.k, "delta": spectrum.delta, "error": spectrum.error},
        covariance=spectrum.covariance if given.covariance is None else given.covariance,
        columns=given.columns,
        realizations=given.realizations or spectrum.details.get("realizations"),
    )


def _realizations(given: TheirInput, points: int) -> int | None:
    realizations = REALIZATIONS.read_if_given(given.realizations)
    if given.covariance is not None and realizations is not None and realizations <= points:
        raise InputError(
            f"a covariance of {points} points from {realizations} realizations is singular. "
            "Use fewer points or more realizations, or give the errors alone"
        )
    return realizations


def _from_arrays(table: Mapping[str, ArrayLike], columns: Columns | None) -> dict[str, Column]:
    if not hasattr(table, "keys"):
        raise InputError(
            "against must be a path, a Spectrum, or named arrays such as "
            f'{{"k": ..., "delta": ..., "error": ...}}, not a {type(table).__name__}'
        )
    names = list(table.keys())
    headings = [read_heading(str(name)) for name in names]
    places = Request(_WANTED, ["error"], ["k"], read_choices(columns)).places(headings, _ADVICE)
    found: dict[str, Column] = {}
    for quantity, place in places.items():
        values = np.atleast_1d(array(place.heading.text, table[names[place.column]]))
        if values.ndim != 1 or not values.size or (found and len(values) != len(found["k"].cells)):
            raise InputError("the columns of against must be equally long lists of numbers")
        rows = list(range(1, len(values) + 1))
        found[quantity] = Column(place.heading, list(map(repr, values.tolist())), rows, "row")
    return found


def _numbers(found: Mapping[str, Column]) -> tuple[Array, Array, Array | None]:
    """The wavenumbers, the values and their absolute errors, in the table's own normalisation."""
    k = _wavenumbers(found["k"])
    has_argument = key_of(found["delta"].heading.unit) in _K_KEYS  # as in Delta(k)
    delta = found["delta"].numbers() * (1 if has_argument else found["delta"].factor(""))
    found["delta"].require(abs(delta) < 1e100, "is too large for a spectrum")
    if not (delta > 0).any():
        found["delta"].require(delta > 0, "is not above 0, and neither is any other row's")
    if "error" not in found:
        return k, delta, None

    column = found["error"]
    if "rstar" in column.heading.key and not _DELTA_KEYS[found["delta"].heading.key]:
        raise InputError(
            f"{column.heading} is not in the normalisation of {found['delta'].heading}. "
            "Give the value and its error in the same one"
        )
    error = column.numbers() * column.factor("")
    if _ERROR_KEYS[column.heading.key] or conversion(column.heading.unit, "%") == 1:
        error = error * abs(delta)
    column.require(error > 0, "is not above 0. If there are no errors, leave the column out")
    column.require(error < 1e100, "is too large for an error")
    return k, delta, error


def _wavenumbers(column: Column) -> Array:
    k = column.numbers()
    if len(k) > MOST_POINTS:
        raise InputError(f"there are {len(k)} rows. Bin them into {MOST_POINTS} or fewer")
    if conversion(column.heading.unit, "") != 1:
        k = k * column.factor("" if _K_KEYS[column.heading.key] else "beta")
    column.require(k > 0, "is not above 0")
    is_first = np.isin(np.arange(len(k)), np.unique(k, return_index=True)[1])
    column.require(is_first, "is repeated. Keep the rows of one spectrum")
    return k


def _with_correlations(matrix: Array, error: Array | None) -> tuple[Array, list[str]]:
    """The covariance to use, and notes on it. A matrix with a diagonal of 1 is a correlation."""
    own_error = np.sqrt(np.diag(matrix))
    notes: list[str] = []
    if np.allclose(own_error, 1, rtol=1e-6):
        if error is None:
            raise InputError(
                "the covariance has 1 all along its diagonal, so it holds correlations. "
                "They need a column named error in the spectrum"
            )
        return matrix * np.outer(error, error), notes
    if error is not None and not np.allclose(own_error, error, rtol=_ROUNDING, atol=0):
        factors = own_error / error
        notes.append(
            f"The covariance gives errors that are {factors.min():.3g} to {factors.max():.3g} "
            "times those of the table. The covariance is used, and the table's errors are not."
        )
    if np.linalg.eigvalsh(matrix / np.outer(own_error, own_error))[0] < _SINGULAR:
        notes.append(
            "The covariance is singular: it claims that some combination of the points has no "
            "error. If it is estimated from fewer simulations than points, the test is too strict."
        )
    return matrix, notes
