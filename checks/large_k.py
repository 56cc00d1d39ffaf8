"""Does the join to the limit of large k predict integrals that it has not seen?

For each random model, the join is made from k ≤ 32 and held to the integral at one k from 64 to
128. So are the curves behind the signal-to-noise ratio of `today` and of a scan. Their points on
the coarsest grids are held to refined integrals. A model takes up to half a minute.

Exits with 1 if a true error exceeds the stated one, or if the join is off by more than 3 %, or by
more than 10 % where the spectrum is still turning from one power of k to another.
"""

import argparse
import math
import sys
from typing import Any, NamedTuple

import numpy as np

from thinwall import InputError, Model
from thinwall.analytic.integrals import Integrals
from thinwall.analytic.points import Points
from thinwall.analytic.tail import Tail
from thinwall.forecast.curve import FULL, QUICK, Curve, Effort

LARGEST_MISS, LARGEST_MISS_IN_A_TURN = 0.03, 0.1
FAMILIES = ("v = 1", "slower", "change of speed", "small τ", "v near 1", "v_after near v")
TURNS = FAMILIES[3:]


class Miss(NamedTuple):
    """A true and a stated relative error. The second includes that of the held-out integral."""

    true: float
    stated: float

    @classmethod
    def of(cls, delta: float, error: float, truth: Points, place: int) -> "Miss":
        exact = truth.delta[place]
        return cls(delta / exact - 1, (error + truth.error[place]) / exact)

    @property
    def ratio(self) -> float:
        return abs(self.true) / self.stated

    def __str__(self) -> str:
        return f"{self.true:+.2%} of {self.stated:.2%}"


def draw_model(family: str, rng: np.random.Generator) -> dict[str, Any]:
    def pick(*options: Any) -> Any:
        return options[rng.integers(len(options))]

    def between(low: float, high: float) -> float:
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")

    v = between(0.15, 0.85)
    walls = {
        "v = 1": {"v": 1},
        "slower": {"v": v},
        "change of speed": pick({"v": 1, "v_after": v}, {"v": v, "v_after": pick(v / 2, v**0.5)}),
        "small τ": {"v": pick(1, v), "tau": between(0.005, 0.2)},
        "v near 1": {"v": 1 - between(0.002, 0.1)},
        "v_after near v": pick(
            {"v": 1, "v_after": 1 - between(0.005, 0.1)},
            {"v": v, "v_after": v * (1 + pick(-1, 1) * between(0.01, 0.1))},
        ),
    }[family]
    damping = pick({"tau": pick(math.inf, between(0.5, 10))}, {"xi": between(0.3, 3)})
    rate = pick(
        {}, {}, {"nucleation": "gaussian", "gamma": between(0.2, 3)}, {"nucleation": "simultaneous"}
    )
    background = pick(
        {}, {}, {"expansion": True, "beta_over_h": between(6, 100), "alpha": between(0.1, 100)}
    )
    return walls | ({} if "tau" in walls else damping) | rate | background


def curve_misses(model: Model, effort: Effort, anchors: Points, truth: Points) -> list[Miss]:
    """That of a forecast's curve at the held-out k, and then those of its own highest points."""
    curve = Curve(model, effort, 1, None)
    while curve.extend_up():
        pass
    known = curve.up_to(1e3)
    predicted = curve.join()(truth.k)
    misses = [Miss.of(predicted.delta[0], predicted.error[0], truth, 0)]
    for own, place in np.argwhere(np.isclose(known.k[:, None], anchors.k)):
        misses.append(Miss.of(known.delta[own], known.error[own], anchors, place))
    return misses


def check(family: str, rng: np.random.Generator) -> tuple[Miss, float]:
    """The join's miss, and the worst true error over the stated one in the forecasts' curves."""
    arguments, place = draw_model(family, rng), rng.random()
    model = Model(**arguments)
    integrals = Integrals(model)
    join = Tail(integrals, None, 1).join
    k = np.array([integrals.within_reach(64 * 2**place)])
    truth, joined = integrals.points(k, 1e-2, hasty=True), join(k)

    miss = Miss.of(joined.delta[0], joined.error[0], truth, 0)
    full, quick = (curve_misses(model, effort, join.anchors, truth) for effort in (FULL, QUICK))
    worst = max(one.ratio for one in (*full, *quick))
    print(f"{family}: {arguments}, k = {k[0]:.0f} (±{truth.error[0] / truth.delta[0]:.2%})")
    print(f"  join {miss}; today {full[0]}; scan {quick[0]}; worst ratio {worst:.2f}", flush=True)
    return miss, worst


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--models", type=int, default=24)
    parser.add_argument("--first", type=int, default=0, help="the number of the first model")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rows = []
    for number in range(options.first, options.first + options.models):
        family = FAMILIES[number % len(FAMILIES)]
        try:
            miss, worst = check(family, np.random.default_rng([options.seed, number]))
        except InputError as refusal:  # not every rate can be as slow as was drawn
            print(f"Left out: {refusal}")
            continue
        allowed = LARGEST_MISS_IN_A_TURN if family in TURNS else LARGEST_MISS
        rows.append((abs(miss.true) / allowed, miss.ratio, worst))
    size, ratio, in_forecasts = np.max(rows, axis=0)
    print(f"Of {len(rows)} models, the worst miss is {size:.2f} of what is allowed.")
    print(f"Worst true / stated error: {ratio:.2f} in the join, {in_forecasts:.2f} in forecasts.")
    return int(not max(size, ratio, in_forecasts) <= 1)


if __name__ == "__main__":
    sys.exit(main())
