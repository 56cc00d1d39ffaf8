"""Noise curves, and the signal-to-noise ratio of a stochastic background."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..basics.types import Array, FilePath
from .noise_files import read_noise

# Both as in PTPlot, whose convention this is.
_H100 = 100 / 3.09e19  # 1/s
_YEAR = 365.25 * 86400

_POINTS = 2000


def _omega_h2(frequency: Array, psd: Array) -> Array:
    return 2 * math.pi**2 * frequency**3 * psd / (3 * _H100**2)


@dataclass(frozen=True, eq=False)
class Detector:
    """A sensitivity h²Ω_sens(f), which holds from the first to the last of `knots`, in Hz."""

    name: str
    knots: Array
    sensitivity: Callable[[Array], Array]

    @property
    def convention(self) -> str:
        """The definition of the signal-to-noise ratio, in words."""
        return (
            f"SNR² = T ∫df (Ω_GW/Ω_sens)² from {self.knots[0]:g} to {self.knots[-1]:g} Hz, "
            f"Ω_sens = 2π²f³S_h/3H₀² (as in PTPlot; one channel, no foregrounds); {self.name}"
        )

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
        f = np.exp(edges[:-1, None] + steps * (0.5 + np.array([-1, 1]) / math.sqrt(12)))
        return f.ravel(), (years * _YEAR * steps / 2 * f / self.sensitivity(f) ** 2).ravel()


def _lisa(f: Array) -> Array:
    """The science requirement, ESA-L3-EST-SCI-RS-001."""
    acceleration = 5.76e-48 * (1 + (0.4e-3 / f) ** 2) / (2 * math.pi * f) ** 4
    return _omega_h2(f, 10 / 3 * (acceleration + 3.6e-41) * (1 + (f / 25e-3) ** 2))


LISA = Detector("LISA science requirement", np.array([1e-6, 1.0]), _lisa)


def tabulated(path: FilePath) -> Detector:
    """A user's curve, with its rows joined by power laws."""
    frequency, values, kind = read_noise(path)
    if kind != "omega_h2":
        values = _omega_h2(frequency, values**2 if kind == "asd" else values)
    curve = partial(_power_laws, np.log(frequency), np.log(values))
    return Detector(f"noise from {Path(path).name}", frequency, curve)


def _power_laws(log_f: Array, logs: Array, f: Array) -> Array:
    return np.exp(np.interp(np.log(f), log_f, logs))
