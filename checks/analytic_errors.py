"""Does the fast route's error estimate hold? Exits with 1 if a true error exceeds its estimate.

Models, k and rtol are drawn at random. The truth is the same integral two levels of refinement
beyond the finest that was used. With β/H = 1e9 it is the integral of flat space, which is taken
in other variables. Each group takes a few minutes.

    python checks/analytic_errors.py [seed] [--group flat|v_after|expanding]
"""

import argparse
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from thinwall.analytic.fast import spectrum
from thinwall.analytic.integrals import Integrals
from thinwall.analytic.quadrature.ladder import TooLargeError
from thinwall.basics.errors import InputError
from thinwall.basics.resources import one_blas_thread
from thinwall.model.model import Model

PARTS = ("single", "double")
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

RATES = (
    *({"nucleation": "gaussian", "gamma": gamma} for gamma in (0.1, 1, 10)),
    *({"nucleation": rate} for rate in ("simultaneous", *KINKED_RATES)),
)
FLAT_LIMIT = {"expansion": True, "beta_over_h": 1e9, "alpha": math.inf}

Case = tuple[str, dict[str, Any], float]
"""The family, the arguments of `Model`, and k."""


class Draws:
    """Random arguments."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def pick(self, options: Any) -> Any:
        return options[self.rng.integers(len(options))]

    def speed(self) -> float:
        between = self.rng.uniform(0.02, 1, 2).tolist()
        return self.pick((1, 1, 1, 0.95, 0.577, 0.01, *between))

    def speeds(self) -> dict[str, float]:
        after = self.pick((0, 0.577, 0.577, 0.9, 1, self.rng.uniform(0, 1)))
        return {"v": self.speed(), "v_after": after}

    def wavenumber(self, top: float) -> float:
        ranges = ((-8, -1), (-1, 0.5), (-1, 0.5), (0.3, math.log10(top)))
        return 10 ** self.rng.uniform(*self.pick(ranges))

    def damping(self) -> dict[str, float]:
        return self.pick(({"tau": self.pick(TAUS)}, {"xi": self.pick((0.1, 0.5, 1, 1, 2, 30))}))

    def background(self, slowest: float, fastest: float) -> dict[str, Any]:
        beta_over_h = slowest * (fastest / slowest) ** self.rng.uniform() ** 2
        alpha = self.pick((math.inf, math.inf, 10 ** self.rng.uniform(-2, 2)))
        return {"expansion": True, "beta_over_h": beta_over_h, "alpha": alpha}


def flat_cases(draw: Draws) -> Iterator[Case]:
    rng, pick, speed, wavenumber = draw.rng, draw.pick, draw.speed, draw.wavenumber
    for _ in range(200):
        yield "exponential", {"v": speed(), "tau": pick(TAUS)}, wavenumber(12)
    for v, tau in ((1, math.inf), (1, 1), (1, 0), (0.577, 10), (0.01, math.inf), (0.1, 0)):
        yield "high k", {"v": v, "tau": tau}, rng.uniform(20, 30)
    for _ in range(20):
        yield "power law", {"v": speed(), "xi": pick((0, 0.1, 0.5, 1, 2, 3.7, 30))}, wavenumber(10)
    for _ in range(10):
        yield "other damping", {"v": speed(), "damping": pick(KINKED_DAMPING)}, wavenumber(6)
    for rate in RATES:
        for _ in range(2):
            damping = pick(({"tau": pick(TAUS)}, {"tau": pick(TAUS)}, {"xi": 1}))
            yield "other rates", {"v": speed(), **rate, **damping}, wavenumber(8)


def v_after_cases(draw: Draws) -> Iterator[Case]:
    for _ in range(120):
        yield "v_after", draw.speeds() | draw.damping(), draw.wavenumber(12)
    for v, after, tau in ((1, 0.577, math.inf), (0.3, 1, math.inf), (1, 0, 3)):
        yield "v_after, high k", {"v": v, "v_after": after, "tau": tau}, draw.rng.uniform(20, 30)
    for damping in KINKED_DAMPING:
        yield "v_after, other D", draw.speeds() | {"damping": damping}, draw.wavenumber(6)
    for rate in RATES:
        yield "v_after, other Γ", draw.speeds() | rate | draw.damping(), draw.wavenumber(8)


def expanding_cases(draw: Draws) -> Iterator[Case]:
    def walls() -> dict[str, float]:
        return draw.pick(({"v": draw.speed()}, {"v": draw.speed()}, draw.speeds()))

    for _ in range(40):
        yield "expanding", draw.background(5, 1e4) | walls() | draw.damping(), draw.wavenumber(10)
    for _ in range(10):
        yield "slow", draw.background(2.5, 5) | walls() | draw.damping(), draw.wavenumber(8)
    for _ in range(3):
        arguments = draw.background(5, 100) | walls() | draw.damping()
        yield "expanding, high k", arguments, draw.rng.uniform(15, 30)
    for damping in KINKED_DAMPING:
        arguments = draw.background(5, 100) | walls() | {"damping": damping}
        yield "expanding, other D", arguments, draw.wavenumber(6)
    for rate in 2 * RATES:
        arguments = draw.background(8, 100) | walls() | rate | draw.damping()
        yield "expanding, other Γ", arguments, draw.wavenumber(8)
    for rate in (*RATES, *7 * [{}]):
        arguments = FLAT_LIMIT | walls() | rate | draw.damping()
        yield "flat limit", arguments, max(draw.wavenumber(12), 0.05)


GROUPS = {"flat": flat_cases, "v_after": v_after_cases, "expanding": expanding_cases}


def finest(integrals: Integrals, part: str, k: float, level: int) -> float:
    """A term at `level`, or at the highest below that is not too large."""
    try:
        return float(integrals.rung(part, k, level)[0].sum())
    except TooLargeError:
        return finest(integrals, part, k, level - 1)


def ratios(arguments: dict[str, Any], k: float) -> tuple[list[float], int]:
    """True error over estimate for each part and the total at each rtol, and how many missed it."""
    model = Model(**arguments)
    rtols = RTOLS[:-1] if "expansion" in arguments and k > 3 else RTOLS  # to save time
    results = [spectrum(model, np.array([k]), rtol) for rtol in rtols]
    levels = [max(r.details[f"{part}_level"][0] for r in results) + 2 for part in PARTS]
    if FLAT_LIMIT.items() <= arguments.items():
        model, levels = Model(**{n: x for n, x in arguments.items() if n not in FLAT_LIMIT}), [5, 5]
    integrals = Integrals(model)
    truth = [
        finest(integrals, part, k, level) * (model.v * k) ** 3
        for part, level in zip(PARTS, levels, strict=True)
    ]
    found = []
    for result in results:
        values = np.concatenate([result.single, result.double, result.delta])
        errors = np.concatenate([result.single_error, result.double_error, result.error])
        found += list(abs(values - [*truth, sum(truth)]) / errors)
    return found, sum(not result.converged for result in results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("--group", choices=GROUPS, action="append", help="by default, all")
    parser.add_argument("--verbose", action="store_true", help="print a line for each case")
    options = parser.parse_args()
    worst: dict[str, tuple[float, str]] = {}
    count = unconverged = 0
    for group in options.group or GROUPS:
        for family, arguments, k in GROUPS[group](Draws(options.seed)):
            try:
                where = f"{Model(**arguments).to_dict()['label']}, k = {k:.4g}"
            except InputError as refusal:  # not every rate can be as slow as was drawn
                print(f"Left out: {refusal}")
                continue
            with one_blas_thread:
                found, missed = ratios(arguments, k)
            count, unconverged = count + len(found), unconverged + missed
            here = float(np.max(np.nan_to_num(found, nan=np.inf))), where
            worst[family] = max(worst.get(family, here), here)
            if options.verbose:
                print(f"{family:18} {here[0]:5.2f}  at {where}; {missed} missed", flush=True)
    for family, (ratio, where) in worst.items():
        print(f"{family:18} {ratio:5.2f}  at {where}")
    ratio = max(worst.values())[0]
    print(f"Worst true error / estimate of {count}: {ratio:.2f}. Unconverged runs: {unconverged}.")
    return int(ratio > 1)


if __name__ == "__main__":
    sys.exit(main())
