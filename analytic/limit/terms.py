"""The two terms of the limit: the faces of the bubbles' cells, and their edges.

Both keep the response whole, so their sum follows the turns from one power of k to the next.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...basics.types import Array
from ...model import Physics
from .damping import Roughness, is_built_in
from .interceptions import duration, interceptions
from .response import LEAST_PHASE, PHASE_STEP, Response, Responses

_TIME_NODES, _AGE_NODES = 6, 7
_ANGLE_STEP = 0.25
_FINE_ANGLE_STEP = 0.08  # Y oscillates with θ if fragments speed up and last
# Where each term stops holding, in units of its natural scale. Neither changes the leading order.
_GRAZING = 1.5
_POROD = 4.0


@dataclass(frozen=True, eq=False)
class Terms:
    """The limit at some k, and the parts of it that tell how far it can be trusted."""

    k: Array
    single_faces: Array
    double_faces: Array
    grazing: Array
    """How much the single-bubble faces change with the logarithm of their cut at small angles."""
    forward: Array
    """The part of them from the wall that moves more nearly along the wave."""
    late: Array
    """The part of them from late kinks and jumps of a user's D. It is only an estimate."""
    edges: Array
    """These belong to the single-bubble term."""

    @property
    def single(self) -> Array:
        return self.single_faces + self.edges

    @property
    def total(self) -> Array:
        return self.single + self.double_faces


class _Faces(NamedTuple):
    single: float
    double: float
    grazing: float
    forward: float
    late: float


class Limit:
    """What Δ of one model tends to at large k.

    Attributes
    ----------
    duration
        Roughly the time in which the false vacuum goes. k is large once it is far above 1/duration.
    unseen_delay
        If a user's D has not settled to a slope by the shortest delay that is sampled, that delay.
        Otherwise 0.
    """

    def __init__(self, physics: Physics, detail: int = 1) -> None:
        self.physics, self.duration = physics, duration(physics.history)
        self._rule = rule = interceptions(physics, detail * _TIME_NODES, detail * _AGE_NODES)
        self._responses = responses = Responses(physics, rule)
        speeds_up = physics.v_after > physics.v
        self._angle_step = (_FINE_ANGLE_STEP if speeds_up else _ANGLE_STEP) / detail
        self._rows: dict[float, tuple[float, ...]] = {}  # a join asks for the same k again
        self._roughness, self.unseen_delay = None, 0.0
        if not is_built_in(physics.damping):
            typical_age = float(np.average(rule.ages, weights=rule.weights * rule.shares))
            self._roughness = Roughness.of(physics.damping, typical_age)
            self.unseen_delay = responses.shortest_delay * bool(responses.sudden_loss.any())

    def __call__(self, k: Array) -> Terms:
        for one in set(k.tolist()) - self._rows.keys():
            response = self._responses.at(one)
            self._rows[one] = (*self._faces(response), self._edges(response))
        rows = [self._rows[one] for one in k.tolist()]
        return Terms(k, *np.reshape(rows, (len(k), len(_Faces._fields) + 1)).T)

    def rough_share(self, k: Array) -> Array:
        """The share of Δ from late kinks and jumps of D, here or at up to ten times the k.

        They disturb the limit from a few periods after interception on, but are told apart from
        the start of D only once they are many periods away.
        """
        if self._roughness is None:
            return np.zeros_like(k)
        ahead = [self(factor * k) for factor in (1, 3, 10)]
        return np.asarray(np.max([abs(terms.late / terms.total) for terms in ahead], axis=0))

    def _faces(self, response: Response) -> _Faces:
        """(8πv³/3k³) ∫dt P M₂² ∫dχ (cos⁵χ/sin h) Re ⟨B* (B − İa₁Y₁)⟩, with B = a₁Z₁ + a₂Z₂.

        The walls meet at the angle 2h, where cos h = v cos χ. Wall 1 is the forward one. Products
        of one wall with itself belong to the single-bubble term, and the others to the double.
        """
        k, v, rule, ages = response.k, self.physics.v, self._rule, response.ages
        chi, steps = _angles(1 - v**2 + 1 / k, self._angle_step)
        sin_h = np.sqrt((1 - v) * (1 + v) + (v * np.sin(chi)) ** 2)
        # θ₁ = h − χ, in a form that does not cancel as v → 1, and θ₂ = h + χ
        sin_forward = np.cos(chi) * (1 - v) * (1 + v) / (sin_h + v * np.sin(chi))
        theta = np.append(np.arcsin(sin_forward), np.arctan2(sin_h, v * np.cos(chi)) + chi)
        versine = 2 * np.sin(theta / 2) ** 2
        y, z = response.y_and_z(versine)

        # Walls that meet at less than the angle (ka)^(−1/2) have no separate stationary points.
        cut = 1 / (1 + _GRAZING / (k * ages * sin_h**2))
        forward, other = (cut * ages * wall for wall in np.split(z, 2, axis=-1))
        # A third wall ends the face at the rate İ = 4πM₂. The factor v² drops that for slow walls,
        # where it is one of many terms of its order.
        ending = v**2 * 4 * np.pi * rule.areas[..., None] * cut * ages * y[..., : len(chi)]
        late = np.sum(np.split(self._late_power(response, versine), 2, axis=-1), axis=0)
        late = late * (cut * ages) ** 2
        squares = np.real(forward.conj() * (forward - ending)) + abs(other) ** 2 + late

        weights = 8 * np.pi / 3 * (v / k) ** 3 * rule.weights * steps * np.cos(chi) ** 5 / sin_h

        def over_ages(values: Array) -> Array:
            return np.sum(rule.shares[..., None] * values, axis=1)

        def integral(values: Array) -> float:
            return float(np.sum(weights * over_ages(values)))

        crossed = np.real(over_ages(other).conj() * over_ages(2 * forward - ending))
        return _Faces(
            single=integral(squares),
            double=float(np.sum(weights * crossed)),
            grazing=integral(2 * (1 - cut) * squares),
            forward=integral(abs(forward) ** 2),
            late=integral(late),
        )

    def _late_power(self, response: Response, versine: Array) -> Array:
        """|Z|² from late kinks and jumps of D, as if they came at interception, with any phase."""
        if self._roughness is None:
            return np.zeros_like(versine)
        q = response.frequency(self.physics.v, versine)
        q_after = response.frequency(self.physics.v_after, versine)
        # A fragment that has changed its speed has the factor q/q′ in g, while its phase turns.
        factor = (q**2 + 1) / (q_after**2 + 1)
        return (q * self._responses.energy) ** 2 * factor * self._roughness(q_after)

    def _edges(self, response: Response) -> float:
        """(3√2 π³/8) k^(−5/2) ∫dt P M₂³ ⟨a^(3/2) ∫dx x^(−1/2) |Y|²⟩, with x = ka(1 − cos θ)."""
        k, v, rule, ages = response.k, self.physics.v, self._rule, response.ages
        x = np.exp(np.arange(math.log(LEAST_PHASE), math.log(30 * k * ages.max()), PHASE_STEP))
        steps = PHASE_STEP * x
        steps[0] /= -math.expm1(-PHASE_STEP / 2)  # the first node stands for all before it too
        versine = x / (k * ages)
        # Porod's law holds at small angles, while the wave's phase changes little across an edge.
        cut = v**3 / (1 + versine) ** 4 / (1 + _POROD * (1 - v) ** 2 / versine) ** 2.5
        power = (cut * abs(response.y(versine)) ** 2) @ (steps / np.sqrt(x))
        mean = np.sum(rule.weights * rule.areas * rule.shares * rule.ages**1.5 * power)
        return 3 * math.sqrt(2) * np.pi**3 / 8 * k**-2.5 * float(mean)


def _angles(finest_square: float, step: float) -> tuple[Array, Array]:
    """A rule for χ from 0 to π/2, which is even in ln tan χ above the finest angle that matters."""
    finest = math.sqrt(finest_square) / 3
    y = np.arange(step / 2, math.asinh(300 / finest), step)
    tangent = finest * np.sinh(y)
    return np.arctan(tangent), step * finest * np.cosh(y) / (1 + tangent**2)
