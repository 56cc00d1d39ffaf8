"""Do the error bars and the verdict mean what they say?

Every seed is a real run under --rtol, and its first boxes are a real run of fixed size. The boxes
of all seeds also form a pool, from which many more runs are drawn to resolve small effects.
Each check is held to 4σ of its own sampling error.
"""

import argparse
import math
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from thinwall import Model, Spectrum
from thinwall.compare.comparison import Comparison, agreement, deviations, margin_of, predict
from thinwall.compare.verdict import (
    FALSE_ALARM,
    SECOND_LOOK,
    Scatter,
    assess,
    decide,
    narrow_failure,
)
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.runs.ensemble import run_ensemble
from thinwall.sim.runs.run import Run
from thinwall.sim.statistics.stopping import RELIABLE_BOXES, RELIABLE_ERROR, Target, relative_error
from thinwall.sim.statistics.weights import deltas_of
from thinwall.sim.workers.pool import Pool, open_pool

SIGMAS = 4
FIXED_BOXES = 150
DRAWS = 4000
EXPANSION = {"expansion": True, "beta_over_h": 10}


class Case(NamedTuple):
    models: list[dict[str, Any]]
    estimator: str
    bubbles: float | None
    k: list[float]
    rtol: float
    seeds: int


FLAT, EXPANDING = [{"tau": 0}, {"tau": math.inf}], [{"tau": 0, **EXPANSION}, {"xi": 1, **EXPANSION}]
CASES = {
    "flat": [
        Case(FLAT, "modes", 1000, [0.3, 1, 5], 0.04, 200),
        Case(FLAT, "pairs", 1000, [0.003, 1, 5], 0.06, 200),
    ],
    "expanding": [  # in their default boxes
        Case(EXPANDING, "modes", None, [0.5, 1, 5], 0.04, 24),
        Case(EXPANDING, "pairs", None, [0.003, 1], 0.08, 100),
    ],
}

failures: list[str] = []


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(title: str, *names: str) -> None:
    print(f"\n{title}\n")
    row(*names)
    row(*["---"] * len(names))


def held(name: str, value: float, expected: float, error: float) -> None:
    if not abs(value - expected) <= SIGMAS * error:
        failures.append(f"{name}: {value:.3g}, expected {expected:g} ± {error:.2g}")


def verdict(run: Run, predictions: list[Spectrum]) -> str:
    return decide([agreement(run, predictions)])[0]


def report_pulls(name: str, runs: Iterable[Run], predictions: list[Spectrum]) -> None:
    runs = list(runs)
    pulls = [[c.pull for c in map(Comparison, run.spectra(), predictions)] for run in runs]
    pulls, boxes = np.array(pulls), np.mean([len(run.rows) for run in runs])
    header(
        f"{name}: {len(runs)} seeds, {boxes:.0f} boxes on average",
        "model",
        "k",
        "mean pull",
        "width",
    )
    for model, bin_ in np.ndindex(pulls.shape[1:]):
        values, label = pulls[:, model, bin_], predictions[model].model["label"]
        mean, width, k = values.mean(), values.std(ddof=1), predictions[model].k[bin_]
        mean_error, width_error = 1 / math.sqrt(len(runs)), 1 / math.sqrt(2 * len(runs))
        held(f"{name}, {label}, k = {k:.3g}: mean", mean, 0, mean_error)
        held(f"{name}, {label}, k = {k:.3g}: width", width, 1, width_error)
        row(
            label, f"{k:.3g}", f"{mean:+.2f} ± {mean_error:.2f}", f"{width:.2f} ± {width_error:.2f}"
        )
    verdicts = [verdict(run, predictions) for run in runs]
    alarms = verdicts.count("FAIL")
    print(f"\n{alarms} false alarms and {verdicts.count('INCONCLUSIVE')} inconclusive.")
    if stats.binom.sf(alarms - 1, len(runs), FALSE_ALARM) < stats.norm.sf(SIGMAS):
        failures.append(f"{name}: {alarms} false alarms")


def report_bias(pool: Run, predictions: list[Spectrum]) -> None:
    """All boxes together against the integrals: the bias that is left at this box size."""
    header(f"All {len(pool.rows)} boxes", "model", "k", "simulated / analytic", "skewness of a box")
    skewness = stats.skew(deltas_of(pool.rows))
    for item, skews in zip(
        map(Comparison, pool.spectra(with_cutoff_error=False), predictions), skewness, strict=True
    ):
        for k, ratio, error, skew in zip(
            item.simulated.k, item.ratio, item.ratio_error, skews, strict=True
        ):
            row(
                item.simulated.model["label"],
                f"{k:.3g}",
                f"{ratio:.4f} ± {error:.4f}",
                f"{skew:.1f}",
            )


def at_first_small_error(boxes: np.ndarray, goal: float) -> float:
    """The mean when its error first meets the goal, looked at after every box from the fifth."""
    counts = np.arange(1, len(boxes) + 1)
    means = np.cumsum(boxes) / counts
    is_small = np.cumsum(boxes**2) / counts - means**2 <= (goal * means) ** 2 * (counts - 1)
    is_small[:4], is_small[-1] = False, True
    return means[is_small.argmax()]


def by_our_rule(boxes: np.ndarray, target: Target, stage: int) -> float:
    while stage < len(boxes) and not target.is_met(boxes[:stage]):
        stage = target.next_stage(stage)
    return boxes[:stage].mean()


def report_stopping(pool: Run, rtol: float, rng: np.random.Generator) -> None:
    """Each bin in turn decides alone when to stop, which is the hardest case for a stopping rule.

    The negative control has neither a first stage nor importance sampling: drawing from the pool
    by weight gives its boxes. It takes the bin with the longest tail.
    """
    deltas = deltas_of(pool.rows).reshape(len(pool.rows), -1)
    deltas = deltas / deltas.mean(axis=0)
    chances = pool.rows["weight"] / pool.rows["weight"].sum()
    plain = (pool.rows["single"] + pool.rows["double"]).reshape(len(pool.rows), -1)
    plain = plain / (chances @ plain)
    plain = plain[:, (chances @ (plain - 1) ** 3).argmax()]
    header(
        "Bias of stopping, in units of rtol",
        "rtol",
        "our rule, where it is largest",
        "plain boxes, at the first small error",
    )
    for goal in (RELIABLE_ERROR, rtol, rtol / 2):
        target = Target(goal, None)
        first = target.first_stage(pool.setup.box_variance)
        ours = [
            [by_our_rule(rng.choice(bin_, 12 * first), target, first) for _ in range(DRAWS)]
            for bin_ in deltas.T
        ]
        naive = [
            at_first_small_error(rng.choice(plain, 12 * first, p=chances), goal)
            for _ in range(DRAWS)
        ]
        ours, naive = (np.array(ours) - 1) / goal, (np.array(naive) - 1) / goal
        for index, biases in enumerate(ours):
            held(f"stopping at {goal:g}, bin {index}", biases.mean(), 0, stats.sem(biases))
        largest = ours[abs(ours.mean(axis=1)).argmax()]
        row(f"{goal:g}", *(f"{b.mean():+.3f} ± {stats.sem(b):.3f}" for b in (largest, naive)))
        if goal == RELIABLE_ERROR and not naive.mean() < -SIGMAS * stats.sem(naive):
            failures.append("the negative control for stopping shows no bias")


def report_few_boxes(pool: Run, rng: np.random.Generator) -> None:
    deltas = deltas_of(pool.rows).reshape(len(pool.rows), -1)
    header(
        "Worst bin, against the pool's mean",
        "boxes",
        "mean pull",
        "width",
        "2σ coverage",
        "called reliable",
    )
    for boxes in (5, 20, RELIABLE_BOXES, 100, 400):
        draws = deltas[rng.integers(len(deltas), size=(boxes, DRAWS))]
        pulls = (draws.mean(axis=0) - deltas.mean(axis=0)) / stats.sem(draws, axis=0)
        worst = pulls[:, pulls.std(axis=0).argmax()]
        reliable = [
            replace(pool, rows=rng.choice(pool.rows, boxes)).spectra()[0].converged
            for _ in range(200)
        ]
        coverage = np.mean(abs(worst) < 2)
        row(
            boxes,
            f"{worst.mean():+.2f}",
            f"{worst.std():.2f}",
            f"{coverage:.1%}",
            f"{np.mean(reliable):.0%}",
        )


def failures_of(
    gaps: np.ndarray,
    errors: np.ndarray,
    boxes: int,
    rng: np.random.Generator,
    margin: int = 1,
) -> tuple[bool, bool]:
    """Whether a run from the pool fails at the first look, and in the end."""
    sample = rng.choice(gaps, SECOND_LOOK * boxes)
    first = last = assess(sample[:boxes], errors, margin=margin)
    if narrow_failure(first):
        last = assess(sample, errors, margin=margin)
    return decide([first])[0] == "FAIL", decide([last])[0] == "FAIL"


def report_false_alarms(
    pool: Run, predictions: list[Spectrum], boxes: int, rng: np.random.Generator
) -> None:
    gaps, errors = deviations(pool, predictions)
    gaps, runs = gaps - gaps.mean(axis=0), DRAWS
    looks = [failures_of(gaps, errors, boxes, rng, margin_of(pool)) for _ in range(runs)]
    rate, confirmed = np.mean(looks, axis=0)
    error = math.sqrt(FALSE_ALARM / runs)
    print(
        f"\nFalse alarms in {runs} runs of {boxes} boxes from the pool: {rate:.2%} ± {error:.2%}."
    )
    print(f"After a second look at the narrow ones: {confirmed:.2%}.")
    held("false alarms", max(rate, FALSE_ALARM), FALSE_ALARM, error)


def report_power(
    pool: Run, predictions: list[Spectrum], boxes: int, rng: np.random.Generator
) -> None:
    """The smallest planted error that fails 9 runs in 10, of whichever sign is harder."""
    gaps, errors = deviations(pool, predictions)
    log_k = np.tile(np.log(pool.setup.k), len(predictions))
    plants = {"normalisation": np.ones_like(log_k), "slope": log_k - log_k.mean()}
    samples = [rng.choice(gaps - gaps.mean(axis=0), boxes) for _ in range(200)]
    runs = [(Scatter(sample, errors, 999), sample.mean(axis=0)) for sample in samples]

    def caught(shift: np.ndarray) -> float:
        return np.mean(
            [decide([scatter.test(mean - shift)])[0] == "FAIL" for scatter, mean in runs]
        )

    for name, shape in plants.items():
        sizes = (
            s
            for s in np.arange(0.005, 0.5, 0.0025)
            if min(caught(np.expm1(sign * s * shape)) for sign in (1, -1)) >= 0.9
        )
        size = next(sizes, math.nan)
        print(f"With {boxes} boxes, 9 runs in 10 catch {size:.3f} in {name}.")
        planted = gaps - gaps.mean(axis=0) - np.expm1(size * shape)
        looks = np.array([failures_of(planted, errors, boxes, rng) for _ in range(200)]).sum(axis=0)
        print(f"Of 200 such runs, {looks[0]} fail at the first look, and {looks[1]} in the end.")
        if looks[1] < 0.98 * looks[0]:
            failures.append(f"the second look loses power in {name}")


def calibrate(
    case: Case, seeds: range, folder: Path, workers: Pool, rng: np.random.Generator
) -> None:
    models, name = [Model(**settings) for settings in case.models], case.estimator
    setup = make_setup(models, case.k, case.estimator, case.bubbles)
    predictions = [predict(model, setup) for model in models]
    target = Target(case.rtol, None).allowing_for(setup.cutoff_error)
    runs = [
        run_ensemble(models, setup, target, s, workers, folder / f"{name}-{s}.h5") for s in seeds
    ]
    # No run can stop before its first stage, so those boxes are free of any selection.
    first = target.first_stage(setup.box_variance)
    boxes = min(FIXED_BOXES, first)
    fixed = [replace(run, rows=run.rows[:boxes], target=None) for run in runs]
    report_pulls(f"{name}, fixed size", fixed, predictions)
    report_pulls(f"{name}, rtol = {case.rtol}", runs, predictions)
    pool = replace(runs[0], rows=np.concatenate([run.rows[:first] for run in runs]), target=None)
    report_bias(pool, predictions)
    report_stopping(pool, case.rtol, rng)
    report_few_boxes(pool, rng)
    report_false_alarms(pool, predictions, boxes, rng)


def try_default_validation(
    seed: int, folder: Path, workers: Pool, rng: np.random.Generator
) -> None:
    print("\nThe default validation")
    models = [Model(tau=tau) for tau in (0, 1, math.inf)]
    setup = make_setup(models)
    pool = run_ensemble(models, setup, Target(None, 5000), seed, workers, folder / "default.h5")
    predictions = [predict(model, setup) for model in models]
    typical = round(len(pool.rows) * (relative_error(deltas_of(pool.rows)).max() / 0.04) ** 2, -1)
    report_false_alarms(pool, predictions, int(typical), rng)
    report_power(pool, predictions, int(typical), rng)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--space", choices=CASES, help="by default both")
    parser.add_argument("--estimator", choices=["modes", "pairs"], help="by default both")
    parser.add_argument("--seeds", type=int, help="by default 200, and fewer with expansion")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, default=Path("results/calibration"), help="resumable")
    options = parser.parse_args()
    first = options.first_seed

    with open_pool(options.workers) as workers:
        for space in [options.space] if options.space else CASES:
            print(f"\n# In {space} space")
            folder, rng = options.out / space, np.random.default_rng(first)
            for case in CASES[space]:
                seeds = range(first, first + (options.seeds or case.seeds))
                if options.estimator in (None, case.estimator):
                    calibrate(case, seeds, folder, workers, rng)
            if space == "flat" and options.estimator != "pairs":
                try_default_validation(first, folder, workers, rng)

    print("", *(failures or [f"All checks hold within {SIGMAS}σ."]), sep="\n")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
