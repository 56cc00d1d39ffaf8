"""A pulsar timing array's free spectrum, in ceffyl's form, and the likelihood that it gives.

A free spectrum is the posterior density of log₁₀ρ in each frequency bin, where ρ is the rms timing
residual in seconds. Its prior is flat and the bins are nearly independent, so the likelihood of any
background is the product of those densities (Lamb, Taylor & van Haasteren, arXiv:2303.15442).
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array, FilePath
from ..files.writing import user_path

LOG_FLOOR = -36.0
"""The ln of a density that is next to nothing, as in ceffyl."""

_H100 = 1e5 / 3.0856775814913673e22  # 1/s
_YEAR = 365.25 * 86400  # s
_USUAL_BINS = 14
_FREQUENCIES, _GRID, _DENSITY = "freqs.npy", "log10rhogrid.npy", "density.npy"


@dataclass(frozen=True, eq=False)
class FreeSpectrum:
    """The bins that enter a fit."""

    frequency: Array
    """In Hz. The first is 1 over the span of the data."""
    log10_rho: Array
    log_density: Array
    """[bin, node of `log10_rho`]."""

    @property
    def power_per_omega_h2(self) -> Array:
        """ρ²/h²Ω = H₁₀₀²/(8π⁴ f⁵ T) in each bin, where T is the span."""
        span = 1 / self.frequency[0]
        return np.asarray(_H100**2 / (8 * math.pi**4 * self.frequency**5 * span))

    def binaries(self, amplitude: Array) -> Array:
        """h²Ω [bin, sample] of circular binaries, whose strain is h_c = A (f·yr)^(−2/3)."""
        f = self.frequency[:, None]
        strain = amplitude * (f * _YEAR) ** (-2 / 3)
        return np.asarray(2 * math.pi**2 * f**2 * strain**2 / (3 * _H100**2))

    def log_densities(self, omega_h2: Array) -> Array:
        """Each bin's term of ln L, for backgrounds h²Ω [bin, sample].

        Below the grid the data cannot tell a background from none. Above it they exclude it.
        """
        power = np.maximum(omega_h2 * self.power_per_omega_h2[:, None], 1e-300)
        log10_rho = np.log10(power) / 2
        terms = [
            np.interp(values, self.log10_rho, log_density, right=-np.inf)
            for values, log_density in zip(log10_rho, self.log_density, strict=True)
        ]
        return np.array(terms)

    def log_likelihood(self, omega_h2: Array) -> Array:
        """ln L of each of the backgrounds h²Ω [bin, sample]."""
        return np.asarray(self.log_densities(omega_h2).sum(axis=0))


def read_free_spectrum(folder: FilePath, bins: int | None) -> FreeSpectrum:
    """The lowest `bins` of the free spectrum in a folder: by default 14, or all if it has fewer."""
    place = user_path(folder)
    if not place.is_dir():
        raise InputError(
            f"{folder} is not a folder. A free spectrum is a folder with the files {_FREQUENCIES}, "
            f"{_GRID} and {_DENSITY}"
        )
    frequency = _read_axis(place / _FREQUENCIES, "frequencies in Hz", 1e-12, 1e-3, fewest=1)
    log10_rho = _read_axis(place / _GRID, "values of log₁₀ρ", -50, 10, fewest=2)
    log_density = _read_density(place / _DENSITY, len(frequency), len(log10_rho))
    if bins is None:
        bins = min(_USUAL_BINS, len(frequency))
    if bins > len(frequency):
        raise InputError(
            f"bins = {bins} is more than the {len(frequency)} frequencies in {place / _FREQUENCIES}"
        )
    spectrum = FreeSpectrum(frequency[:bins], log10_rho, log_density[:bins])
    _require_a_density(spectrum, place / _DENSITY)
    return spectrum


def _read_array(path: Path) -> Array:
    """Never unpickles, since a pickle can run any code."""
    try:
        with path.open("rb") as stream:
            values = np.lib.format.read_array(stream, allow_pickle=False)
    except FileNotFoundError:
        below = sorted(path.parent.glob(f"*/{path.name}"))
        hint = f". Did you mean the folder {below[0].parent}?" if below else ""
        raise InputError(f"the free spectrum lacks the file {path}{hint}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except Exception as error:  # a damaged header fails in many ways
        raise InputError(
            f"{path} is not a whole NumPy array of plain numbers, and pickled objects are never "
            f"read ({error})"
        ) from None
    if values.dtype.kind not in "fiu":
        raise InputError(f"{path} must hold real numbers, not {values.dtype}")
    return values.astype(float)


def _read_axis(path: Path, what: str, low: float, high: float, fewest: int) -> Array:
    values = _read_array(path)
    if values.ndim != 1 or len(values) < fewest:
        raise InputError(f"{path} must be a list of {what}, but it has the shape {values.shape}")
    if not (np.all(np.diff(values) > 0) and low <= values[0] and values[-1] <= high):
        raise InputError(
            f"{path} must hold rising {what}, within {low:g} to {high:g}, but it runs from "
            f"{values[0]:g} to {values[-1]:g}, or is out of order"
        )
    return values


def _read_density(path: Path, bins: int, nodes: int) -> Array:
    values = _read_array(path)
    if values.ndim == 3 and len(values) > 1 and values.shape[1:] == (bins, nodes):
        raise InputError(
            f"{path} holds the spectra of {len(values)} single pulsars. Give the free spectrum of "
            "the whole array"
        )
    if values.shape != (1, bins, nodes):
        raise InputError(
            f"{path} has the shape {values.shape}, but the {bins} frequencies in {_FREQUENCIES} "
            f"and the {nodes} nodes in {_GRID} call for {(1, bins, nodes)}. Take all three files "
            "from one free spectrum"
        )
    return np.nan_to_num(values[0], nan=LOG_FLOOR, neginf=LOG_FLOOR)


def _require_a_density(spectrum: FreeSpectrum, path: Path) -> None:
    """This catches a density in place of its logarithm, and a grid from another data set."""
    density = np.exp(np.minimum(spectrum.log_density, 100))
    totals = np.trapezoid(density, spectrum.log10_rho, axis=1)
    worst = int(np.argmax(abs(np.log(np.maximum(totals, 1e-300)))))
    if not 0.67 < totals[worst] < 1.5:
        raise InputError(
            f"{path} must hold the natural logarithm of a probability density on the grid in "
            f"{_GRID}, but in bin {worst + 1} that density sums to {totals[worst]:.3g}, not to 1"
        )
