"""The highest point of a spectrum."""

from collections.abc import Callable

import numpy as np

from ..basics.types import Array

_SEARCHED = np.log(np.geomspace(2.0**-7, 16, 23))
_STEPS = (_SEARCHED[1] - _SEARCHED[0], 0.1)  # in ln k


def peaks(spectra: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The k and the height of the peak of each of several spectra.

    `spectra` takes k with one column for all, or a column for each, and returns a column for each.
    """
    log_k = _SEARCHED[spectra(np.exp(_SEARCHED)[:, None]).argmax(axis=0)]
    for step in _STEPS:
        # The top of a parabola through three neighbours, in ln k and the logarithm of the height.
        left, middle, right = np.log(spectra(np.exp(log_k + step * np.array([[-1], [0], [1]]))))
        bend = np.maximum(2 * middle - left - right, 1e-12)
        log_k = log_k + step * np.clip((right - left) / (2 * bend), -1, 1)
    k = np.exp(log_k)
    return k, spectra(k[None, :])[0]
