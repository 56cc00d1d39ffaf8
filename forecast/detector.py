"""Noise curves, and the signal-to-noise ratio of a stochastic background."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from ..basics.errors import InputError
from ..basics.numbers import number
from ..basics.types import Array, FilePath
from ..files.choices import Columns
from ..files.columns import naming
from ..settings.detector import BASELINES
from .noise_files import Curve, read_curve, read_noise
from .noise_levels import check_level, to_omega_h2

_YEAR = 365.25 * 86400  # s, as in PTPlot

_POINTS = 2000
# For long waves, alone and for a pair: sin²(opening)/5. Two Ls are taken to be side by side and
# aligned; the interferometers of a triangle are turned by 120°, which halves their overlap.
_RESPONSES = {"l": (1 / 5, 1 / 5), "triangle": (3 / 20, 3 / 40)}
_PULSARS = 1e-4  # Hz, below which a band ends if it is that of a pulsar timing array
_GROUND = 0.5  # Hz, above which a band is that of an instrument on the ground


@dataclass(frozen=True, eq=False)
class Detector:
    """A sensitivity h²Ω_sens(f), which holds from the first to the last of `knots`, in Hz."""

    name: str
    knots: Array
    sensitivity: Callable[[Array], Array]
    baselines: int = 0
    """The pairs that are cross-correlated. `sensitivity` includes their gain."""
    reading: str = ""
    """How its table was read, in words."""
    is_integrated: bool = False
    lacks_response: bool = False
    """Whether it looks like an instrument's own noise, for which no response was given."""
    caution: str = ""
    """Why its curve may have been misread, if it lies far from any detector's."""

    @property
    def convention(self) -> str:
        """The definition of the signal-to-noise ratio, in words."""
        factor, search = "", "as in PTPlot; one channel"
        if self.baselines:
            factor = f"2 × {self.baselines} "
            search = f"cross-correlation of {self.baselines} pair(s), weak signal"
        return (
            f"SNR² = {factor}T ∫df (Ω_GW/Ω_sens)² from {self.knots[0]:g} to {self.knots[-1]:g} Hz, "
            f"Ω_sens = 2π²f³S_h/3H₀² ({search}, no foregrounds); {self.name}"
        ) + (f": {self.reading}" if self.reading else "")

    def caveats(self, years: float) -> list[str]:
        """What a user of its signal-to-noise ratio should know."""
        notes = [self.caution] if self.caution else []
        if self.lacks_response:
            notes.append(
                "The noise is taken to have the response to a background divided out. An "
                "interferometer's published curve does not, and so overstates the SNR: "
                "for such a curve give --response, and --baselines for a network."
            )
        if self.knots[-1] < _PULSARS and not self.baselines:
            notes.append(
                "The SNR is that of one channel. A pulsar timing array cross-correlates its "
                "pulsars, which usually puts a factor of 2 in SNR²: for that give --baselines 1."
            )
        frequency, weights = self.rule(years)
        is_slower_than_the_span = frequency * years * _YEAR < 1
        if weights @ is_slower_than_the_span > 0.05 * weights.sum():
            notes.append(
                f"The detector is sensitive at periods longer than the {years:g} years of data. "
                "Set --years to the span that its curve is for."
            )
        return notes

    def __repr__(self) -> str:
        return f"<thinwall sensitivity: {self.name}, {self.knots[0]:g} to {self.knots[-1]:g} Hz>"

    def rule(self, years: float, low: float = 0, high: float = math.inf) -> tuple[Array, Array]:
        """Frequencies from `low` to `high`, and weights that make SNR² = Σ weight (h²Ω)².

        Both are empty if the detector has no band there.
        """
        low, high = max(low, self.knots[0]), min(high, self.knots[-1])
        if low >= high:
            return np.empty(0), np.empty(0)
        inside = self.knots[(self.knots > low) & (self.knots < high)]
        edges = np.log(np.union1d(np.geomspace(low, high, _POINTS), inside))
        # Two Gauss points in each step, so that none straddles a corner of the curve.
        steps = np.diff(edges)[:, None]
        gauss_points = 0.5 + np.array([-1, 1]) / math.sqrt(12)
        f = np.exp(edges[:-1, None] + steps * gauss_points)
        df = f * steps / 2
        weights = years * _YEAR * df / self.sensitivity(f) ** 2
        return f.ravel(), weights.ravel()


def _lisa(f: Array) -> Array:
    """The science requirement, ESA-L3-EST-SCI-RS-001."""
    acceleration = 5.76e-48 * (1 + (0.4e-3 / f) ** 2) / (2 * math.pi * f) ** 4
    psd = 10 / 3 * (acceleration + 3.6e-41) * (1 + (f / 25e-3) ** 2)
    return to_omega_h2("psd", f, psd)


LISA = Detector("LISA science requirement", np.array([1e-6, 1.0]), _lisa)


def sensitivity(
    path: FilePath,
    columns: Columns | None = None,
    *,
    response: float | str | None = None,
    baselines: int | None = None,
    integrated: bool = False,
    name: str | None = None,
) -> Detector:
    """Read a detector's curve from a table, for `today` and `plot_signals`.

    Parameters
    ----------
    path
        A table of frequency and one of omega_h2, psd, asd and h_c. Rows are joined by power laws.
    columns
        Names the columns of a file with no header, or picks among many.
    response
        The response R to a background, where the table holds an instrument's own noise S_n = R S_h:
        a number, or "L" or "triangle" for the shape of an interferometer. With `baselines` it is
        the overlap of two instruments.
    baselines
        The number of pairs of instruments that are cross-correlated. The default is one channel.
    integrated
        Whether the curve is power-law-integrated. Such a curve is drawn, and gives no SNR.
    name
        For legends, and for the convention that a result names.

    Returns
    -------
    Detector
        The curve, to give as `noise` or `pli`, or among the `curves` of a figure.

    Examples
    --------
    >>> import pathlib, tempfile, thinwall
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pulsars.txt")
    ...     _ = path.write_text("f h_c\\n3e-9 8e-15\\n1e-7 1e-13\\n")
    ...     thinwall.sensitivity(path, baselines=1, name="pulsars")
    <thinwall sensitivity: pulsars, 3e-09 to 1e-07 Hz>
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a sensitivity must be the path of a table, not {path!r}")
    if integrated and (response is not None or baselines is not None):
        raise InputError("a power-law-integrated curve already holds its response and baselines")
    pairs = 0 if baselines is None else BASELINES.read(baselines)
    curve = read_curve(path, columns, integrated=True) if integrated else read_noise(path, columns)
    responses, words = _responses(curve, response, pairs)
    f = curve.frequency
    with naming("sensitivity table", path):
        caution = check_level(curve.kind, f, curve.values)
    gain = math.sqrt(2 * pairs) if pairs else 1.0
    log_omega_h2 = np.log(to_omega_h2(curve.kind, f, curve.values) / gain)

    source = Path(path).name + (f" ({curve.label})" if curve.label else "")
    default_name = f"{source}, power-law-integrated" if integrated else f"noise from {source}"
    return Detector(
        default_name if name is None else str(name),
        f,
        partial(_power_laws, np.log(f), log_omega_h2, responses=responses),
        baselines=pairs,
        reading=words,
        is_integrated=bool(integrated),
        lacks_response=responses is None and curve.kind != "omega_h2" and f[0] > _GROUND,
        caution=caution,
    )


def _responses(curve: Curve, given: float | str | None, pairs: int) -> tuple[Array | None, str]:
    """R in each row, and in words how the table was read."""
    if given is None and curve.response is None:
        divided = "" if curve.kind == "omega_h2" else ", taken to have the response divided out"
        return None, f"its {curve.kind}{divided}"
    if curve.kind == "omega_h2":
        raise InputError("omega_h2 already holds the response, which applies to psd, asd and h_c")
    if curve.response is not None:
        if given is not None:
            raise InputError("the table has a column of the response, so give no other")
        if not curve.response.any():
            raise InputError("the table's response is 0 throughout")
        return curve.response, f"its {curve.kind}, with S_h = S_n/R and R from the table"
    shape = _RESPONSES.get(given.strip().lower()) if isinstance(given, str) else None
    value = shape[bool(pairs)] if shape else _fraction(given)
    return np.full(len(curve.values), value), f"its {curve.kind}, with S_h = S_n/{value:.6g}"


def _fraction(given: float | str | None) -> float:
    if isinstance(given, str):
        try:
            given = float(Fraction(given.replace(" ", "")))
        except (ValueError, ArithmeticError):
            raise InputError(f"response must be a number, L or triangle, not {given!r}") from None
    return number("response", given, 1e-30, 1)


def _power_laws(log_f: Array, logs: Array, f: Array, responses: Array | None = None) -> Array:
    """Infinite where the detector sees nothing. An overlap changes sign, so it is no power law."""
    response = 1 if responses is None else abs(np.interp(np.log(f), log_f, responses))
    with np.errstate(divide="ignore"):
        curve = np.exp(np.interp(np.log(f), log_f, logs)) / response
    return np.where(np.isnan(curve), np.inf, curve)
