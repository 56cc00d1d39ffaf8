"""Points of a scan that are read off a `SignalTable`, held against `today`.

The temperatures put LISA's band anywhere from far below the peak to far up the tail. Exits with 1
unless each SNR is within 3 % and within its own error of `today`'s.
"""

import argparse
import sys
from typing import Any

import numpy as np

import thinwall

ROWS = 400  # enough for the scan to build a table
ALLOWED = 0.03
OF_THE_MODEL = ("v", "tau", "xi", "expansion")


def scans(rng: np.random.Generator) -> dict[str, dict[str, Any]]:
    speeds = rng.uniform(0.3, 1, ROWS)
    return {
        "fading": {"xi": 1},
        "envelope": {"tau": 0, "v": 0.6},
        "any-speed": {"xi": 1, "v": speeds},
        "expanding": {"xi": 1, "expansion": True},
    }


def today_at(point: dict[str, Any]) -> thinwall.Signal:
    of_the_model = {name: point[name] for name in OF_THE_MODEL if name in point}
    thermal = {name: point[name] for name in ("alpha", "beta_over_h")}
    model = thinwall.Model(**of_the_model, **(thermal if "expansion" in point else {}))
    return thinwall.today(model, **thermal, temperature=point["temperature"], k=1)


def holds(name: str, walls: dict[str, Any], held: int, rng: np.random.Generator) -> bool:
    points = walls | {
        "alpha": 10 ** rng.uniform(-2, 1, ROWS),
        "beta_over_h": 10 ** rng.uniform(1, 3, ROWS),
        "temperature": np.geomspace(0.01, 1e7, ROWS),
    }
    result, verdicts = thinwall.scan(points), []
    for row in np.linspace(0, ROWS - 1, held).astype(int):
        point = {key: np.broadcast_to(values, ROWS)[row].item() for key, values in points.items()}
        signal = today_at(point)
        gap, error = abs(result["snr"][row] / signal.snr - 1), result["snr_error"][row] / signal.snr
        verdicts.append(gap <= min(error, ALLOWED))
        print(
            f"| {name} | {3e-3 / signal.frequency[0]:.2g} | {gap:.2%} | {error:.2%} "
            f"| {signal.snr_error / signal.snr:.2%} | {'ok' if verdicts[-1] else 'FAILED'} |",
            flush=True,
        )
    return all(verdicts)


def main() -> int:
    rng = np.random.default_rng(1)
    kinds = scans(rng)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(kinds), help=", ".join(kinds))
    parser.add_argument("--held", type=int, default=8, help="how many points of each scan")
    options = parser.parse_args()
    print("| scan | k at 3 mHz | from today's | its error | today's error | |\n" + "|---" * 6 + "|")
    verdicts = [holds(name, kinds[name], options.held, rng) for name in options.names]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
