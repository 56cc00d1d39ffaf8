"""Rows of `make bench` for the integrals with expansion, and with a change of speed."""

import math
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

from thinwall import Model
from thinwall.analytic.fast import spectrum
from thinwall.analytic.quadrature.tables import TABLES
from thinwall.basics.types import Array

Row = tuple[str, str, str, bool]  # work, result, target, whether it is met

K = np.geomspace(1e-3, 10, 40)


def seconds(model: Model, k: Array = K, rtol: float = 1e-3) -> float:
    """The time on 2 cores, with compiled kernels and no tables. A missed `rtol` takes for ever."""
    spectrum(model, np.array([0.1]), 0.1)
    TABLES.clear()
    start = time.perf_counter()
    converged = spectrum(model, k, rtol, workers=2).converged
    return time.perf_counter() - start if converged else math.inf


def rows(unit: float) -> Iterator[Row]:
    model = Model(expansion=True, beta_over_h=10, xi=1)
    taken = seconds(model)
    result, work = f"{taken / unit:.1e} units ({taken:.1f} s)", "Expanding integrals, 40 points"
    yield work, result, "≤ 4e8; aim 1e8", taken / unit <= 4e8
    tracemalloc.start()
    seconds(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield "Their arrays at the peak", f"{peak / 1e9:.2f} GB", "< 2 GB", peak < 2e9

    taken = seconds(Model(expansion=True, beta_over_h=5, xi=1), np.array([1e-5, 30]))
    work = "Expanding reach: k = 1e-5 and 30, β/H = 5"
    yield work, f"{taken / unit:.1e} units", "1e-3", taken < math.inf

    ratios = [
        seconds(Model(v_after="cs", **arguments)) / seconds(Model(**arguments))
        for arguments in (
            {},
            {"xi": 1},
            {"v": 0.3},
            {"expansion": True, "beta_over_h": 10, "xi": 1},
        )
    ]
    work = "Integrals with v_after = 1/√3: τ = ∞, ξ = 1, v = 0.3, expanding"
    yield work, ", ".join(f"{ratio:.1f}×" for ratio in ratios), "≤ 2×", max(ratios) <= 2
