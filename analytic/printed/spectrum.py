"""The spectrum from the paper's own integrals: 2-D for the envelope, 5-D and 7-D beyond it."""

import math
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np
from scipy.stats import qmc

from ...basics.errors import InputError
from ...basics.spectrum import Spectrum
from ...basics.types import Array, Progress
from ...model import Model
from ..paper_model import damping_time, shares
from .envelope import envelope
from .sampling import double_sum, single_sum

ENVELOPE_RTOL = 1e-4
SOBOL_RTOL = 0.01
_LARGEST_K = 1e3

SCRAMBLINGS = 32  # the error is then itself known to 13 %
_FIRST_POINTS = 2**12  # of each scrambling
_MAX_POINTS = 2**24  # about three minutes of one core for a term
_BLOCK = 2**16  # short enough for Ctrl-C
_BEST_RATE = 0.65  # errors fall no faster than about this power of the number of points
_BITS = 30


def spectrum(
    model: Model,
    k: Array,
    rtol: float | None,
    seed: int,
    workers: int,
    progress: Progress | None = None,
) -> Spectrum:
    """Return Δ at each `k`. The errors are bounds at τ = 0, and 1σ otherwise."""
    tau = damping_time(model, "the printed method")
    if k.max() > _LARGEST_K:
        raise InputError(
            f"k = {k.max():g} is too large for the printed forms, which stop at {_LARGEST_K:g}. "
            "The fast method takes any k."
        )
    if rtol is None:
        rtol = ENVELOPE_RTOL if tau == 0 else SOBOL_RTOL
    values, errors = np.zeros((2, 2, len(k)))
    samples = []
    with ThreadPoolExecutor(workers) as pool:
        for i, seeds in enumerate(np.random.SeedSequence(seed).spawn(len(k))):
            if progress:
                progress("printed integrals", i, len(k))
            if tau == 0:
                values[:, i], errors[:, i] = envelope(model.v, float(k[i]), rtol)
            else:
                terms = _sample(model.v, tau, float(k[i]), rtol, seeds, pool)
                values[:, i], errors[:, i] = np.transpose([term.estimate() for term in terms])
                samples.append(SCRAMBLINGS * sum(term.points for term in terms))
    if progress:
        progress("printed integrals", len(k), len(k))
    delta, error = values.sum(axis=0), errors.sum(axis=0) if tau == 0 else np.hypot(*errors)
    missed = ~(error <= rtol * delta)
    sampling = {"seed": seed, "scramblings": SCRAMBLINGS, "samples": samples} if samples else {}
    return Spectrum(
        k=k,
        delta=delta,
        error=error,
        single=values[0],
        double=values[1],
        single_error=errors[0],
        double_error=errors[1],
        converged=not missed.any(),
        notes=(_why_missed(tau, k[missed], rtol),) if missed.any() else (),
        model=model.to_dict(),
        method="printed",
        details={"rtol": rtol, **sampling},
    )


class _Integral:
    """One integral, estimated by independently scrambled Sobol sequences that grow by doubling."""

    def __init__(
        self, total: Callable[[Array], float], dimensions: int, seeds: np.random.SeedSequence
    ) -> None:
        self._total = total
        self._sequences = [
            qmc.Sobol(dimensions, bits=_BITS, rng=np.random.default_rng(child))
            for child in seeds.spawn(SCRAMBLINGS)
        ]
        self._sums = np.zeros(SCRAMBLINGS)
        self.points = 0

    def grow(self, pool: Executor) -> None:
        """Double the number of points."""
        target = max(2 * self.points, _FIRST_POINTS)
        block = min(target - self.points, _BLOCK)

        def next_block(sequence: qmc.Sobol) -> float:
            return self._total(sequence.random(block) + 0.5 ** (_BITS + 1))  # never exactly 0

        while self.points < target:
            self._sums += list(pool.map(next_block, self._sequences))
            self.points += block

    def estimate(self) -> tuple[float, float]:
        """The integral and its standard error."""
        means = self._sums / self.points
        return float(means.mean()), float(means.std(ddof=1)) / math.sqrt(SCRAMBLINGS)


def _sample(
    v: float, tau: float, k: float, rtol: float, seeds: np.random.SeedSequence, pool: Executor
) -> list[_Integral]:
    """Grow the single- and double-bubble integrals until `rtol` is met or is out of reach."""
    arguments = (k, v, *shares(tau))
    single_seeds, double_seeds = seeds.spawn(2)
    terms = [
        _Integral(lambda points: single_sum(points, *arguments), 5, single_seeds),
        _Integral(lambda points: double_sum(points, *arguments), 7, double_seeds),
    ]
    for term in terms:
        term.grow(pool)
    while True:
        values, errors = np.transpose([term.estimate() for term in terms])
        spent = np.array([term.points / _MAX_POINTS for term in terms])
        error, best_error = np.hypot(*errors), np.hypot(*(errors * spent**_BEST_RATE))
        within_reach = best_error <= rtol * (abs(values.sum()) + 2 * error)
        if error <= rtol * values.sum() or not within_reach or spent.min() >= 1:
            return terms
        gain = np.where(spent < 1, errors**2 / spent, -1)
        terms[gain.argmax()].grow(pool)


def _why_missed(tau: float, k: Array, rtol: float) -> str:
    where = ", ".join(f"{value:g}" for value in k[:6]) + (", ..." if len(k) > 6 else "")
    cause = (
        "the integrands cancel down to rounding errors"
        if tau == 0
        else f"that would take more than {SCRAMBLINGS * _MAX_POINTS:.1e} samples a term, as the "
        "integrands cancel heavily, the more so above k = 1"
    )
    return (
        f"The printed integrals miss rtol = {rtol:g} at k = {where}: {cause}. "
        "Use the fast method, or a larger rtol."
    )
