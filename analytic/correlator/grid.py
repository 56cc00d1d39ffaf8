"""One resolution of the correlator, for any rate, damping and change of speed.

Both terms are integrals over the times at which two fragments are intercepted. What the false
vacuum contributes is smooth in those, and is known on an even grid. The fragments' own factor is
not: it ends at t_x, and D may fall fast. So it is integrated against splines through the grid.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from ...basics.types import Array
from ...model import Damping, Physics
from .multipoles import unit_gauss
from .transition import Transition

_SPLINE_DEGREE = 5
_FEWEST_STEPS = 10
_NODES_A_PANEL = 4
_MOST_DELAY_EDGES = 120


@dataclass(frozen=True, eq=False)
class Grid:
    """A higher level refines every step and widens every range."""

    level: int
    t: Array
    """Evenly spaced times of interception."""
    orders: Array
    """The multipoles l of the double-bubble term."""
    births: Array
    birth_weights: Array
    """A rule for ∫dt v³Γ, over the births that matter."""
    steps_before: int
    """How many steps before t[0] the past cones of two interceptions may cease to overlap."""

    @property
    def step(self) -> float:
        """Between the times of interception."""
        return float((self.t[-1] - self.t[0]) / (self.t.size - 1))

    def work(self, times: int) -> float:
        """The time that both terms take, very roughly, in nanoseconds."""
        size, multipoles = self.t.size, self.orders.size
        distances = self.steps_before + size / 3
        double = size**2 / 2 * multipoles**2 * (8 * distances + times)
        single = self.births.size * multipoles * size * (60 * size + 200 * times)
        return single + double


def grid_at_level(level: int, transition: Transition, wavenumber: float, latest: float) -> Grid:
    """The grid for times up to `latest`. `wavenumber` is k times the greater of the two speeds."""
    fineness, start = 1.5**level, transition.history.start
    frequency = math.hypot(3.5 / transition.size, 1.2 * wavenumber)
    step = min(1 / frequency, (latest - start) / _FEWEST_STEPS) / fineness

    # Early interceptions count as I², and late ones as exp(−I).
    busiest = min(latest, transition.time_of(1))
    first = transition.time_of(float(transition.exponent_at(busiest)) * math.exp(-6 - level))
    last = min(latest + 3 * step, transition.time_of(18 + 3 * level))
    # The grid counts from the start of nucleation, which may be sudden.
    first_step = min(math.floor((first - start) / step), math.ceil((last - start) / step) - 8)
    t = start + step * np.arange(max(first_step, 0), math.ceil((last - start) / step) + 1)

    births, weights = transition.births.rule(12 / frequency / fineness**0.5, 6)
    ages = np.maximum(max(busiest, t[1]) - births, 0)
    earliest = _first_that_matters(weights * ages**6, 9 + 2 * level)
    kept = slice(earliest, int(np.searchsorted(births, t[-1])))
    # Two bubbles must both be that early, so the double-bubble term does not reach as far back.
    earliest_of_two = _first_that_matters(weights * np.cumsum(weights) * ages**7, 8 + 2 * level)
    overlap_start = births[earliest_of_two - 1] if earliest_of_two else start
    steps_before = max(math.floor((t[0] - overlap_start) / step + 1e-9), 0)

    highest = math.ceil((8 + 6 * wavenumber * transition.size) * 1.3**level)
    return Grid(level, t, np.arange(2, highest + 1), births[kept], weights[kept], steps_before)


def _first_that_matters(shares: Array, efolds: float) -> int:
    """The first entry at which the running sum passes exp(−efolds) of the whole."""
    running = np.cumsum(shares)
    return int(np.searchsorted(running, running[-1] * math.exp(-efolds)))


@dataclass(frozen=True, eq=False)
class Interceptions:
    """Rules for the integral over all interceptions before each time t_x.

    Let Φ be a spline with the values Φ_i on the grid, and F any function of the time t of the
    interception. With F known at the nodes,

        ∫dt F Φ       = Σ F[node] values[x, node, i] Φ_i
        ∫dt (dF/dt) Φ = Σ F[node] slopes[x, node, i] Φ_i

    The second is by parts. So it needs no derivative of D, and holds for the envelope's jump too.
    """

    delays: Array
    """t_x − t at each node, as [x, node]."""
    values: Array
    slopes: Array


def interceptions_before(times: Array, grid: Grid, physics: Physics) -> Interceptions:
    """The rules for each of `times`."""
    shortest = np.maximum(times - grid.t[-1], 0)[:, None]
    longest = np.maximum(times - grid.t[0], 0)[:, None]
    at_knots = np.maximum(times[:, None] - grid.t, 0)
    sharp = _sharp_delays(physics.damping, float(longest.max()), grid.step, grid.level)
    edges = np.sort(np.hstack([at_knots, np.clip(sharp, shortest, longest)]))

    nodes, weights = unit_gauss(_NODES_A_PANEL)
    widths = np.diff(edges)[..., None]
    inner = (edges[:, :-1, None] + widths * nodes).reshape(times.size, -1)
    inner_weights = (widths * weights).reshape(times.size, -1)

    # The two ends come first. They carry the boundary terms of the integration by parts.
    delays = np.hstack([shortest, longest, inner])
    spline = make_interp_spline(grid.t, np.eye(grid.t.size), k=_SPLINE_DEGREE)
    t = np.clip(times[:, None] - delays, grid.t[0], grid.t[-1])
    values, slopes = spline(t), -spline(t, 1)
    slopes[:, 0], slopes[:, 1] = values[:, 0], -values[:, 1]
    slopes[:, 2:] *= inner_weights[..., None]
    values[:, :2] = 0
    values[:, 2:] *= inner_weights[..., None]
    return Interceptions(delays, values, slopes)


def _sharp_delays(damping: Damping, longest: float, width: float, level: int) -> Array:
    """Edges around the delays at which D changes too fast for panels of this width."""
    ages = np.array([1.0, 3.0, 8.0])[:, None, None]
    nodes, weights = unit_gauss(_NODES_A_PANEL)
    # Against the Gauss rule we hold one with both ends, so that no jump can hide.
    lobatto_nodes = 0.5 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1]) / 2
    lobatto_weights = np.array([9, 49, 64, 49, 9]) / 180

    # Long after interception, the panels may grow with the delay.
    count = math.ceil(100 * math.asinh(longest / (100 * width))) + 1
    edges = 100 * width * np.sinh(np.arange(count + 1) / 100)
    starts, stops = edges[:-1], edges[1:]
    sharp: Array = np.empty(0)
    while starts.size and sharp.size < _MOST_DELAY_EDGES:
        widths = (stops - starts)[:, None]
        by_gauss = damping.survival(ages + starts[:, None] + widths * nodes, ages) @ weights
        with_ends = damping.survival(ages + starts[:, None] + widths * lobatto_nodes, ages)
        error = abs(by_gauss - with_ends @ lobatto_weights).max(axis=0) * widths[:, 0]
        is_rough = error > 1e-5 / 3**level
        starts, stops = starts[is_rough], stops[is_rough]
        middles = (starts + stops) / 2
        sharp = np.unique(np.concatenate([sharp, starts, middles, stops]))
        starts, stops = np.append(starts, middles), np.append(middles, stops)
    return sharp[:_MOST_DELAY_EDGES]
