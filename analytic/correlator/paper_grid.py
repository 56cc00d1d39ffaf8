"""The grid of interception times for the paper's own rate and damping, and their integral."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from ...basics.types import Array
from ..paper_model import shares
from .multipoles import unit_gauss

_LAST_INTERCEPTION = 3.7  # the false-vacuum fraction exp(−e^t) is then 3e-18
_DECAY_TIMES = 36


@dataclass(frozen=True, eq=False)
class PaperGrid:
    """One resolution. A higher level refines every step and widens every range."""

    t: Array
    """Equally spaced interception times."""
    orders: Array
    """The multipoles l of the double-bubble term."""
    reach: float
    """The largest bubble age and separation."""
    fineness: float

    @classmethod
    def at_level(cls, level: int, vk: float, latest: float) -> "PaperGrid":
        """The grid for times up to `latest`."""
        fineness = 1.5**level
        step = 1 / (fineness * math.hypot(3.5, 1.2 * vk))
        last = min(latest + 3 * step, _LAST_INTERCEPTION)
        first = min(latest, 0) - 6 - level  # early interceptions count as exp(2t)
        t = last - step * np.arange(math.ceil((last - first) / step), -1, -1)
        top = math.ceil((8 + 6 * vk) * 1.3**level)
        return cls(t, np.arange(2, top + 1), 20.0 + 3 * level, fineness)

    def separations(self, vk: float) -> int:
        """The number of nodes in the distance between two interception points."""
        return math.ceil(16 * math.sqrt(self.fineness) + 0.4 * vk * self.reach)

    def work(self, vk: float, times: int) -> float:
        """The time that both terms take, very roughly, in nanoseconds."""
        nodes = self.separations(vk)
        per_pair = nodes * (self.orders.size + 2 * nodes) + self.t.size * (nodes + times)
        births = self.reach * math.sqrt(self.fineness) * math.hypot(1.4, 0.35 * vk)
        single = births * self.t.size**2 * self.orders.size * (40 + times / 5)
        return single + self.t.size * self.orders.size**2 * per_pair / 10

    def memory(self, tau: float, times: Array) -> Array:
        """Weights w with Σᵢ w[x, i] f(tᵢ) = (1 + 1/τ) ∫dt exp(−(t_x − t)/τ) f(t) over t < t_x.

        f is interpolated and the exponential is not, so τ may be far below the step.
        """
        cardinal = make_interp_spline(self.t, np.eye(self.t.size), k=5)
        if tau < 1e-14:
            inside = (times >= self.t[0]) & (times <= self.t[-1])
            at_times: Array = cardinal(np.clip(times, self.t[0], self.t[-1]))
            return np.where(inside[:, None], at_times, 0)
        nodes, weights = unit_gauss(5)
        rows = []
        for time in times:
            delays = np.maximum(time - self.t, 0)
            decays = delays[-1] + min(tau, 1.0) * np.arange(_DECAY_TIMES)
            edges = np.union1d(delays, decays[decays < delays[0]])
            widths = np.diff(edges)[:, None]
            delay = (edges[:-1, None] + widths * nodes).ravel()
            kernel = (widths * weights).ravel() * np.exp(-delay / tau) / shares(tau)[0]
            rows.append(kernel @ cardinal(time - delay))
        return np.array(rows)
