"""Hold the estimate of a run's memory against its peak, which must be within a factor of 2."""

import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import thinwall
from thinwall import Model
from thinwall.sim.estimators.cost import box_cost, bytes_in
from thinwall.sim.estimators.measurement import Measurement, row_type
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.runs import store
from thinwall.sim.runs.run import Run
from thinwall.sim.statistics.stopping import Target
from thinwall.sim.workers.limits import peak_bytes

FEW, MANY = [{"tau": 1}], [{"tau": tau} for tau in range(1, 11)]
SLOW = [{"xi": xi, "expansion": True, "beta_over_h": 5} for xi in (0, 1, 2, 3)]
# Models, the settings of a box, boxes, and threads.
CASES: dict[str, tuple[list[Any], dict[str, Any], int, int]] = {
    "Default boxes on 16 threads": (FEW, {"k": "0.5:4:6"}, 32, 16),
    "A tabulated damping": ([{"xi": 1}], {"k": "0.5:4:6"}, 4, 2),
    "Expansion with four dampings": (SLOW, {"k": "1:10:16", "bubbles": 1000, "rays": 0.1}, 2, 2),
    "Ten dampings on 8 threads": (MANY, {"k": "0.5:1:4", "bubbles": 4000, "rays": 0.1}, 8, 8),
    "Pairs with a short cut-off": (
        FEW,
        {"k": "0.5:1:8", "estimator": "pairs", "cutoff": 1, "bubbles": 30_000, "rays": 0.1},
        4,
        4,
    ),
    "A box of 5e5 bubbles": (FEW, {"k": 0.3, "bubbles": 5e5, "rays": 0.01}, 2, 2),
    "Resuming 0.3 GB of boxes": (MANY, {"k": "1:4:10", "bubbles": 100}, 120_000, 2),
}


def store_nearly_all(name: str, path: Path) -> None:
    """Made-up boxes, so that a large run has just two left to do."""
    models, settings, boxes, _ = CASES[name]
    setup = make_setup([Model(**model) for model in models], **settings)
    rows = np.ones(boxes - 2, dtype=row_type(setup))
    rows["index"] = np.arange(len(rows))
    store.save(path, Run(setup, rows, Target(None, boxes), finished=False), seed=1)


def measure(name: str, path: Path) -> int:
    arguments, settings, boxes, threads = CASES[name]
    models = [Model(**model) for model in arguments]
    thinwall.simulate(models, **settings, realizations=boxes, workers=threads, out=path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    setup = make_setup(models, **settings)
    cost = replace(box_cost(models, setup), shared_bytes=bytes_in(Measurement(models, setup)))
    estimate = peak_bytes(cost, boxes, threads)
    print(f"| {name} | {estimate / 1e9:.2f} | {peak / 1e9:.2f} | {estimate / peak:.2f} |")
    return int(not 0.5 < estimate / peak < 2)


def main() -> int:
    print("| run | estimate, GB | peak, GB | ratio |\n|---|---|---|---|", flush=True)
    missed = 0
    for name, (_, _, boxes, _) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            # Each in a process of its own, as a peak is never forgotten and a child inherits it.
            for step in ["store_nearly_all"] * (boxes > 1000) + ["measure"]:
                missed += subprocess.call(
                    [sys.executable, __file__, step, name, f"{folder}/run.h5"]
                )
    return int(missed > 0)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        sys.exit(globals()[sys.argv[1]](sys.argv[2], Path(sys.argv[3])))
    sys.exit(main())
