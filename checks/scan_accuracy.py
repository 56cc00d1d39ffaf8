"""Hold whole SignalTables to the direct integrals, at random points between their nodes.

Exits with 1 if any point within a table's range is off by more than 1 %, or if one beyond it is
off by more than the table's stated error. Above the range the truth is what `integrate` gives.
"""

import argparse
import math
import sys
import time
from typing import Any

import numpy as np

from thinwall import SignalTable
from thinwall.analytic.fast import spectrum
from thinwall.forecast.scan.grid import Point, Ranges, model_at, random_point
from thinwall.forecast.transition import Transition

TABLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "power-law": {"xi": 1},
    "any-xi": {"v": 1, "xi": (0, 3)},
    "any-v-after": {"xi": 1, "v_after": (0, 1)},
    "slowed": {"v": (0.3, 1), "xi": 1, "v_after": "cs"},
    "expanding": {"xi": 1, "expansion": True},
    "expanding-free": {"expansion": True},
    "expanding-envelope": {"v": 0.5, "tau": 0, "expansion": True},
    "expanding-slowed": {"xi": 1, "v_after": "cs", "expansion": True},
}
THERMAL = {"alpha": 0.3, "kappa": 0.8, "beta_over_h": 200, "temperature": 150, "g_star": 107}


def miss(table: SignalTable, k: float, point: Point, rtol: float) -> float:
    arguments = THERMAL | point
    arguments["alpha"] = max(arguments["alpha"], 1e-8)
    arguments["beta_over_h"] = min(arguments["beta_over_h"], 1e12)
    transition = Transition(**{name: arguments[name] for name in THERMAL})
    direct = transition.amplitude * spectrum(model_at(point), np.array([k]), rtol).delta[0]
    return abs(float(table(k * transition.hertz, **arguments)) / direct - 1)


def plain_point(ranges: Ranges, rng: np.random.Generator) -> tuple[float, Point]:
    """A point drawn with no knowledge of the table's coordinates."""
    draws = {
        "v": rng.uniform(0, 1) if rng.random() < 0.7 else 1 - 10 ** rng.uniform(-4, -1),
        "v_after": rng.uniform(0, 1),
        "tau": 10 ** rng.uniform(-3, 6),
        "xi": rng.uniform(0, 3),
        "beta_over_h": 2.5 * 10 ** rng.exponential(0.7),
        "alpha": 10 ** rng.uniform(-3, 5),
    }
    point = {name: float(np.clip(draws[name], *ends)) for name, ends in ranges.parameters.items()}
    return math.exp(rng.uniform(math.log(1e-3), math.log(ranges.k[1]))), point


def check(name: str, count: int, seed: int) -> bool:
    start = time.process_time()
    table = SignalTable(**TABLES[name], progress=lambda *_: None)
    print(f"{name}: {table}\n  built or loaded in {time.process_time() - start:.0f} s of CPU time")

    ranges, rng = Ranges(**{"tau": None} | table.ranges), np.random.default_rng(seed)
    draws = ((random_point, plain_point)[i % 2](ranges, rng) for i in range(count))
    points = sorted(draws, key=lambda draw: draw[0])
    misses = np.array(
        [miss(table, *point, rtol=3e-3 if ranges.expands else 1e-3) for point in points]
    )
    k, point = points[misses.argmax()]
    where = ", ".join(f"{name} = {value:.4g}" for name, value in ({"k": k} | point).items())
    print(f"  {count} points: rms {np.mean(misses**2) ** 0.5:.2%}, worst {misses.max():.2%}")
    print(f"  the worst is at {where}")
    beyond = []
    for k, some in ((ranges.k[0] / 1e4, 16), (2 * ranges.k[1], 3), (1e3, 3)):
        worst = max(miss(table, k, plain_point(ranges, rng)[1], 0.1) for _ in range(some))
        stated = float(table.relative_error(k))
        print(f"  at k = {k:g}: worst {worst:.1%} of {some}, stated {stated:.1%}", flush=True)
        beyond.append(worst <= stated)
    return bool(misses.max() <= 0.01) and all(beyond)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=TABLES, action="append", help="by default, all")
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    passed = [check(name, options.points, options.seed) for name in options.table or TABLES]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
