"""The posterior and the evidence of a background, with their numerical errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array
from ..forecast.scan.table import SignalTable
from ..forecast.transition import Transitions
from .free_spectrum import FreeSpectrum
from .priors import Hypothesis, Prior
from .sampling import BATCHES, Draws, climb, normalised

QUANTILES = (0.16, 0.5, 0.84)
AMPLITUDE = "amplitude"

_CHUNK = 1 << 13  # samples in one call of the table, for the sake of memory
_AMPLITUDE_NODES = 20_001


@dataclass(frozen=True, eq=False)
class Background:
    """Bubbles, and perhaps binaries, as a function on the unit cube of the free parameters."""

    data: FreeSpectrum
    hypothesis: Hypothesis
    table: SignalTable
    amplitude: Prior | None
    """Of the binaries that are added to the bubbles, if any are."""
    shift: float = 0.0
    """Of the bubbles' signal, in units of the table's error at each k."""

    def at_the_tables_limits(self) -> list["Background"]:
        """The same, with a signal that is lower or higher by the table's worst error."""
        return [replace(self, shift=side) for side in (-1, 1)]

    @property
    def priors(self) -> dict[str, Prior]:
        binaries = {} if self.amplitude is None else {AMPLITUDE: self.amplitude}
        return self.hypothesis.priors | binaries

    @property
    def free(self) -> dict[str, Prior]:
        """In the order of the cube's axes."""
        return {name: prior for name, prior in self.priors.items() if prior.is_free}

    def values(self, points: Array) -> dict[str, Array]:
        """All parameters at points [sample, axis]. A fixed one has a single entry."""
        values = {name: np.array([prior.low]) for name, prior in self.priors.items()}
        for (name, prior), share in zip(self.free.items(), points.T, strict=True):
            values[name] = prior.value_at(share)
        return values

    def bubbles(self, points: Array) -> Array:
        """h²Ω [bin, sample] of the bubbles alone."""
        starts = range(0, max(len(points), 1), _CHUNK)
        return np.hstack([self._bubbles(points[start : start + _CHUNK]) for start in starts])

    def _bubbles(self, points: Array) -> Array:
        values, hypothesis = self.values(points), self.hypothesis
        omega_h2 = self.table(
            self.data.frequency[:, None],
            **hypothesis.walls,
            alpha=values["alpha"],
            beta_over_h=values["beta_over_h"],
            temperature=values["temperature"],
            kappa=hypothesis.kappa,
            g_star=hypothesis.g_star,
            g_star_s=hypothesis.g_star_s,
        )
        if self.shift:
            omega_h2 = omega_h2 * (1 + self.table.relative_error(self.k(points))) ** self.shift
        return np.broadcast_to(omega_h2, (len(self.data.frequency), len(points)))

    def transitions(self, points: Array) -> Transitions:
        """What fixes the redshift of each sample. Their κ is 1, whatever the hypothesis has."""
        values, g_stars = self.values(points), (self.hypothesis.g_star, self.hypothesis.g_star_s)
        return Transitions.checked(
            values["alpha"], 1, values["beta_over_h"], values["temperature"], *g_stars
        )

    def k(self, points: Array) -> Array:
        """The wavenumbers [bin, sample] of the data."""
        return np.asarray(self.data.frequency[:, None] / self.transitions(points).hertz)

    def binaries(self, points: Array) -> Array:
        """h²Ω [bin, sample] of the binaries alone."""
        return self.data.binaries(self.values(points).get(AMPLITUDE, np.zeros(1)))

    def omega_h2(self, points: Array) -> Array:
        return np.asarray(self.bubbles(points) + self.binaries(points))

    def log_likelihood(self, points: Array) -> Array:
        return self.data.log_likelihood(self.omega_h2(points))


@dataclass(frozen=True, eq=False)
class Estimate:
    """ln Z and the quantiles [axis, quantile] on the unit cube, each with its numerical error."""

    log_evidence: float
    log_evidence_error: float
    quantiles: Array
    quantile_errors: Array


def estimate(background: Background, draws: Draws) -> Estimate:
    """The errors hold the scatter between batches, and what the table's own error can do."""
    shifted = [
        limit.log_likelihood(draws.points) - draws.log_proposal
        for limit in background.at_the_tables_limits()
    ]

    def with_error(statistic: Callable[[Array, Array], Array]) -> tuple[Array, Array]:
        value = statistic(draws.points, draws.log_weights)
        batches = [draws.batch == batch for batch in range(BATCHES)]
        by_batch = [statistic(draws.points[rows], draws.log_weights[rows]) for rows in batches]
        scatter = np.std(by_batch, axis=0, ddof=1) / math.sqrt(BATCHES)
        shifts = [abs(statistic(draws.points, log_weights) - value) for log_weights in shifted]
        return value, np.hypot(scatter, np.max(shifts, axis=0))

    log_sum, log_sum_error = with_error(lambda _, log_weights: np.logaddexp.reduce(log_weights))
    log_evidence = log_sum - math.log(BATCHES * draws.per_batch)
    return Estimate(float(log_evidence), float(log_sum_error), *with_error(quantiles_of))


@dataclass(frozen=True, eq=False)
class Maximum:
    """The point of the unit cube with the highest likelihood, and ln L there."""

    point: Array
    point_error: Array
    height: float
    height_error: float


def maximum(background: Background, draws: Draws, rng: np.random.Generator) -> Maximum:
    """The errors hold the scatter between searches, and what the table's own error can do."""
    searches = climb(background.log_likelihood, draws, rng)
    best = searches[searches[:, -1].argmax()]
    shifts = []
    for limit in background.at_the_tables_limits():
        others = climb(limit.log_likelihood, draws, rng)
        shifts.append(abs(others[others[:, -1].argmax()] - best))
    errors = np.hypot(searches.std(axis=0, ddof=1), np.max(shifts, axis=0))
    return Maximum(best[:-1], errors[:-1], float(best[-1]), float(errors[-1]))


def quantiles_of(points: Array, log_weights: Array) -> Array:
    """[axis, quantile] of weighted points [sample, axis]."""
    weights, found = normalised(log_weights), []
    for values in points.T:
        order = np.argsort(values)
        below = np.cumsum(weights[order]) - weights[order] / 2
        found.append(np.interp(QUANTILES, below, values[order]))
    return np.array(found)


def binaries_alone(data: FreeSpectrum, amplitude: Prior) -> Estimate:
    """A sum over even steps in ln A. The errors are the change from steps twice as long."""

    def on_a_grid(nodes: int) -> tuple[float, Array]:
        shares = (np.arange(nodes) + 0.5) / nodes
        log_l = data.log_likelihood(data.binaries(amplitude.value_at(shares)))
        if not np.isfinite(log_l).any():
            raise InputError(
                f"the data exclude all binaries with an amplitude from {amplitude.low:g} up. Give "
                "a lower one: it is the strain at a frequency of 1/year, which is near 2e-15"
            )
        log_evidence = np.logaddexp.reduce(log_l) - math.log(nodes)
        return float(log_evidence), quantiles_of(shares[:, None], log_l)

    log_evidence, quantiles = on_a_grid(_AMPLITUDE_NODES)
    rough_evidence, rough_quantiles = on_a_grid(_AMPLITUDE_NODES // 2)
    return Estimate(
        log_evidence,
        abs(rough_evidence - log_evidence),
        quantiles,
        abs(rough_quantiles - quantiles),
    )
