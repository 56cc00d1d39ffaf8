"""Rows of `make bench` for the table of scans."""

import time
from collections.abc import Iterator

import numpy as np
from kernels import best_seconds

from thinwall import SignalTable
from thinwall.analytic.quadrature.tables import TABLES

Row = tuple[str, str, str, bool]  # work, result, target, whether it is met

SAMPLES = 10_000
PULSAR_BAND = 2e-9 * np.arange(1, 15)


def call_rows(table: SignalTable, unit: float) -> Iterator[Row]:
    def micro(seconds: float) -> str:
        return f"{seconds / unit:.0f} units ({1e6 * seconds:.3g} µs)"

    frequency = np.geomspace(1e-5, 1, 100)
    one = best_seconds(lambda: table(frequency, alpha=1, beta_over_h=10, temperature=100), 200)
    yield "One call, 100 frequencies", micro(one), "< 1 ms", one < 1e-3
    alpha, pace, temperature = (
        10 ** np.random.default_rng(0).uniform([-2, 0.4, -4], [1, 3, 4], (SAMPLES, 3)).T
    )
    samples = {"alpha": alpha, "beta_over_h": pace, "temperature": temperature}
    each = best_seconds(lambda: table(PULSAR_BAND[:, None], **samples)) / SAMPLES
    yield "Each of 10⁴ samples, 14 frequencies", micro(each), "< 20 µs", each < 2e-5


def rows(unit: float) -> Iterator[Row]:
    TABLES.clear()
    start = time.perf_counter()
    table = SignalTable(v=1, xi=1, expansion=True, cache=False, workers=2, progress=lambda *_: None)
    taken = time.perf_counter() - start
    result = f"{taken / unit:.1e} units ({taken:.0f} s)"
    yield (
        "Building the expanding table at ξ = 1, on 2 cores",
        result,
        "≤ 2.5e9",
        taken <= 2.5e9 * unit,
    )
    yield from call_rows(table, unit)
