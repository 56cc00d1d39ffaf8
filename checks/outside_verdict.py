"""The false alarms and the power of the verdict on someone else's spectrum.

Made-up measurements scatter about our own curve in the ways that real ones may. Where the rule's
assumptions hold, its false alarms must not exceed the stated rate by 4σ. The other rows show what
a broken assumption costs. The last rows use real boxes, which are neither Gaussian nor independent.
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import thinwall
from thinwall.compare.comparison import predict
from thinwall.compare.outside import rule
from thinwall.compare.outside.reading import TheirSpectrum
from thinwall.compare.verdict import FALSE_ALARM
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.runs.ensemble import run_ensemble
from thinwall.sim.statistics.stopping import Target
from thinwall.sim.statistics.weights import deltas_of
from thinwall.sim.workers.pool import open_pool

MODEL = thinwall.Model(0.9, tau=2)
ERROR = 0.02
HEIGHTS = (1.0, 1.03, 1.12)
BOXES = 100  # in each made-up study


class Case(NamedTuple):
    name: str
    meets_the_assumptions: bool
    ours: thinwall.Spectrum
    measure: Callable[[], TheirSpectrum]


def gaussian_cases(rng: np.random.Generator) -> Iterator[Case]:
    ours = thinwall.integrate(MODEL, k="0.1:5:12")
    k, error = ours.k, ERROR * ours.delta
    independent = np.diag(error**2)
    correlated = (independent + np.outer(error, error)) / 2
    roots = {"independent": np.diag(error), "correlated": np.linalg.cholesky(correlated)}

    def draw(kind: str, *count: int) -> np.ndarray:
        return ours.delta + rng.standard_normal((*count, len(k))) @ roots[kind].T

    def exact(kind: str, covariance: np.ndarray) -> Callable[[], TheirSpectrum]:
        return lambda: TheirSpectrum(k, draw(kind), covariance, covariance is correlated)

    def in_proportion() -> TheirSpectrum:
        delta = draw("independent")
        return TheirSpectrum(k, delta, np.diag((ERROR * delta) ** 2), False)

    def estimated(kind: str, count: int, is_told: bool) -> Callable[[], TheirSpectrum]:
        def measure() -> TheirSpectrum:
            simulations = ours.delta + (draw(kind, count) - ours.delta) * math.sqrt(count)
            return mean_of(k, simulations, kind == "correlated", is_told)

        return measure

    yield Case("independent", True, ours, exact("independent", independent))
    yield Case("errors of 2 % of their own values", True, ours, in_proportion)
    yield Case("correlated, with covariance", True, ours, exact("correlated", correlated))
    yield Case("errors from 10 simulations", True, ours, estimated("independent", 10, True))
    yield Case("covariance from 30 simulations", True, ours, estimated("correlated", 30, True))
    yield Case("correlated, with no covariance", False, ours, exact("correlated", independent))
    yield Case("10 simulations, not told", False, ours, estimated("independent", 10, False))


def box_cases(rng: np.random.Generator, seed: int, pooled: int) -> Iterator[Case]:
    """Studies are drawn from one pool of boxes, which is scaled to have our mean."""
    setup = make_setup([MODEL], "0.8:3:5", bubbles=300)
    with open_pool() as pool:
        run = run_ensemble([MODEL], setup, Target(None, pooled), seed, pool)
    ours, boxes = predict(MODEL, setup), deltas_of(run.rows)[:, 0]
    boxes = boxes * ours.delta / boxes.mean(axis=0)

    def study(has_correlations: bool) -> Callable[[], TheirSpectrum]:
        return lambda: mean_of(ours.k, rng.choice(boxes, BOXES), has_correlations, True)

    yield Case(f"{BOXES} real boxes, with covariance", False, ours, study(True))
    yield Case(f"{BOXES} real boxes, with no covariance", False, ours, study(False))


def mean_of(
    k: np.ndarray, simulations: np.ndarray, has_correlations: bool, is_told: bool
) -> TheirSpectrum:
    count = len(simulations)
    covariance = np.cov(simulations, rowvar=False) / count
    if not has_correlations:
        covariance = np.diag(np.diag(covariance))
    told = count if is_told else None
    return TheirSpectrum(k, simulations.mean(axis=0), covariance, has_correlations, told)


def fails(theirs: TheirSpectrum, ours: thinwall.Spectrum, height: float) -> bool:
    """The verdict on their spectrum, if it and its errors are too high by this factor."""
    covariance = rule.with_our_errors(height**2 * theirs.covariance, ours.error)
    raised = TheirSpectrum(**vars(theirs) | {"delta": height * theirs.delta})
    return rule.decide(rule.assess(raised, ours.delta, covariance))[0] == "FAIL"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20_000, help="and a tenth for the power")
    parser.add_argument("--boxes", type=int, default=2000, help="in the pool of real boxes")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    rng = np.random.default_rng(given.seed)
    sigma = math.sqrt(FALSE_ALARM * (1 - FALSE_ALARM) / given.trials)

    print(f"FAIL in per cent. A rate of {FALSE_ALARM:.0%} is measured to ± {100 * sigma:.2f}.")
    print(f"{'their errors':40}" + "".join(f"{f'× {height:g}':>9}" for height in HEIGHTS))
    all_hold = True
    for case in (*gaussian_cases(rng), *box_cases(rng, given.seed, given.boxes)):
        rates = []
        for height in HEIGHTS:
            trials = range(given.trials if height == 1 else given.trials // 10)
            rates.append(np.mean([fails(case.measure(), case.ours, height) for _ in trials]))
        holds = rates[0] < FALSE_ALARM + 4 * sigma and rates[-1] > 0.9
        remark = ("" if holds else "MISSED") if case.meets_the_assumptions else "not assumed"
        all_hold &= remark != "MISSED"
        print(f"{case.name:40}" + "".join(f"{100 * r:9.2f}" for r in rates), remark, flush=True)
    return 0 if all_hold else 1


if __name__ == "__main__":
    sys.exit(main())
