"""Our κ of a fluid against that of the real PTtools (pttools-gw), for all three kinds of flow.

PTtools sums its profile on a grid in ξ, so it is given a fine one. The bound is 0.5 %.
"""

import logging
import sys

import numpy as np
from pttools import bubble

from thinwall.forecast.fluid.efficiency import efficiency, flow_of, slowest_speed
from thinwall.forecast.fluid.table import efficiencies

ALPHAS = (0.001, 0.01, 0.1, 0.3, 1.0, 3.0)
SPEEDS = (0.1, 0.3, 0.5, 0.57, 0.59, 0.65, 0.75, 0.8, 0.9, 0.95, 0.99)
POINTS_IN_XI = 100_000
BOUND = 0.005


def main() -> int:
    logging.disable(logging.WARNING)
    gaps: dict[str, list[float]] = {"deflagration": [], "hybrid": [], "detonation": []}
    print("| α | v | flow | ours | PTtools | gap |\n|---|---|---|---|---|---|")
    for alpha in ALPHAS:
        for v in (speed for speed in SPEEDS if speed >= slowest_speed(alpha)):
            theirs = float(bubble.get_kappa_bag(v, alpha, n_xi=POINTS_IN_XI))
            ours = np.array([efficiency(alpha, v), efficiencies(np.array(alpha), np.array(v))])
            flow, gap = flow_of(alpha, v), float(np.max(abs(ours / theirs - 1)))
            gaps[flow].append(gap)
            print(f"| {alpha:g} | {v:g} | {flow} | {ours[0]:.5g} | {theirs:.5g} | {gap:.3%} |")
    for flow, found in gaps.items():
        print(f"{flow}: {len(found)} points, within {np.max(found):.3%}")

    speeds = np.array([0.2, 0.5, 0.7, 0.9])
    limits = [float(bubble.alpha_n_max_deflagration_bag(v, POINTS_IN_XI)) for v in speeds]
    limit_gap = np.max(abs(slowest_speed(limits) / speeds - 1))
    print(f"The slowest wall that has a flow: within {limit_gap:.3%}")
    worst = np.max([limit_gap, *(gap for found in gaps.values() for gap in found)])
    return int(not worst < BOUND)


if __name__ == "__main__":
    sys.exit(main())
