"""`make bench`: every speed target, in one table from one run. Leave the machine idle meanwhile.

The names of some groups, as arguments, run those alone.
"""

import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import cluster
import expanding_boxes
import expanding_integrals
import kernels
import scan_command
import scans
import thermal
from kernels import best_seconds
from vegas_point import seconds_to_one_percent

import thinwall
from thinwall import Model
from thinwall.analytic.quadrature.tables import TABLES
from thinwall.sim.estimators.measurement import Measurement
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.kernels import flat as kernel

Row = tuple[str, str, str, bool]  # work, result, target, whether it is met

STANDARD = {"k": "0.3:10:16", "bubbles": 1000, "workers": 2}


def kernel_rows(unit: float, quick: float, gap: float) -> Iterator[Row]:
    speed = unit / quick
    result = f"{speed:.1f}× the scalar loop; they differ by {gap:.0e}"
    yield "Projection, per ray and mode", result, "≥ 15×", speed >= 15 and gap < 1e-4
    loops = [kernels.vector_loop(getattr(kernel, name)) for name in kernels.SIGNATURES]
    lanes, operations = min(n for n, _ in loops), sum(count for _, count in loops)
    share = operations / quick / kernels.peak_operations_per_second()
    result = (
        f"{lanes} lanes; {operations:.0f} operations a ray, at {share:.0%} of the multiply-add peak"
    )
    yield "Its compiled loops", result, "vectorised", lanes > 1
    slow, quick, gap = kernels.SmallBox(10, 4).race(kernels.stepping_loop, repeats=1)
    result = f"{slow / quick:,.0f}× slower; they differ by {gap:.0e}"
    yield "Projection by 5000 time steps a ray", result, "agrees", gap < 1e-3


def job_rows(unit: float) -> Iterator[Row]:
    def seconds(model: Model, repeats: int = 1, **settings: Any) -> float:
        thinwall.simulate(model, k=1, bubbles=100, realizations=2)
        return best_seconds(lambda: thinwall.simulate(model, **STANDARD | settings), repeats)

    standard = seconds(Model(), repeats=3, rtol=0.02)
    result = f"{standard / unit:.1e} units ({standard:.0f} s)"
    yield "The standard job, on 2 cores", result, "≤ 1.2e9; aim 2e8", standard / unit <= 1.2e9
    ratio = seconds(Model("cs", tau=1), rtol=0.02, k="0.5:10:16") / standard
    yield "The same at v = 1/√3, τ = 1", f"{ratio:.2f}× that", "≤ 3×", ratio <= 3
    # In turn, so that a slow spell of the machine falls on both.
    rounds = [[seconds(Model(), realizations=80, workers=n) for n in (1, 2)] for _ in range(5)]
    one, two = map(min, zip(*rounds, strict=True))
    yield "Two workers against one", f"{one / two:.2f}×", "≥ 1.8×", one / two >= 1.8
    for name, model in (
        ("power-law damping", Model(xi=1)),
        ("the Gaussian rate", Model(nucleation="gaussian", gamma=0.5)),
        ("simultaneous nucleation", Model(nucleation="simultaneous")),
    ):
        ratio = seconds(model, rtol=0.02, k="0.35:10:15") / standard
        yield f"The standard job with {name}", f"{ratio:.2f}× the exponential", "≤ 5×", ratio <= 5


def one_size(bubbles: int) -> None:
    """Print seconds a bubble and peak bytes. It runs in a process of its own."""
    models = [Model()]
    small, boxes = make_setup(models, "0.3:3:6"), max(100_000 // bubbles, 1)
    Measurement(models, small)(1, range(1))
    measurement = Measurement(models, replace(small, bubbles=bubbles))  # the same wave vectors
    seconds = best_seconds(lambda: measurement(1, range(boxes)), 1) / (boxes * bubbles)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(json.dumps([seconds, peak]))


def size_rows() -> Iterator[Row]:
    outputs = (subprocess.check_output([sys.executable, __file__, str(10**n)]) for n in range(3, 7))
    seconds, peaks = zip(*map(json.loads, outputs), strict=True)
    result = " : ".join(f"{value / seconds[0]:.2f}" for value in seconds)
    work = "Time a bubble at 10³, 10⁴, 10⁵, 10⁶ bubbles"
    yield work, result, "within 2×", max(seconds) <= 2 * min(seconds)
    yield "Memory for a box of 10⁶", f"{peaks[-1] / 1e9:.2f} GB", "< 2 GB", peaks[-1] < 2e9


def analytic_rows(unit: float) -> Iterator[Row]:
    def seconds(model: Model, k: Any) -> tuple[float, bool]:
        thinwall.integrate(model, k=1e-4, rtol=0.1)
        TABLES.clear()
        start = time.perf_counter()
        spectrum = thinwall.integrate(model, k=k, rtol=1e-3)
        return time.perf_counter() - start, spectrum.converged

    base, converged = seconds(Model(), "1e-3:10:40")
    result = f"{base / unit:.1e} units ({base:.1f} s)"
    yield "Analytic spectrum, 40 points to 1e-3", result, "≤ 1e8", converged and base / unit <= 1e8
    others = (
        Model(xi=1),
        Model(nucleation="gaussian", gamma=0.5),
        Model(nucleation="simultaneous"),
    )
    ratios = [seconds(model, "1e-3:10:40")[0] / base for model in others]
    result = ", ".join(f"{ratio:.1f}×" for ratio in ratios)
    yield "The same: power law, Gaussian, simultaneous", result, "≤ 5×", max(ratios) <= 5
    for name, model, k in (("τ = ∞", Model(), 30), ("the envelope", Model(tau=0), 100)):
        taken, converged = seconds(model, k)
        yield f"Analytic reach: k = {k}, {name}", f"{taken / unit:.1e} units", "1e-3", converged
    TABLES.clear()
    slow, quick = seconds_to_one_percent()
    result = f"{slow / quick:,.0f}× faster"
    yield "One point to 1 %, against VEGAS", result, "≥ 1000×", slow / quick >= 1000


def first_validation() -> None:
    """The default cross-check, as a newcomer's first command."""
    with tempfile.TemporaryDirectory() as folder:
        nothing_compiled = os.environ | {"NUMBA_CACHE_DIR": folder}
        command = [sys.executable, "-m", "thinwall", "validate"]
        subprocess.run(command, cwd=folder, env=nothing_compiled, check=True, capture_output=True)


def start_rows(unit: float) -> Iterator[Row]:
    taken = best_seconds(first_validation, 3)
    result = f"{taken / unit:.1e} units ({taken:.0f} s)"
    yield "The first `validate`, with nothing compiled", result, "≤ 4e8", taken / unit <= 4e8
    for name, words in (
        ("thinwall --help", ["-m", "thinwall", "--help"]),
        ("import thinwall", ["-c", "import thinwall"]),
    ):
        seconds = best_seconds(
            lambda words=words: subprocess.check_output([sys.executable, *words])
        )
        yield f"`{name}`", f"{seconds:.2f} s", "< 0.5 s", seconds < 0.5


def main() -> int:
    unit, quick, gap = kernels.SmallBox(100, 16).race(kernels.scalar_loop, repeats=10)
    groups = {
        "flat": chain(job_rows(unit), kernel_rows(unit, quick, gap), size_rows()),
        "integrals": chain(analytic_rows(unit), expanding_integrals.rows(unit)),
        "expanding": expanding_boxes.rows(unit),
        "thermal": thermal.rows(unit),
        "scans": chain(scans.rows(unit), scan_command.rows(unit)),
        "cluster": cluster.rows(),
        "start": start_rows(unit),
    }
    if unknown := set(sys.argv[1:]) - groups.keys():
        sys.exit(f"there is no group {unknown.pop()}: choose from {', '.join(groups)}")
    print(f"One unit is {unit * 1e9:.1f} ns on this {platform.machine()} machine.\n")
    print("| work | result | target | met |\n|---|---|---|---|")
    missed = 0
    for name in sys.argv[1:] or groups:
        for work, result, target, is_met in groups[name]:
            print(f"| {work} | {result} | {target} | {'yes' if is_met else 'NO'} |", flush=True)
            missed += not is_met
    return int(missed > 0)


if __name__ == "__main__":
    if len(sys.argv) == 2 and sys.argv[1].isdecimal():
        one_size(int(sys.argv[1]))
    else:
        sys.exit(main())
