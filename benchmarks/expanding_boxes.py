"""Rows of `make bench` for boxes with expansion, and with a change of speed."""

import json
import resource
import subprocess
import sys
from collections.abc import Iterator

from kernels import best_seconds

import thinwall
from thinwall import Model

Row = tuple[str, str, str, bool]  # work, result, target, whether it is met


def seconds(model: Model, repeats: int = 1, **settings: object) -> float:
    thinwall.simulate(model, k=1, bubbles=100, realizations=2)
    return best_seconds(lambda: thinwall.simulate(model, workers=2, **settings), repeats)


def job() -> None:
    """Print seconds and peak bytes. It runs in a process of its own."""
    model = Model(xi=1, expansion=True, beta_over_h=10)
    taken = seconds(model, repeats=3, k="0.4:10:16", rtol=0.02)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([taken, peak * (1 if sys.platform == "darwin" else 1024)]))


def rows(unit: float) -> Iterator[Row]:
    taken, peak = json.loads(subprocess.check_output([sys.executable, __file__]))
    result = f"{taken / unit:.1e} units ({taken:.0f} s)"
    yield "The expanding job, on 2 cores", result, "≤ 2e9; aim 5e8", taken / unit <= 2e9
    yield "Its memory", f"{peak / 1e9:.2f} GB", "< 2 GB", peak < 2e9

    settings = {"k": "0.4:10:16", "bubbles": 1000, "realizations": 60}
    ratios = [
        seconds(Model(v_after="cs", **arguments), **settings)
        / seconds(Model(**arguments), **settings)
        for arguments in ({}, {"xi": 1}, {"xi": 1, "expansion": True, "beta_over_h": 10})
    ]
    work = "A box with v_after = 1/√3: τ = ∞, ξ = 1, expanding"
    yield work, ", ".join(f"{ratio:.1f}×" for ratio in ratios), "≤ 2×", max(ratios) <= 2


if __name__ == "__main__":
    job()
