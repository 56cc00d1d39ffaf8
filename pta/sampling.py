"""Weighted samples of a posterior on the unit cube, by adaptive importance sampling.

Points are drawn from a proposal q that follows the posterior, and get the weight L/q. The mean
weight is the evidence. A share of the points always comes from the whole prior, so a poor proposal
costs precision and causes no bias. Independent batches give the errors.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array, Progress

LogLikelihood = Callable[[Array], Array]
"""From points [sample, dimension] to ln L of each."""

BATCHES = 16
_FIRST_DRAWS = 1 << 15
_ROUNDS = 12
_FITTED_SAMPLES = 400  # the effective number to which a proposal is fitted
_GAUSSIANS = 16
_WIDENING = 2.0  # of their covariances
_PRIOR_SHARE = 0.15
_BATCH_DRAWS = 1 << 13
_MOST_PASSES = 8
_WANTED_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Draws:
    """Points in the cube. Those that fell outside it have no weight, and are left out."""

    points: Array
    log_likelihood: Array
    log_proposal: Array
    batch: Array
    """The batch of each point."""
    per_batch: int
    """How many points each batch drew."""

    @property
    def log_weights(self) -> Array:
        return np.asarray(self.log_likelihood - self.log_proposal)


@dataclass(frozen=True, eq=False)
class _Proposal:
    """The prior, mixed with Gaussians."""

    shares: tuple[float, ...] = ()
    means: tuple[Array, ...] = ()
    factors: tuple[Array, ...] = ()
    """Cholesky's, of the covariances."""

    def draw(self, count: int, dimensions: int, rng: np.random.Generator) -> Array:
        """The points that fall within the cube."""
        *counts, from_prior = rng.multinomial(count, [*self.shares, 1 - sum(self.shares)])
        parts = [rng.random((from_prior, dimensions))]
        for number, mean, factor in zip(counts, self.means, self.factors, strict=True):
            parts.append(mean + rng.standard_normal((number, dimensions)) @ factor.T)
        points = np.concatenate(parts)
        return np.asarray(points[np.all((points >= 0) & (points <= 1), axis=1)])

    def log_density(self, points: Array) -> Array:
        density = np.full(len(points), 1.0 - sum(self.shares))
        for share, mean, factor in zip(self.shares, self.means, self.factors, strict=True):
            standard = (points - mean) @ np.linalg.inv(factor).T
            volume = np.prod(math.sqrt(2 * math.pi) * np.diag(factor))
            density += share * np.exp(-np.sum(standard**2, axis=1) / 2) / volume
        return np.log(density)


def normalised(log_weights: Array) -> Array:
    """Weights that sum to 1."""
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def effective_count(log_weights: Array) -> float:
    """The number of equally weighted samples that would be as precise."""
    return float(1 / np.sum(normalised(log_weights) ** 2))


def sample(
    log_likelihood: LogLikelihood, dimensions: int, rng: np.random.Generator, progress: Progress
) -> Draws:
    """Find the posterior, and then draw from it until the samples are enough."""
    proposal = _adapted_proposal(log_likelihood, dimensions, rng)
    parts = []
    for passes in range(1, _MOST_PASSES + 1):
        for batch in range(BATCHES):
            points = proposal.draw(_BATCH_DRAWS, dimensions, rng)
            batches = np.full(len(points), batch)
            parts.append((points, log_likelihood(points), proposal.log_density(points), batches))
            progress("posterior", len(parts), passes * BATCHES)
        points, log_l, log_q, batches = map(np.concatenate, zip(*parts, strict=True))
        draws = Draws(points, log_l, log_q, batches, passes * _BATCH_DRAWS)
        if effective_count(draws.log_weights) >= _WANTED_SAMPLES:
            break
    return draws


def _adapted_proposal(
    log_likelihood: LogLikelihood, dimensions: int, rng: np.random.Generator
) -> _Proposal:
    """Close in on the posterior through powers of the likelihood, from 0 up to 1."""
    proposal, rounds_at_full_power = _Proposal(), 0
    for _ in range(_ROUNDS):
        points = proposal.draw(_FIRST_DRAWS, dimensions, rng)
        log_l, log_q = log_likelihood(points), proposal.log_density(points)
        is_allowed = np.isfinite(log_l)
        if not is_allowed.any():
            raise InputError(
                "the data exclude the whole prior, as its signals are all far too loud. Widen it"
            )
        points, log_l, log_q = points[is_allowed], log_l[is_allowed], log_q[is_allowed]
        power = 1.0
        while power > 1e-6 and effective_count(power * log_l - log_q) < _FITTED_SAMPLES:
            power *= 0.8
        proposal = _fit(points, normalised(power * log_l - log_q), rng)
        rounds_at_full_power += power == 1
        if rounds_at_full_power == 2:
            break
    return proposal


def _fit(points: Array, weights: Array, rng: np.random.Generator) -> _Proposal:
    """A Gaussian for each cluster of the weighted points, so that they follow a curved ridge."""
    from scipy.cluster.vq import kmeans2

    chosen = rng.choice(points, 4000, p=weights)
    spread = np.atleast_2d(np.cov(chosen.T)) + 1e-12 * np.eye(points.shape[1])
    with warnings.catch_warnings(action="ignore"):  # an empty cluster does no harm
        _, clusters = kmeans2(
            chosen / np.sqrt(np.diag(spread)), _GAUSSIANS, minit="points", rng=rng
        )
    shares, means, factors = [], [], []
    for cluster in np.unique(clusters):
        members = chosen[clusters == cluster]
        # The second term keeps a cluster of a few points from collapsing.
        covariance = _WIDENING * np.cov(members.T, bias=True) + 0.01 * spread
        shares.append((1 - _PRIOR_SHARE) * len(members) / len(chosen))
        means.append(members.mean(axis=0))
        factors.append(np.linalg.cholesky(covariance))
    return _Proposal(tuple(shares), tuple(means), tuple(factors))


def climb(log_likelihood: LogLikelihood, draws: Draws, rng: np.random.Generator) -> Array:
    """From the best point of each batch to the nearest maximum, by ever shorter random steps.

    Each row of the result holds a maximum's coordinates, and then ln L there.
    """
    starts = [
        np.argmax(np.where(draws.batch == batch, draws.log_likelihood, -np.inf))
        for batch in range(BATCHES)
    ]
    best, heights = draws.points[starts], draws.log_likelihood[starts]
    posterior = rng.choice(draws.points, (2, 1000), p=normalised(draws.log_weights))
    directions = posterior[0] - posterior[1]
    batches = np.arange(BATCHES)
    for length in np.geomspace(0.3, 1e-3, 16):
        steps = length * rng.choice(directions, (BATCHES, 48))
        steps[:, 0] = 0
        trials = np.clip(best[:, None] + steps, 0, 1)
        values = log_likelihood(trials.reshape(-1, best.shape[1])).reshape(BATCHES, -1)
        winners = values.argmax(axis=1)
        best, heights = trials[batches, winners], values[batches, winners]
    return np.column_stack([best, heights])
