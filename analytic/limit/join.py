"""From the last integrals to the limit.

ln(Δ/limit) is a sum of the terms that the limit leaves out. The size of each is known, and its
amplitude is of order 1 and changes slowly with ln k. So the amplitudes are taken as a Gaussian
process, which is conditioned on the integrals. That gives a smooth curve through the last of them,
and its error. The constants here were chosen on some fifty models; checks/large_k.py tries others.
"""

from dataclasses import dataclass

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array
from ..points import Points
from .terms import Limit, Terms

_MEMORY = 2.8  # the range in ln k over which an amplitude changes
_RIPPLE = 0.1  # that over which a ripple does
_SIGMAS = 3.5  # the stated error, in standard deviations
_SPLIT_SIGMAS = 7.0  # likewise for the share of the double-bubble term
_QUADRATURE_ERROR = 8e-4  # of the limit itself
_LEAST_NOISE = 3e-4  # of one anchor against the next


@dataclass(frozen=True, eq=False)
class _Neglected:
    """The standard deviations of the terms of ln(Δ/limit), with a column for each k."""

    k: Array
    smooth: Array
    """A row for each term."""
    ripples: Array
    """Waves from late kinks and jumps of D interfere with those from interception."""

    @classmethod
    def of(cls, limit: Limit, terms: Terms) -> "_Neglected":
        k, total = terms.k * limit.duration, terms.total
        smooth = [
            1.2 * terms.grazing / total,  # walls that meet at a grazing angle
            0.5 * terms.edges / total / np.sqrt(k),  # the next order of the edges
            2.0 * terms.single / total / k,  # that of the faces, which need not cancel as they do
            2.5 / k**2,
            0.3 * _overlap(limit, terms),
            0.25 * terms.late / total,
            np.log1p(10 * terms.k * limit.unseen_delay),
        ]
        # The mean over directions evens the ripples out once a fragment travels many wavelengths.
        coherence = 0.1 + 0.4 / np.hypot(1, terms.k * limit.physics.v_after / 20)
        return cls(terms.k, np.array(smooth), coherence * np.sqrt(limit.rough_share(terms.k)))

    @property
    def variance(self) -> Array:
        return np.asarray(np.sum(self.smooth**2, axis=0) + self.ripples**2)

    def covariance(self, other: "_Neglected") -> Array:
        """With a row for each of our k, and a column for each of the other's."""
        distance = np.log(self.k)[:, None] - np.log(other.k)
        smooth = (self.smooth.T @ other.smooth) * np.exp(-((distance / _MEMORY) ** 2) / 2)
        ripples = np.outer(self.ripples, other.ripples) * np.exp(-((distance / _RIPPLE) ** 2) / 2)
        return np.asarray(smooth + ripples)


def _expected_excess(limit: Limit, terms: Terms) -> Array:
    """ln(Δ/limit), before any integral is known."""
    return -0.7 * _overlap(limit, terms)


def _overlap(limit: Limit, terms: Terms) -> Array:
    """Faces and edges count the same waves twice where a jolt to nearly 1 starts to tell."""
    v, v_after = limit.physics.v, limit.physics.v_after
    jolt = terms.k * limit.duration * max(v_after - v, 0)
    return (v * v_after) ** 4 * terms.forward / terms.total * jolt**2 / (4.5 + jolt**2) ** 1.5


class Join:
    """Δ beyond the last of some integrals, the `anchors`, whose k must rise."""

    def __init__(self, limit: Limit, anchors: Points) -> None:
        terms = limit(anchors.k)
        is_usable = (anchors.error < anchors.delta) & (terms.total > 0)
        if not is_usable.any():
            raise InputError(
                f"the integrals do not converge between k = {anchors.k[0]:.3g} and "
                f"{anchors.k[-1]:.3g} for this model, so there is nothing to join the limit of "
                "large k to. Ask for lower k, or smooth the rate or the damping"
            )
        if not is_usable.all():
            anchors, terms = anchors[is_usable], limit(anchors.k[is_usable])
        self.limit, self.anchors = limit, anchors
        self._neglected = _Neglected.of(limit, terms)
        self._excess = np.log(anchors.delta / terms.total) - _expected_excess(limit, terms)
        self._share_excess = anchors.double / anchors.delta - terms.double_faces / terms.total
        noise = np.hypot(anchors.error / anchors.delta / _SIGMAS, _LEAST_NOISE)
        noise[-1] = 0  # so that the curve has no step
        self._covariance = self._neglected.covariance(self._neglected) + np.diag(noise**2)

    def __call__(self, k: Array) -> Points:
        limit, anchors = self.limit, self.anchors
        terms = limit(k)
        neglected = _Neglected.of(limit, terms)
        with_anchors = self._neglected.covariance(neglected)
        weights = np.linalg.solve(self._covariance, with_anchors)
        variance = neglected.variance - np.sum(weights * with_anchors, axis=0)
        deviation = np.sqrt(np.maximum(variance, 0))

        delta = terms.total * np.exp(_expected_excess(limit, terms) + self._excess @ weights)
        share = terms.double_faces / terms.total + self._share_excess @ weights
        # The last anchor's own error fades with the distance from it, as the limit takes over.
        last_error = anchors.error[-1] / anchors.delta[-1]
        nearness = np.sqrt(anchors.k[-1] / k)
        inherited = nearness * last_error + (1 - nearness) * _QUADRATURE_ERROR
        error = delta * (np.expm1(_SIGMAS * deviation) + inherited)
        split_error = delta * (_SPLIT_SIGMAS * deviation + inherited)
        return Points(
            k=k,
            single=(1 - share) * delta,
            double=share * delta,
            error=error,
            single_error=abs(1 - share) * error + split_error,
            double_error=abs(share) * error + split_error,
        )
