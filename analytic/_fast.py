"""The deterministic spectrum: refine each term until its error is small enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..model._damping import ExponentialDamping
from ..model._errors import InputError
from ..model._model import Model
from ..model._nucleation import ExponentialRate
from ..model._spectrum import Spectrum
from ..model._types import Array, Progress
from ._double import DoubleBubble
from ._grids import LEVELS, Extent
from ._response import ExponentialResponse
from ._single import SingleBubble
from ._vacuum import ExponentialVacuum


def spectrum(model: Model, k: Array, rtol: float, progress: Progress | None = None) -> Spectrum:
    """Return Δ at each `k`, with errors below `rtol` times the total where that can be done."""
    if not (
        isinstance(model._damping, ExponentialDamping) and isinstance(model._rate, ExponentialRate)
    ):
        raise InputError("the fast route needs an exponential rate and exponential damping")
    vacuum, response = ExponentialVacuum(), ExponentialResponse(model._damping.tau)

    @cache
    def term(kind: type, level: int) -> SingleBubble | DoubleBubble:
        return kind(vacuum, response, Extent.of(vacuum, level), model.v)

    values, errors = np.empty((2, 2, len(k)))
    for i, x in enumerate(k):
        for j, kind in enumerate((SingleBubble, DoubleBubble)):
            old = term(kind, 0).shares(x)
            for level in range(1, LEVELS - 2):
                new = term(kind, level).shares(x)
                values[j, i] = new.sum()
                errors[j, i] = 2 * abs(new - old).sum()
                old = new
                if errors[j, i] < rtol / 2 * values[0, i]:
                    break
        if progress:
            progress("integrals", i + 1, len(k))
    values, errors = values * (model.v * k) ** 3, errors * (model.v * k) ** 3
    return Spectrum(
        k=k,
        delta=values.sum(0),
        error=errors.sum(0),
        single=values[0],
        double=values[1],
        single_error=errors[0],
        double_error=errors[1],
        model=model.to_dict(),
        method="fast",
        converged=bool(np.all(errors.sum(0) <= rtol * values.sum(0))),
    )
