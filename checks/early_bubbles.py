"""What one early bubble radiates in an expanding box, against the fit that sizes the boxes.

The bubble is put into ordinary boxes of 8000, and its own term is held against the mean of all.
"""

import argparse
import sys

import numpy as np

from thinwall import Model
from thinwall.model import physics_of
from thinwall.sim.estimators.early_bubbles import typical_power
from thinwall.sim.estimators.modes import spread_directions
from thinwall.sim.geometry.box import Box, empty_box, with_candidates
from thinwall.sim.geometry.nucleation import Nucleator
from thinwall.sim.kernels.projection import project
from thinwall.sim.kernels.tables import prepare_tables
from thinwall.sim.kernels.waves import prepare_waves

BUBBLES, BOXES, DIRECTIONS = 8000, 10, 4
LEADS = np.array([1.5, 2.5, 4, 6, 8, 10])  # in R*; half the side is 10
K_R_STAR = np.array([0.03, 1, 3])
WITHIN = 2.0  # the factor to which the fit is to hold


def with_early_bubble(box: Box, birth: float, rng: np.random.Generator) -> tuple[Box, int]:
    """The box with one more bubble, anywhere in the false vacuum, and that bubble's number."""
    at = int(np.searchsorted(box.events[:, 0], birth))
    while True:
        events = np.insert(box.events, at, [birth, *box.side * rng.random(3)], axis=0)
        changed = with_candidates(empty_box(box.side, BUBBLES), events)
        if changed.events[at, 0] == birth:
            return changed, at


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beta-over-h", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    physics = physics_of(Model(xi=1, expansion=True, beta_over_h=options.beta_over_h))
    history, rng = physics.history, np.random.default_rng(options.seed)
    r_star, nucleator = history.density ** (-1 / 3), Nucleator(history, BUBBLES)
    vectors = np.vstack([k / r_star * spread_directions(DIRECTIONS) for k in K_R_STAR])
    waves = prepare_waves(vectors, 1.0, 2.0)
    tables = prepare_tables([physics], waves.k, nucleator.side, BUBBLES)

    def powers(box: Box) -> np.ndarray:
        """As [bubble, k]."""
        values = np.empty((len(box.events), len(K_R_STAR)))
        for some in project(box, waves, tables, rng):
            squares = abs(some.mean.reshape(len(some.bubbles), len(K_R_STAR), -1)) ** 2
            values[some.bubbles] = squares.sum(axis=-1)
        return values

    boxes = [nucleator.draw(rng) for _ in range(BOXES)]
    mean = np.mean([powers(box).sum(axis=0) for box in boxes], axis=0) / BUBBLES
    print(
        "Measured, and over the fit:\n\n| ℓ / R* | "
        + " | ".join(f"kR* = {k:g}" for k in K_R_STAR)
        + " |"
    )
    print("|---" * (1 + len(K_R_STAR)) + "|")
    worst = 0.0
    for lead, fit in zip(LEADS, typical_power(LEADS, K_R_STAR).T, strict=True):
        birth = history.percolation - lead * r_star
        changed = (with_early_bubble(box, birth, rng) for box in boxes)
        measured = np.mean([powers(box)[bubble] for box, bubble in changed], axis=0) / mean
        cells = (f"{m:.0f}, {m / f:.2f}" for m, f in zip(measured, fit, strict=True))
        print(f"| {lead:g} | " + " | ".join(cells) + " |", flush=True)
        worst = max(worst, abs(np.log(measured / fit)).max())
    return int(worst > np.log(WITHIN))


if __name__ == "__main__":
    sys.exit(main())
