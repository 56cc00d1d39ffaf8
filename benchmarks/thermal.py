"""Rows of `make bench` for a table from a tunnelling code."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from kernels import best_seconds

from thinwall import Model
from thinwall.model.model import thermal_rate_of

Row = tuple[str, str, str, bool]  # work, result, target, whether it is met

EXAMPLE = Path(__file__).parents[1] / "configs/action.csv"


def today_row(unit: float) -> Row:
    """The whole command, in a process of its own. The first run compiles, and is not timed."""
    command = [sys.executable, "-m", "thinwall", "today", "--thermal", str(EXAMPLE)]

    def run() -> None:
        subprocess.run(command, check=True, capture_output=True)

    run()
    taken = best_seconds(run, 3)
    result = f"{taken / unit:.1e} units ({taken:.1f} s)"
    return "`today --thermal configs/action.csv`", result, "≤ 1.3e8", taken / unit <= 1.3e8


def table_row(unit: float) -> Row:
    """All that a table costs but its spectrum. That may be a quarter of a point of a scan."""
    k = np.geomspace(0.01, 100, 20)

    def run() -> None:
        rate = thermal_rate_of(Model(thermal=EXAMPLE))
        assert rate is not None
        rate.uncertainty_from_rows(k)
        rate.uncertainty_from_energy(k)

    run()
    taken = best_seconds(run, 3)
    result = f"{taken / unit:.1e} units ({taken:.2f} s)"
    work = "Reading that table, solving its transition and finding its own error"
    return work, result, "≤ 1e7", taken / unit <= 1e7


def rows(unit: float) -> Iterator[Row]:
    yield today_row(unit)
    yield table_row(unit)
