"""Rows of `make bench` for the command `scan`."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from kernels import best_seconds

import thinwall
from thinwall.analytic.quadrature.tables import TABLES

Row = tuple[str, str, str, bool]  # work, result, target, whether it is met

EXAMPLE = Path(__file__).parents[1] / "configs/scan"
SHARED = {"xi": 1, "kappa": "fluid", "workers": 2}
FLAT_ROWS = 100_000


def thermal_row(unit: float) -> Row:
    """The nine tables of the example, each at four values of g*. Starting the workers counts."""
    tables = np.array(sorted(EXAMPLE.glob("action-*.csv")))
    points = {"thermal": tables[:, None], "g_star": [100, 104, 108, 112]}

    def run() -> None:
        TABLES.clear()
        assert thinwall.scan(points, **SHARED).converged

    each = best_seconds(run, 3) / (4 * len(tables))
    result = f"{each / unit:.1e} units ({each:.2f} s)"
    return "One thermal table within a scan, on 2 cores", result, "≤ 4e7", each / unit <= 4e7


def flat_row(unit: float) -> Row:
    """From file to file. The first run builds the table if it is not cached, and is not timed."""
    values = 10 ** np.random.default_rng(0).uniform([-2, 1, 0], [1, 4, 5], (FLAT_ROWS, 3))
    with tempfile.TemporaryDirectory() as folder:
        points, out = Path(folder, "points.csv"), Path(folder, "results.csv")
        np.savetxt(points, values, "%.6g", ",", header="alpha,beta_over_h,temperature", comments="")
        thinwall.SignalTable(v=1, xi=1, progress=lambda *_: None)
        taken = best_seconds(lambda: thinwall.scan(points, out=out, **SHARED), 3)
    result = f"{taken / unit:.1e} units ({taken:.0f} s)"
    return "A scan of 10⁵ flat rows", result, "< 1 min", taken < 60


def rows(unit: float) -> Iterator[Row]:
    yield thermal_row(unit)
    yield flat_row(unit)
