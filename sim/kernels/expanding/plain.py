"""F with expansion by plain quadrature in float64: the oracle of `loops`."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from ....basics.types import Array
from ....model import ExponentialDamping, Physics
from ..plain import gauss_panels, sum_over_rays
from .propagation import corner_times, distinct_k, distortion, wall_energy

_CHORDS = 2000


class PlainFragment:
    """exp(−ikη_n) F for one |k|."""

    def __init__(self, physics: Physics, k: float, earliest: float) -> None:
        assert physics.background is not None
        self._physics, self._background, self._k = physics, physics.background, k
        self._times = corner_times(physics.background, earliest)
        self._wave = distortion(physics.background, self._times, k)

    def _response(self, eta: Array) -> Array:
        """w exp(−ikη)."""
        factor = np.maximum(self._background.scale_factor(eta), 1e-100)
        return np.interp(eta, self._times, self._wave) / factor

    def __call__(self, birth: float, mu: Array, ages: Array, last_age: float = math.inf) -> Array:
        """For `mu` as [wave, ray] and `ages` as [ray]. With no end, D must take complex ages."""
        physics, ages = self._physics, np.minimum(ages, last_age)
        q, q_after = self._k * (1 - physics.v * mu), self._k * (1 - physics.v_after * mu)
        grid = np.linspace(0, ages.max(), _CHORDS)[1:]
        energies = wall_energy(self._background, np.array([birth]), grid)[0]
        mean_fourth = CubicSpline(grid, energies / grid**3)

        total = np.zeros(mu.shape, dtype=complex)
        for nodes, weights in zip(*gauss_panels((q.max() + 1) * ages.max(), 0), strict=True):
            s = nodes[:, None] * ages
            source = weights[:, None] * ages * s**3 * mean_fourth(s) * self._response(birth + s)
            total += np.einsum("nr,nwr->wr", source, np.exp(1j * s[:, None] * q))
        if isinstance(physics.damping, ExponentialDamping) and physics.damping.tau == 0:
            return total
        tail = self._tail(birth, q_after, ages, last_age)
        integral: Array = total + ages**3 * mean_fourth(ages) * np.exp(1j * q * ages) * tail
        return integral

    def _tail(self, birth: float, q: Array, ages: Array, last_age: float) -> Array:
        damping, total = self._physics.damping, np.zeros(q.shape, dtype=complex)
        stop = last_age if last_age < math.inf else max(self._times[-1] - birth, ages.max())
        span = stop - ages
        for nodes, weights in zip(*gauss_panels((q.max() + 1) * span.max(), 5), strict=True):
            delay = nodes[:, None] * span
            source = damping.survival(ages + delay, ages) * self._response(birth + ages + delay)
            phases = np.exp(1j * delay[:, None] * q)
            total += np.einsum("nr,nwr->wr", weights[:, None] * span * source, phases)
        if last_age < math.inf:
            return total
        # A is linear from here on, so the path can be turned to where the wave decays.
        fading = 1 / damping.tau if isinstance(damping, ExponentialDamping) else 0
        rate, step = fading - 1j * np.maximum(q, 1e-12 * self._k), 0.2
        factor, hubble = self._background.scale_factor(birth + stop), self._background.hubble
        for depth in np.exp(np.arange(-30, 4, step)):
            turned = depth / rate
            source = damping.survival(stop + turned, ages) / (factor + hubble * turned)
            total += step * turned * source * np.exp(1j * q * (span + turned))
        return total


class PlainBubbles:
    """The amplitudes at given wave vectors, of bubbles born no earlier than `earliest`."""

    def __init__(
        self,
        physics: Physics,
        vectors: Array,
        earliest: float,
        kind: type[PlainFragment] = PlainFragment,
    ) -> None:
        shells, self._shell_of = distinct_k(np.linalg.norm(vectors, axis=1))
        self._fragments = [kind(physics, k, earliest) for k in shells]
        self._vectors, self._v = vectors, physics.v

    def __call__(
        self, birth: float, directions: Array, ages: Array, end: float = math.inf
    ) -> Array:
        """`sum_over_rays`, without the phase of the birth."""

        def integral(_: Array, mu: Array) -> Array:
            values = np.empty(mu.shape, dtype=complex)
            for shell, fragment in enumerate(self._fragments):
                waves = self._shell_of == shell
                values[waves] = fragment(birth, mu[waves], ages, end - birth)
            return values

        return sum_over_rays(directions, self._vectors, self._v, integral)
