"""When walls are intercepted, and at what ages: a short rule for the limit's outer integrals.

M₂(t) = ∫da v³Γ(t − a) a² is the area of all walls per volume over 4π, if none were intercepted.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...basics.types import Array
from ...model import History, Physics

_FINE_TIMES = 160
_BIRTH_PANELS = 100
_BIRTH_NODES = 4


@dataclass(frozen=True, eq=False)
class Interceptions:
    """Nodes for ∫dt P M₂² ⟨…⟩, where ⟨…⟩ is the mean over ages with the weight Γ(t − a) a².

    Each array has a row for each time. `ages` and `shares` have a column for each age, and the
    others have one column.
    """

    times: Array
    weights: Array
    areas: Array
    """M₂."""
    ages: Array
    shares: Array
    """The weights of the mean over ages. Each row sums to 1."""


def interceptions(physics: Physics, time_count: int, age_count: int) -> Interceptions:
    """Gauss rules for the very weights that the rate gives the times and the ages."""
    if physics.is_exponential:
        return _of_the_exponential_rate(age_count)
    history = physics.history
    births, numbers = _births(history)

    def growth(times: Array) -> Array:
        """Roughly how expansion weights the times. The rule is made for it, and so stays short."""
        if physics.background is None:
            return np.ones_like(times)
        return np.maximum(physics.background.scale_factor(times), 1e-30) ** 6

    stretched, step = np.linspace(*_stretched_span(history), _FINE_TIMES, retstep=True)
    fine_times = _time_at(history, stretched)
    fine_ages = np.maximum(fine_times[:, None] - births, 0)
    false_vacuum = np.exp(-4 * np.pi / 3 * (fine_ages**2 * fine_ages) @ numbers)
    durations = duration(history) * np.cosh(stretched) * step
    fine_weights = durations * false_vacuum * (fine_ages**2 @ numbers) ** 2 * growth(fine_times)
    nodes, weights = _gauss_rules(stretched[None], fine_weights[None], time_count)
    times = _time_at(history, nodes.T)

    walls = np.maximum(times - births, 0)
    wall_areas = numbers * walls**2
    areas = wall_areas.sum(axis=1, keepdims=True)
    ages, shares = _age_rules(walls, wall_areas / areas, duration(history), age_count)
    return Interceptions(times, weights.T / growth(times), areas, ages, shares)


@cache
def _of_the_exponential_rate(age_count: int) -> Interceptions:
    """The ages are the same at all times, so one time serves: that at which M₂ has its mean."""
    fine_ages = np.linspace(0, 7, 200)[None] ** 2
    fine_shares = fine_ages**2.5 * np.exp(-fine_ages)
    ages, shares = _age_rules(fine_ages, fine_shares / fine_shares.sum(), 1.0, age_count)
    time, weight, area = math.log(2), 1 / (4 * np.pi) ** 2, 2 / (4 * np.pi)
    return Interceptions(np.array([[time]]), np.array([[weight]]), np.array([[area]]), ages, shares)


def duration(history: History) -> float:
    """Roughly the time in which the false vacuum goes. It is 1 for the exponential rate."""
    return (history.end - history.percolation) / 5


def _stretched_span(history: History) -> tuple[float, float]:
    first, last = (
        math.asinh((time - history.percolation) / duration(history))
        for time in (history.start, history.end)
    )
    return first, last


def _time_at(history: History, stretched: Array) -> Array:
    """The stretched time is like the time during the transition, and its logarithm long before."""
    return history.percolation + duration(history) * np.sinh(stretched)


def _births(history: History) -> tuple[Array, Array]:
    """Many times of birth, and the number of bubbles per volume that each stands for."""
    if history.log_rate is None:
        return np.array([history.start]), np.array([history.density])
    cuts = _time_at(history, np.linspace(*_stretched_span(history), _BIRTH_PANELS))
    edges = np.union1d(history.knots, cuts[(cuts > history.start) & (cuts < history.stop)])
    nodes, weights = np.polynomial.legendre.leggauss(_BIRTH_NODES)
    half_widths = np.diff(edges)[:, None] / 2
    times = (edges[:-1, None] + half_widths * (1 + nodes)).ravel()
    return times, (half_widths * weights).ravel() * np.exp(history.log_rate(times))


def _age_rules(ages: Array, shares: Array, unit: float, count: int) -> tuple[Array, Array]:
    """Shorten each row. In asinh √a, young walls and large early bubbles are both smooth."""
    nodes, weights = _gauss_rules(np.arcsinh(np.sqrt(ages / unit)), shares, count)
    return unit * np.sinh(nodes) ** 2, weights


def _gauss_rules(points: Array, masses: Array, count: int) -> tuple[Array, Array]:
    """For each row, the Gauss rule that stands for the `masses` at the `points`.

    The three-term recurrence of the orthogonal polynomials gives a matrix whose eigenvalues are
    the nodes (Golub & Welsch).
    """
    count = min(count, points.shape[1])
    totals = masses.sum(axis=1, keepdims=True)
    recurrence = np.zeros((len(points), count, count))
    polynomial = np.sqrt(masses / totals)
    from_before = np.zeros_like(polynomial)
    for degree in range(count):
        mean = np.sum(points * polynomial**2, axis=1, keepdims=True)
        recurrence[:, degree, degree] = mean[:, 0]
        if degree + 1 < count:
            following = (points - mean) * polynomial - from_before
            norm = np.linalg.norm(following, axis=1, keepdims=True)
            recurrence[:, degree + 1, degree] = norm[:, 0]
            from_before, polynomial = norm * polynomial, following / np.maximum(norm, 1e-12)
    nodes, vectors = np.linalg.eigh(recurrence)
    # A row with fewer masses than nodes has spare nodes, of no weight, which may lie anywhere.
    lowest = np.where(masses > 0, points, np.inf).min(axis=1, keepdims=True)
    highest = np.where(masses > 0, points, -np.inf).max(axis=1, keepdims=True)
    return np.clip(nodes, lowest, highest), totals * vectors[:, 0] ** 2
