"""The scalings of Δ under exponential damping, to divide out before interpolating.

No result at a computed point depends on this file. Its constants only make the quotient flat, but
saved signal tables hold that quotient, so they must stay as they are.
"""

from typing import Any

import numpy as np

from ..basics.types import Array


def log_shape(k: Any, v: Any, tau: Any) -> Array:
    """ln of a function that is within a factor of a few of Δ(k), for all k, v and τ.

    It is the envelope's k³ and 1/k, times |∂F/∂a|² ∝ (b + 3α/a)²/(b² + q²α²) at a typical age a.
    That is averaged over directions with the weight sin θ, which gives the large-k slopes of the
    integrals: −3, or −5/2 at v = 1.
    """
    b = np.maximum(1 / (1 + tau), 1e-30)  # the mean below is 0/0 at b = 0
    alpha = 1 - b
    speed = v * k / (k + 1)  # a finite wall has no direction sharper than 1/k, so q stays above 0
    z = b - 1j * alpha * k
    mean = (2 / (z * (1 + np.sqrt(1 + (alpha * k * speed / z) ** 2)))).real / b
    young = (1.7 + k) / (3 + k)  # 3/a: large k comes from younger walls
    envelope = (v * k) ** 3 / (1 + (k * (1 + v) / 2.2) ** 2) ** 2
    return np.log(0.4 * envelope * (b + young * alpha) ** 2 * mean)
