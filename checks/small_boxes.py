"""What small boxes, a fixed bubble count and selection by the count do to Δ, at v = 1."""

import argparse
import math
from functools import partial

import numpy as np
from scipy import stats

from thinwall import Model
from thinwall.compare.comparison import predict
from thinwall.sim.estimators.measurement import Measurement
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.geometry.box import empty_box, with_candidates
from thinwall.sim.geometry.nucleation import box_generator
from thinwall.sim.workers.pool import open_pool

MODELS = [Model(tau=0), Model(tau=math.inf), Model(xi=1)]
LOW_K = 0.1  # far below the lowest mode, so it takes the pair estimator
PEAKS = (1.25, 0.6, 0.75)  # of the three models; the box's nearest modes stand in for them

# Nominal bubbles, the count at which nucleation is stopped, and the counts that are kept.
HABITS = {
    "100 nominal, every box": (100, None, (0, math.inf)),
    "100 nominal, nucleation stopped at 100": (100, 100, (0, math.inf)),
    "200 nominal, nucleation stopped at 100": (200, 100, (0, math.inf)),
    "100 nominal, only boxes with 95 to 105": (100, None, (95, 105)),
    "100 nominal, only boxes with 70 or more": (100, None, (70, math.inf)),
    "100 nominal, only boxes with 100 or more": (100, None, (100, math.inf)),
    "160 nominal, every box": (160, None, (0, math.inf)),
    "160 nominal, only boxes with 70 or more": (160, None, (70, math.inf)),
}


def measure(
    estimators: list[Measurement], most: int | None, seed: int, indices: range
) -> np.ndarray:
    """Rows of the bubble count, Δ of each model at its peak, and Δ of each at low k."""
    rows = []
    for rng in (box_generator(seed, index) for index in indices):
        box = estimators[0].nucleator.draw(rng)
        box = with_candidates(empty_box(box.side, len(box.events)), box.events[:most])
        rows.append(
            [
                len(box.events),
                *np.concatenate([e.measure(box, rng)[:2].sum(axis=0).ravel() for e in estimators]),
            ]
        )
    return np.array(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--boxes", type=int, default=8000)
    options = parser.parse_args()

    names = [
        f"{model.to_dict()['label'][7:]}, {at}"
        for at in ("peak", f"k = {LOW_K}")
        for model in MODELS
    ]
    print(
        "Simulated / analytic:\n\n| boxes | kept | " + " | ".join(names) + " |\n" + "|---" * 8 + "|"
    )
    done = {}
    with open_pool() as pool:
        for name, (bubbles, most, (fewest_kept, most_kept)) in HABITS.items():
            if (bubbles, most) not in done:
                jobs = [
                    ([m], make_setup([m], k, bubbles=bubbles))
                    for m, k in zip(MODELS, PEAKS, strict=True)
                ]
                jobs.append((MODELS, make_setup(MODELS, LOW_K, "pairs", bubbles)))
                job = partial(measure, [Measurement(*job) for job in jobs], most)
                rows = np.concatenate(
                    list(pool.boxes(job, options.seed, range(options.boxes), 5e-3))
                )
                expected = [
                    predict(model, setup).delta[0] for models, setup in jobs for model in models
                ]
                done[bubbles, most] = rows[:, 0], rows[:, 1:] / expected
            counts, ratios = done[bubbles, most]
            kept = ratios[(counts >= fewest_kept) & (counts <= most_kept)]
            cells = map("{:.3f} ± {:.3f}".format, kept.mean(axis=0), stats.sem(kept))
            print(
                f"| {name} | {len(kept) / len(ratios):.0%} | " + " | ".join(cells) + " |",
                flush=True,
            )


if __name__ == "__main__":
    main()
