"""Does the fast route's error estimate hold? Exits with 1 if a true error exceeds its estimate.

Models, k and rtol are drawn at random. The truth is the same integral two levels of refinement
beyond the finest that was used. Takes under two minutes.

    python checks/analytic_errors.py [seed]
"""

import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from thinwall.analytic.fast import Integrals, spectrum
from thinwall.analytic.quadrature.ladder import TooLargeError
from thinwall.model.model import Model

RTOLS = (3e-2, 3e-3, 1e-3, 1e-4)
TAUS = (0, 1e-3, 0.1, 1, 10, 1e4, math.inf, math.inf)
KINKED_DAMPING = (
    lambda s, a: 1.0 * (s - a < 2),
    lambda s, a: 1.0 * (s - a < 25),
    lambda s, a: np.clip(1 - (s - a) / 5, 0.3, 1),
    lambda s, a: np.exp(-((s / a - 1) ** 2)),
)
KINKED_RATES = (
    lambda t: 1.0 * (t > 0),
    lambda t: np.exp(t) * np.where(t > -4, 1, 0.1),
    lambda t: 0.003 * np.exp(-50 * (t + 3) ** 2) + np.exp(-50 * t**2),
)

Case = tuple[str, dict[str, Any], float]


def cases(rng: np.random.Generator) -> Iterator[Case]:
    """The family, the arguments of `Model`, and k."""

    def pick(options: Any) -> Any:
        return options[rng.integers(len(options))]

    def speed() -> float:
        return pick((1, 1, 1, 0.95, 0.577, 0.01, rng.uniform(0.02, 1), rng.uniform(0.02, 1)))

    def wavenumber(top: float) -> float:
        return 10 ** rng.uniform(*pick(((-8, -1), (-1, 0.5), (-1, 0.5), (0.3, math.log10(top)))))

    for _ in range(200):
        yield "exponential", {"v": speed(), "tau": pick(TAUS)}, wavenumber(12)
    for v, tau in ((1, math.inf), (1, 1), (1, 0), (0.577, 10), (0.01, math.inf), (0.1, 0)):
        yield "high k", {"v": v, "tau": tau}, rng.uniform(20, 30)
    for _ in range(20):
        yield "power law", {"v": speed(), "xi": pick((0, 0.1, 0.5, 1, 2, 3.7, 30))}, wavenumber(10)
    for _ in range(10):
        yield "other damping", {"v": speed(), "damping": pick(KINKED_DAMPING)}, wavenumber(6)
    rates = [{"nucleation": "gaussian", "gamma": gamma} for gamma in (0.1, 1, 10)]
    rates += [{"nucleation": rate} for rate in ("simultaneous", *KINKED_RATES)]
    for rate in rates:
        for _ in range(2):
            damping = pick(({"tau": pick(TAUS)}, {"tau": pick(TAUS)}, {"xi": 1}))
            yield "other rates", {"v": speed(), **rate, **damping}, wavenumber(8)


def finest(integrals: Integrals, part: str, k: float, level: int) -> float:
    """A term at `level`, or at the one below if that is too large."""
    try:
        return float(integrals.rung(part, k, level)[0].sum())
    except TooLargeError:
        return float(integrals.rung(part, k, level - 1)[0].sum())


def ratios(model: Model, k: float) -> tuple[list[float], int]:
    """True error over estimate for each part and the total at each rtol, and how many missed it."""
    results = [spectrum(model, np.array([k]), rtol) for rtol in RTOLS]
    integrals, truth = Integrals(model), []
    for part in ("single", "double"):
        level = max(result.details[f"{part}_level"][0] for result in results) + 2
        truth.append(finest(integrals, part, k, level) * (model.v * k) ** 3)
    found = []
    for result in results:
        values = np.concatenate([result.single, result.double, result.delta])
        errors = np.concatenate([result.single_error, result.double_error, result.error])
        found += list(abs(values - [*truth, sum(truth)]) / errors)
    return found, sum(not result.converged for result in results)


def main() -> int:
    worst: dict[str, tuple[float, str]] = {}
    count = unconverged = 0
    for family, arguments, k in cases(np.random.default_rng(int([*sys.argv, 1][1]))):
        model = Model(**arguments)
        found, missed = ratios(model, k)
        count, unconverged = count + len(found), unconverged + missed
        here = (
            float(np.max(np.nan_to_num(found, nan=np.inf))),
            f"{model.to_dict()['label']}, k = {k:.4g}",
        )
        worst[family] = max(worst.get(family, here), here)
    for family, (ratio, where) in worst.items():
        print(f"{family:14} {ratio:5.2f}  at {where}")
    ratio = max(worst.values())[0]
    print(f"Worst true error / estimate of {count}: {ratio:.2f}. Unconverged runs: {unconverged}.")
    return int(ratio > 1)


if __name__ == "__main__":
    sys.exit(main())
