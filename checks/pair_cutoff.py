"""How much of Δ the pair estimator's cut-off loses.

Each box is summed with a ladder of windows, from the same rays. The step from one window to the
next has far less noise than either sum, and shows how fast the correlation dies out.
"""

import argparse
import math
import sys
from functools import partial

import numpy as np
from scipy import stats

from thinwall import Model
from thinwall.compare.comparison import predict
from thinwall.sim.estimators.measurement import Measurement
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.geometry.nucleation import box_generator
from thinwall.sim.workers.pool import open_pool

BUBBLES, CELLS = 4300, 17  # the widest window is then the default cut-off, 8.1 R*
WINDOWS = (1, 2, 3, 4, 5, 6, 8)
K = (0.003, 0.2, 0.6, 2.5)


def measure(measurement: Measurement, seed: int, indices: range) -> np.ndarray:
    """Δ as [box, window, model, k]."""
    deltas = []
    for rng in (box_generator(seed, index) for index in indices):
        parts = measurement.measure_windows(measurement.nucleator.draw(rng), rng, CELLS, WINDOWS)
        deltas.append(parts[:, 0] + parts[:, 1])
    return np.array(deltas)


def stated_error(models: list[Model], k: np.ndarray, width: float) -> np.ndarray:
    """What each model's result would allow for this cut-off, as [model, k]."""
    return np.array(
        [make_setup([m], k, "pairs", BUBBLES, cutoff=width).cutoff_error for m in models]
    )


def cells(values: np.ndarray) -> str:
    means, errors = values.mean(axis=0).flat, stats.sem(values, axis=0).flat
    return " | ".join(f"{100 * m:+.2f} ± {100 * e:.2f}" for m, e in zip(means, errors, strict=True))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--boxes", type=int, default=2000)
    parser.add_argument("--v", default="1", help="the k are divided by it")
    parser.add_argument("--beta-over-h", type=float, help="makes space expand")
    options = parser.parse_args()

    space = {"expansion": True, "beta_over_h": options.beta_over_h} if options.beta_over_h else {}
    models = [Model(options.v, tau=tau, **space) for tau in (0, math.inf)]
    setup = make_setup(models, np.array(K) / models[0].v, "pairs", BUBBLES)
    job = partial(measure, Measurement(models, setup))
    with open_pool() as pool:
        boxes = np.concatenate(list(pool.boxes(job, options.seed, range(options.boxes), 0.2)))
    ratios = boxes / [predict(model, setup).delta for model in models]

    widths = (np.array(WINDOWS) + 0.5) * BUBBLES ** (1 / 3) / CELLS
    names = [f"τ = {tau}, kv = {k:g}" for tau in "0∞" for k in K]
    print("In per cent of Δ:\n\n| cut-off / R* | " + " | ".join(names) + " |\n" + "|---" * 9 + "|")
    for index in range(1, len(WINDOWS)):
        step = ratios[:, index] - ratios[:, index - 1]
        print(f"| {widths[index - 1]:.1f} to {widths[index]:.1f} | {cells(step)} |")
    print(f"| all, less the integrals | {cells(ratios[:, -1] - 1)} |")
    pulls = (ratios[:, -1].mean(axis=0) - 1) / stats.sem(ratios[:, -1], axis=0)
    # What a narrower window misses must be covered by the error that it is given.
    missed = ratios[:, -1:] - ratios[:, :-1]
    stated = np.array([stated_error(models, setup.k, width) for width in widths[:-1]])
    for width, errors in zip(widths[:-1], 100 * stated.reshape(len(stated), -1), strict=True):
        print(f"| stated error at {width:.1f} | " + " | ".join(f"{e:.2f}" for e in errors) + " |")
    excess = (abs(missed.mean(axis=0)) - stated) / stats.sem(missed, axis=0)
    print(f"\nThe loss exceeds the stated cut-off error by at most {excess.max():.1f}σ.")
    return int(max(abs(pulls).max(), excess.max()) > 4)


if __name__ == "__main__":
    sys.exit(main())
