"""Fitting colliding bubbles to a pulsar timing array's free spectrum."""

import math

import numpy as np

from ..basics.errors import InputError
from ..basics.progress import shows_progress
from ..basics.resources import one_blas_thread
from ..basics.types import Array, FilePath, Numbers, Progress
from ..forecast.scan.table import SignalTable
from ..settings import pulsars as settings
from ..settings.accuracy import SEED
from . import cautions
from .free_spectrum import read_free_spectrum
from .posterior import (
    AMPLITUDE,
    Background,
    Estimate,
    binaries_alone,
    estimate,
    maximum,
    quantiles_of,
)
from .priors import Hypothesis, Prior, read_hypothesis, read_prior
from .result import Binaries, PulsarFit
from .sampling import Draws, effective_count, normalised, sample

_ENOUGH_SAMPLES = 2000
_KEPT_SAMPLES = 40_000


@shows_progress
def pulsars(
    folder: FilePath,
    *,
    bins: int | None = None,
    v: float | str = 1.0,
    tau: float | str | None = None,
    xi: float | None = None,
    v_after: float | str | None = None,
    expansion: bool = False,
    alpha: Numbers = "0.01,10",
    beta_over_h: Numbers = "2.5,1000",
    temperature: Numbers = "1e-4,1e4",
    kappa: float | str | None = None,
    g_star: float | str = "sm",
    g_star_s: float | str | None = None,
    binaries: bool = False,
    amplitude: Numbers = "1e-18,1e-13",
    table: SignalTable | FilePath | None = None,
    seed: int = 1,
    workers: int | None = None,
    progress: Progress | None = None,
) -> PulsarFit:
    """Fit colliding bubbles to the free spectrum of a pulsar timing array.

    Parameters
    ----------
    folder
        A free spectrum in ceffyl's form, with freqs.npy, log10rhogrid.npy and density.npy.
    bins
        How many of the lowest frequencies to use: by default 14, or all if there are fewer.
    v, tau, xi, v_after, expansion
        The walls and the universe, as in `Model`. The rate is exponential.
    alpha, beta_over_h, temperature
        As in `today`. Each is a fixed value, or the two ends of a prior that is uniform in its
        logarithm.
    kappa, g_star, g_star_s
        Fixed, as in `today`.
    binaries
        Whether to add the background of supermassive black hole binaries to the bubbles'.
    amplitude
        The prior on the binaries' strain at a frequency of 1/year, both there and when alone.
    table
        A `SignalTable`, or a file that one saved. By default one is built, and then cached.
    seed
        Of the samples. Another changes the result within its errors.
    workers
        Threads for building the table.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    PulsarFit
        The posterior, the best fit, the evidence, and the Bayes factor over binaries alone.

    Examples
    --------
    A made-up free spectrum with one bin, in which log₁₀ρ = −6.5 ± 0.1:

    >>> import numpy as np, thinwall
    >>> grid = np.linspace(-9, -4, 501)
    >>> np.save("freqs.npy", [2e-9])
    >>> np.save("log10rhogrid.npy", grid)
    >>> np.save("density.npy", [[np.log(4) - 50 * (grid + 6.5) ** 2]])
    >>> table = thinwall.SignalTable(v=1, tau=0, k=(0.5, 0.8), cache=False)
    >>> fit = thinwall.pulsars(".", tau=0, beta_over_h=10, temperature=0.02, table=table)
    >>> f"{fit.posterior['alpha'][1]:.1f}"
    '0.1'
    """
    hypothesis = read_hypothesis(
        v=v,
        tau=tau,
        xi=xi,
        v_after=v_after,
        expansion=expansion,
        alpha=alpha,
        beta_over_h=beta_over_h,
        temperature=temperature,
        kappa=kappa,
        g_star=g_star,
        g_star_s=g_star_s,
    )
    strain = read_prior(settings.AMPLITUDE, amplitude)
    added = strain if settings.BINARIES.read(binaries) else None
    seed = SEED.read(seed)
    data = read_free_spectrum(folder, settings.BINS.read_if_given(bins))
    alone = binaries_alone(data, strain)
    background = Background(data, hypothesis, _table(table, hypothesis, workers, progress), added)

    rng = np.random.default_rng(seed)
    with one_blas_thread:
        draws = sample(background.log_likelihood, len(background.free), rng, progress or _quiet)
        best = maximum(background, draws, rng)
        found = estimate(background, draws)
        kept = _thinned(draws, rng)
        band = quantiles_of(background.omega_h2(kept.points).T, kept.log_weights)

    weights = normalised(kept.log_weights)
    best_fit, best_fit_error = _in_own_units(background.free, best.point, best.point_error)
    posterior, error = _in_own_units(background.free, found.quantiles, found.quantile_errors)
    converged = effective_count(draws.log_weights) >= _ENOUGH_SAMPLES
    notes = [
        *([] if converged else [_too_few_samples(draws)]),
        *cautions.misfit(background, best.point),
        *cautions.ends_of_the_prior(background.free, kept.points, weights),
        *cautions.limits_of_the_model(background, kept.points, weights),
    ]
    if kappa is None:
        notes.append(
            "kappa was not given, and is taken to be 1, as for runaway walls. --kappa fluid takes "
            "a fluid's."
        )
    values = background.values(kept.points)
    return PulsarFit(
        posterior=posterior,
        posterior_error=error,
        best_fit={name: float(value) for name, value in best_fit.items()},
        best_fit_error={name: float(value) for name, value in best_fit_error.items()},
        log_likelihood=best.height,
        log_likelihood_error=best.height_error,
        log_evidence=found.log_evidence,
        log_evidence_error=found.log_evidence_error,
        binaries=_binaries(alone, strain),
        log_bayes_factor=found.log_evidence - alone.log_evidence,
        log_bayes_factor_error=math.hypot(found.log_evidence_error, alone.log_evidence_error),
        frequency=data.frequency,
        omega_h2=band,
        converged=converged,
        notes=tuple(notes),
        priors={name: (prior.low, prior.high) for name, prior in background.free.items()},
        parameters={"folder": str(folder), **_fixed(background), "seed": seed},
        samples={name: values[name] for name in background.free},
        weights=weights,
        _sample_log_likelihood=kept.log_likelihood,
        _data=data,
    )


def _quiet(what: str, done: int, total: int) -> None:
    """Shows no progress."""


def _table(
    given: SignalTable | FilePath | None,
    hypothesis: Hypothesis,
    workers: int | None,
    progress: Progress | None,
) -> SignalTable:
    """A table of the user's must be for the same universe. It refuses other walls by itself."""
    if given is None:
        ranges = hypothesis.table_ranges
        return SignalTable(
            v=ranges.get("v"),
            tau=ranges.get("tau"),
            xi=ranges.get("xi"),
            v_after=ranges.get("v_after"),
            alpha=ranges.get("alpha"),
            expansion=hypothesis.expansion,
            workers=workers,
            progress=progress,
        )
    table = given if isinstance(given, SignalTable) else SignalTable.load(given)
    expands = "beta_over_h" in table.ranges
    if expands != hypothesis.expansion:
        universe, remedy = ("an expanding universe", "give") if expands else ("flat space", "omit")
        raise InputError(f"the table is for {universe}: {remedy} expansion, or take another table")
    for name in ("tau", "xi", "v_after"):
        if name in table.ranges and name not in hypothesis.walls:
            raise InputError(f"the table is for walls with {name}, so give {name} too: {table!r}")
    return table


def _thinned(draws: Draws, rng: np.random.Generator) -> Draws:
    """Fewer points for the same posterior. A light one is kept by chance, and made heavier."""
    weights = normalised(draws.log_weights)
    chance = np.minimum(_KEPT_SAMPLES * weights, 1)
    kept = rng.random(len(weights)) < chance
    return Draws(
        draws.points[kept],
        draws.log_likelihood[kept],
        draws.log_proposal[kept] + np.log(chance[kept]),
        draws.batch[kept],
        draws.per_batch,
    )


def _in_own_units(
    priors: dict[str, Prior], shares: Array, errors: Array
) -> tuple[dict[str, Array], dict[str, Array]]:
    """From the unit cube to values of the parameters, and to their errors."""
    values, value_errors = {}, {}
    for (name, prior), share, error in zip(priors.items(), shares, errors, strict=True):
        values[name] = prior.value_at(share)
        value_errors[name] = values[name] * error * math.log(prior.high / prior.low)
    return values, value_errors


def _binaries(alone: Estimate, strain: Prior) -> Binaries:
    posterior, error = _in_own_units({AMPLITUDE: strain}, alone.quantiles, alone.quantile_errors)
    return Binaries(
        posterior=posterior,
        posterior_error=error,
        log_evidence=alone.log_evidence,
        log_evidence_error=alone.log_evidence_error,
    )


def _fixed(background: Background) -> dict[str, float | str | None]:
    hypothesis = background.hypothesis
    return {
        "bins": len(background.data.frequency),
        **hypothesis.walls,
        "expansion": hypothesis.expansion,
        **{name: prior.low for name, prior in background.priors.items() if not prior.is_free},
        "kappa": hypothesis.kappa,
        "g_star": hypothesis.g_star,
        "g_star_s": hypothesis.g_star_s,
        "binaries": background.amplitude is not None,
    }


def _too_few_samples(draws: Draws) -> str:
    return (
        f"Not converged: the samples are worth only {effective_count(draws.log_weights):.0f} "
        "independent ones, so the errors may be too small. Narrow the priors, or fix a parameter."
    )
