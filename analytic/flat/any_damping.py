"""The response g(q, a) of any damping law, from its `survival` alone.

With h = a² ∫du exp(iq′u) D(a + u, a), it is g = a³ + (1 + iqa) h + a ∂h/∂a. Here h is a polynomial
in √a, and the integral over the delay u is exact for polynomials on panels.
"""

import numpy as np
from numpy.polynomial.legendre import legder, legvander
from scipy.fft import dct

from ...basics.errors import InputError
from ...basics.types import Array
from ...model import Damping
from ..quadrature.panels import Panels, follow
from ..quadrature.special import (
    fourier_moments,
    gauss,
    gauss_in_root,
    real_times_complex,
    to_legendre,
)
from .grids import Extent, efolds
from .response import Speeds

_DEGREE = 12
_DELAYS = np.concatenate([[0.0], 2.0 ** np.arange(-8, 72)])
# Beyond this phase qu, D counts as constant: its change matters less than the phase's rounding.
_LAST_PHASE = 1e7
_CHUNK = 2**16
_SMOOTH_DEGREE = 12
_MOST_DIRECTIONS = 1536
_FAINT = 2e-4


def follow_damping(damping: Damping, ages: Array) -> Panels:
    """D as polynomials on panels of the delay, after interception at each of the `ages`."""

    def survival(delay: Array) -> Array:
        age, intercepted = np.broadcast_arrays(delay[..., None] + ages, ages)
        with np.errstate(over="ignore", under="ignore"):
            values = np.broadcast_to(damping.survival(age, intercepted), age.shape)
        if (wrong := ~((values >= -1e-9) & (values <= 1 + 1e-6))).any():
            raise InputError(
                f"damping must return values from 0 to 1, not {values[wrong][0]:g} at age "
                f"{age[wrong][0]:g} after interception at {intercepted[wrong][0]:g}"
            )
        return values

    return follow(survival, _DELAYS, _DEGREE, floor=1e-3)


class AnyResponse:
    """g for ages up to `extent.oldest`, in Legendre polynomials of √a."""

    def __init__(self, damping: Damping, speeds: Speeds, extent: Extent, count: int) -> None:
        self.speeds = speeds
        ages, weights = gauss_in_root(extent.oldest, count)
        edges, panels, self.resolved = follow_damping(damping, ages)
        changing = np.flatnonzero(
            (abs(panels[:, 1:]) > 1e-13 * abs(panels[:, :1])).any(axis=(1, 2))
        )
        kept = min(changing.max(initial=0) + 2, len(panels))
        self._edges, self._panels = edges[: kept + 1], panels[:kept]
        self._top, self._count = np.sqrt(extent.oldest), count
        self.lifetime = float(np.diff(edges) @ panels[:, 0, count // 3])

        # Multiplying by a raises the degree by two, so g is formed at two more nodes than h.
        x = gauss(count + 2)[0]
        age = gauss_in_root(extent.oldest, count + 2)[0][:, None]
        series = to_legendre(count) * ages**2
        h = legvander(x, count - 1) @ series
        slope = (1 + x[:, None]) / 2 * (legvander(x, count - 2) @ legder(series))
        self._constant, self._static, self._moving = (
            to_legendre(count + 2) @ part for part in (age**3, h + slope, age * h)
        )

        last = slice(count - count // 5, count)
        self._ages, self._at_nodes = ages, self.basis(np.sqrt(ages))
        self._typical = self.basis(np.sqrt(extent.age * np.array([0.2, 0.5])))
        self._tail = self._at_nodes[:, last] @ series[last]
        self._importance = weights * np.exp(-(efolds(extent.level) + 5) * ages / extent.age)

    def basis(self, root_age: Array) -> Array:
        return np.ascontiguousarray(legvander(2 * root_age / self._top - 1, self._count + 1))

    def coefficients(self, k: float, mu: Array) -> Array:
        q, after = self.speeds.frequencies(k, mu)
        parts = np.array_split(after, 1 + len(q) * len(self._edges) // _CHUNK)
        transform = np.concatenate([self._transform(part) for part in parts], axis=1)
        return self._series(q, transform)

    def misfit(self, k: float) -> float:
        """The relative error in |g|² that the end of the series in √a suggests, over all ages."""
        q, after = self.speeds.frequencies(k, np.array([0.9, 0.0, -1.0]))
        transform = self._transform(after)
        size = abs(self._at_nodes @ self._series(q, transform))
        error = abs(self._tail @ transform) * (3 + np.outer(self._ages, q))
        return float(np.max(2 * (self._importance @ (error * size)) / (self._importance @ size**2)))

    def extra_l(self, k: float) -> tuple[int, float]:
        """How many more l than usual g needs as a function of μ, and the size of what is left."""
        count = 2 * _SMOOTH_DEGREE
        while True:
            mu = np.cos(np.pi * (np.arange(count) + 0.5) / count)
            q = self.speeds.frequencies(k, mu)[1]
            # The factors take out the forward peak, which the grids allow for anyway.
            values = self._typical @ self.coefficients(k, mu) * q * (1 - mu**2) ** 2
            series = abs(dct(values)).max(axis=0)
            series /= series.max()
            degree = int(np.flatnonzero(series > _FAINT)[-1])
            if degree < 0.8 * count:
                return max(degree - _SMOOTH_DEGREE, 0), 0.0
            if count >= _MOST_DIRECTIONS:
                return 0, float(np.linalg.norm(series[count // 2 :]))
            count *= 2

    def _series(self, q: Array, transform: Array) -> Array:
        return self._constant + self._static @ transform + 1j * q * (self._moving @ transform)

    def _transform(self, q: Array) -> Array:
        """∫du exp(iqu) D, with a row for each age and a column for each q."""
        used = np.clip(np.searchsorted(self._edges, _LAST_PHASE / q), 1, len(self._panels))
        edges, panels = self._edges[: used.max() + 1, None], self._panels[: used.max()]
        half = np.diff(edges, axis=0) / 2
        weights = half * np.exp(1j * q * (edges[:-1] + half))
        weights *= np.arange(len(panels))[:, None] < used
        moments = fourier_moments((half * q).ravel(), _DEGREE + 1).reshape(*weights.shape, -1)
        moments = moments.transpose(0, 2, 1) * weights[:, None, :]
        inside = real_times_complex(panels.reshape(-1, self._count).T, moments.reshape(-1, len(q)))
        last_value = panels.sum(axis=1)[used - 1].T
        return inside + last_value * 1j * np.exp(1j * q * self._edges[used]) / q
