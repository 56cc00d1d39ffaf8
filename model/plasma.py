"""The Standard Model's effective degrees of freedom, for a photon temperature in GeV.

These are the fits of Saikawa & Shirai, arXiv:1803.01038, appendix C, from 10 keV to 1e16 GeV.
Beyond that range they are held level.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..basics.types import Array

_COLDEST, _HADRONS, _HOTTEST = 1e-5, 0.12, 1e16

# Above 120 MeV: g_ρ = a/b and g_ρ/g_s = 1 + c/d, each a polynomial in ln T. Their table 1.
_A, _B, _C, _D = np.transpose(
    [
        (1.0, 1.43382e-2, 1.0, 7.07388e1),
        (1.11724, 1.37559e-2, 6.07869e-1, 9.18011e1),
        (3.12672e-1, 2.92108e-3, -1.54485e-1, 3.31892e1),
        (-4.68049e-2, -5.38533e-4, -2.24034e-1, -1.39779),
        (-2.65004e-2, -1.62496e-4, -2.82147e-2, -1.52558),
        (-1.19760e-3, -2.87906e-5, 2.90620e-2, -1.97857e-2),
        (1.82812e-4, -3.84278e-6, 6.86778e-3, -1.60146e-1),
        (1.36436e-4, 2.78776e-6, -1.00005e-3, 8.22615e-5),
        (8.55051e-5, 7.40342e-7, -1.69104e-4, 2.02651e-2),
        (1.22840e-5, 1.17210e-7, 1.06301e-5, -1.82134e-5),
        (3.82259e-7, 3.72499e-9, 1.69528e-6, 7.83943e-5),
        (-6.87035e-9, -6.74107e-11, -9.33311e-8, 7.13518e-5),
    ]
)

# Below: a sum over species of e^(−px) times a cubic in x = m/T. Each shape is p and the cubic.
_FERMION_ENERGY = (1.04855, (1, 1.03757, 0.508630, 0.0893988))
_BOSON_ENERGY = (1.03149, (1, 1.03317, 0.398264, 0.0648056))
_FERMION_ENTROPY = (1.04190, (1, 1.03400, 0.456426, 0.0595249))
_BOSON_ENTROPY = (1.03365, (1, 1.03397, 0.342548, 0.0506182))
_ELECTRON = 511e-6
# The mass, and the weights in the energy and in the entropy.
_FERMIONS = np.array([(_ELECTRON, 3.495, 3.442), (0.1056, 3.446, 3.468)])
_BOSONS = np.array(
    [
        (0.135, 1.05, 1.034),
        (0.140, 2.08, 2.068),
        (0.5, 4.165, 4.16),
        (0.77, 30.55, 30.55),
        (1.2, 89.4, 90),
        (2.0, 8209, 6209),
    ]
)


def g_energy(temperature: ArrayLike) -> Array:
    """g* in ρ = π² g* T⁴/30."""
    hot, log_t, cold = _regimes(temperature)
    below = 2.030 + 1.353 * _neutrino_cube(cold) ** (4 / 3)
    below += _share(_FERMION_ENERGY, _FERMIONS[:, 0], cold) @ _FERMIONS[:, 1]
    below += _share(_BOSON_ENERGY, _BOSONS[:, 0], cold) @ _BOSONS[:, 1]
    return np.where(hot, polyval(log_t, _A) / polyval(log_t, _B), below)[()]


def g_entropy(temperature: ArrayLike) -> Array:
    """g*s in s = 2π² g*s T³/45."""
    hot, log_t, cold = _regimes(temperature)
    below = 2.008 + 1.923 * _neutrino_cube(cold)
    below += _share(_FERMION_ENTROPY, _FERMIONS[:, 0], cold) @ _FERMIONS[:, 2]
    below += _share(_BOSON_ENTROPY, _BOSONS[:, 0], cold) @ _BOSONS[:, 2]
    above = polyval(log_t, _A) / polyval(log_t, _B) / (1 + polyval(log_t, _C) / polyval(log_t, _D))
    return np.where(hot, above, below)[()]


def _regimes(temperature: ArrayLike) -> tuple[Array, Array, Array]:
    """Where the upper fit holds, ln T within its range, and T within that of the lower."""
    t = np.asarray(temperature, dtype=float)
    return t >= _HADRONS, np.log(np.clip(t, _HADRONS, _HOTTEST)), np.clip(t, _COLDEST, _HADRONS)


def _share(shape: tuple[float, tuple[float, ...]], masses: ArrayLike, t: Array) -> Array:
    """What is left of a massless species' energy or entropy; the last axis is that of `masses`."""
    x = np.multiply.outer(1 / t, masses)
    return np.exp(-shape[0] * x) * polyval(x, shape[1])


def _neutrino_cube(t: Array) -> Array:
    """(11/4) (T_ν/T)³, which falls to 1 as the electrons annihilate."""
    return 1 + 7 / 4 * _share(_FERMION_ENTROPY, _ELECTRON, t)
