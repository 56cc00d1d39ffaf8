"""Sine and cosine as float32 polynomials, which vectorise where the library's do not."""

from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ...basics.compiled import compiled

F32 = np.float32

# Sums may be reordered and multiply-adds fused; NaN and infinity keep their meaning.
FAST = {"contract", "reassoc", "nsz"}
# For loops that allocate nothing. Counting references to arrays would take a lock at each call.
UNCOUNTED: dict[str, Any] = {"_nrt": False}
INNER: dict[str, Any] = {"fastmath": FAST, **UNCOUNTED}

# sin(2πr)/r and cos(2πr) against r², for |r| ≤ 1/2.
_SINE, _COSINE = (
    tuple(Chebyshev.interpolate(function, 6, [0, 0.25]).convert(kind=Polynomial).coef.astype(F32))
    for function in (
        lambda square: 2 * np.pi * np.sinc(2 * np.sqrt(square)),
        lambda square: np.cos(2 * np.pi * np.sqrt(square)),
    )
)


@compiled(inline="always")
def cos_sin(turns: F32) -> tuple[F32, F32]:
    """cos and sin of 2π × `turns`, to 1e-6."""
    r = turns - np.floor(turns + F32(0.5))
    u, c, s = r * r, _COSINE, _SINE
    cosine = c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * (c[4] + u * (c[5] + u * c[6])))))
    sine = s[0] + u * (s[1] + u * (s[2] + u * (s[3] + u * (s[4] + u * (s[5] + u * s[6])))))
    return cosine, r * sine
