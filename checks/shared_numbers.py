"""How often do the checks of what the two sides share fail a sound model?

Each of those from boxes allows 5σ. This measures their pulls over many seeds, in the smallest boxes
that they use, and exits with 1 if any check fails. It takes about two minutes.
"""

import sys

import numpy as np

from thinwall import Model
from thinwall.compare.audit.checks import SIGMAS, audit

SEEDS = 150
MODELS = (
    Model(),
    Model(nucleation="gaussian", gamma=2),
    Model(expansion=True, beta_over_h=5),
    Model(expansion=True, beta_over_h=2.5, alpha=1),
)


def main() -> int:
    print("| model | checks from boxes | rms pull | largest pull | failed |\n|---|---|---|---|---|")
    failed = 0
    for model in MODELS:
        checks = [check for seed in range(SEEDS) for check in audit([model], 200, seed)]
        of_boxes = [c for c in checks if "box" in c.name and c.expected]
        pulls = np.array([SIGMAS * (c.found - c.expected) / c.allowed for c in of_boxes])
        failures = sum(not check.holds for check in checks)
        cells = (len(pulls), f"{np.mean(pulls**2) ** 0.5:.2f}", f"{abs(pulls).max():.1f}", failures)
        print("| " + " | ".join(map(str, (model.to_dict()["label"], *cells))) + " |", flush=True)
        failed += failures
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
