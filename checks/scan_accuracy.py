"""Hold the full SignalTable to the direct integrals, at random points between its nodes.

Exits with 1 if any point within the table's range is off by more than 1 %, or a call takes 1 ms.
"""

import argparse
import math
import sys
import time

import numpy as np

from thinwall import SignalTable
from thinwall.analytic.fast import spectrum
from thinwall.forecast.scan.grid import Ranges, random_point
from thinwall.forecast.transition import Transition
from thinwall.model.model import Model

THERMAL = {"alpha": 0.3, "kappa": 0.8, "beta_over_h": 200, "temperature": 150, "g_star": 107}
TRANSITION = Transition(**THERMAL)


def miss(table: SignalTable, k: float, v: float, tau: float, rtol: float) -> float:
    direct = TRANSITION.amplitude * spectrum(Model(v, tau=tau), np.array([k]), rtol).delta[0]
    return abs(float(table(k * TRANSITION.hertz, v=v, tau=tau, **THERMAL)) / direct - 1)


def plain_point(ranges: Ranges, rng: np.random.Generator) -> tuple[float, float, float]:
    """A point drawn with no knowledge of the table's coordinates."""
    v = rng.uniform(*ranges.v) if rng.random() < 0.7 else 1 - 10 ** rng.uniform(-4, -1)
    return math.exp(rng.uniform(*np.log(ranges.k))), v, 10 ** rng.uniform(-3, 6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    start = time.process_time()
    table = SignalTable()
    print(f"{table}\nbuilt or loaded in {time.process_time() - start:.1f} s of CPU time")

    ranges, rng = Ranges(**table.ranges), np.random.default_rng(options.seed)
    points = [(random_point, plain_point)[i % 2](ranges, rng) for i in range(options.points)]
    misses = np.array([miss(table, *point, rtol=5e-4) for point in sorted(points)])
    where = "k = {:.3g}, v = {:.4g}, tau = {:.3g}".format(*sorted(points)[misses.argmax()])
    print(f"{len(points)} points: rms {np.mean(misses**2) ** 0.5:.3%}, worst {misses.max():.2%}")
    print(f"the worst is at {where}")

    for k in (ranges.k[0] / 100, 2 * ranges.k[1]):
        corners = [(v, tau) for v in (0.1, 0.58, 0.9, 1) for tau in (0, 0.03, 1 / k, math.inf)]
        worst = max(miss(table, k, v, tau, rtol=1e-2) for v, tau in corners)
        print(f"beyond the range, at k = {k:g}: worst {worst:.1%} of {len(corners)} points")

    seconds = {}
    for count in (1, 100, 1000):
        frequency, start = np.geomspace(1e-5, 1, count), time.process_time()
        for _, v, tau in points:
            table(frequency, v=v, tau=tau, **THERMAL)
        seconds[count] = (time.process_time() - start) / len(points)
        print(f"{count} frequencies: {1e3 * seconds[count]:.2f} ms a call")
    return int(not (misses.max() <= 0.01 and max(seconds.values()) < 1e-3))


if __name__ == "__main__":
    sys.exit(main())
