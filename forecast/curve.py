"""Δ at every k that a forecast needs: integrals at a few, the limit above, and a spline between."""

import math
from typing import NamedTuple

import numpy as np

from ..analytic.fast import remarks_on_rough_inputs, remarks_on_the_damping
from ..analytic.integrals import Integrals
from ..analytic.limit.join import Join
from ..analytic.limit.terms import Limit
from ..analytic.points import Points
from ..analytic.tail import last_anchor
from ..basics.resources import one_blas_thread
from ..basics.spectrum import Spectrum
from ..basics.types import Array, Progress
from ..model.model import Model

# Anchors are the integrals to which the limit of large k is joined. These powers of 2 multiply
# `last_anchor`, which is mostly 32. So the anchors are k = 4 to 8, and 16 and 32 if need be.
_ANCHORS = (-3.0, -2.5, -2.0)
_FURTHER_ANCHORS = (-1.0, 0.0)
_STEP_DOWN = (-4.0, -3.0, -2.0, -1.0)  # these multiply the lowest k so far
_LOWEST_K = 1e-20
_LEAST_COARSE_ERROR = 5e-3  # checks/large_k.py holds the coarsest grids to the errors given here


class Effort(NamedTuple):
    """How well a curve is computed."""

    powers: tuple[float, ...]
    """Of the first points below the anchors."""
    rtol: float
    is_hasty: bool
    """Whether the integrals are refined at one k only, which gives the error of the others."""
    coarse_rtol: float
    """The error up to which a point may be left on the coarsest grids."""
    further_anchors: int
    tail_rtol: float
    """The error of the SNR from either end, above which more integrals are done there."""


FULL = Effort((*range(-19, -8), *np.arange(-8, -3, 0.5).tolist()), 3e-3, False, 1e-2, 2, 1e-2)
QUICK = Effort(tuple(range(-9, -3)), 1e-2, True, 1.5e-2, 1, 2e-2)


def interpolated(known: Spectrum, k: Array, *, degree: int = 3) -> Array:
    """Δ between the ascending, positive `known` points, and along their last slopes outside."""
    from scipy.interpolate import make_interp_spline

    x, y, log_k = np.log(known.k), np.log(known.delta), np.log(k)
    inside, slopes = np.clip(log_k, x[0], x[-1]), np.diff(y) / np.diff(x)
    outside = (log_k - inside) * np.where(log_k < x[0], slopes[0], slopes[-1])
    return np.asarray(np.exp(make_interp_spline(x, y, degree)(inside) + outside))


continued = interpolated  # the name under which release 1.1 pickled it


class Curve:
    """The integrals of one model at a few k. More are added at either end on request."""

    def __init__(
        self, model: Model, effort: Effort, workers: int, progress: Progress | None
    ) -> None:
        self._model, self._effort, self._workers, self._progress = model, effort, workers, progress
        self._integrals = Integrals(model)
        self._limit, self._top = Limit(self._integrals.physics), last_anchor(self._integrals)
        self._further = list(_FURTHER_ANCHORS[: effort.further_anchors])
        self._converged = True

        k = self._top * 2.0 ** np.array([*effort.powers, *_ANCHORS])
        self._refined = self._integrate(k[-3:-2] if effort.is_hasty else k)
        self._points = self._refined
        self._add(np.setdiff1d(k, self._points.k))

    @property
    def is_positive(self) -> bool:
        """False if the integrals have failed."""
        return bool(np.all(self._points.delta > 0))

    def extend_up(self) -> bool:
        """Add an anchor, unless there are all that the effort allows."""
        if not self._further:
            return False
        self._add(np.array([self._top * 2 ** self._further.pop(0)]))
        return True

    def extend_down(self) -> bool:
        """Add a few octaves of lower k, unless they are absurdly low."""
        if self._points.k[0] < _LOWEST_K:
            return False
        self._add(self._points.k[0] * 2.0 ** np.array(_STEP_DOWN))
        return True

    def integrated(self) -> Spectrum:
        """The points that have been integrated."""
        return self._spectrum(self._points, remarks_on_rough_inputs(self._integrals))

    def join(self) -> Join:
        """The limit of large k, joined to the highest of those points."""
        return Join(self._limit, self._points[self._points.k >= self._top * 2 ** _ANCHORS[0]])

    def up_to(self, highest_k: float) -> Spectrum:
        """The integrated points, and above them one that is joined to the limit in each octave."""
        points = self._points
        octaves = max(math.ceil(math.log2(highest_k / points.k[-1])), 4)
        k = points.k[-1] * 2.0 ** np.arange(1, octaves + 1)
        with one_blas_thread:
            joined = self.join()(k)
            remarks = remarks_on_the_damping(self._limit, k)
        remarks = remarks_on_rough_inputs(self._integrals) + remarks
        return self._spectrum(points.followed_by(joined), remarks)

    def _spectrum(self, points: Points, notes: list[str]) -> Spectrum:
        return Spectrum(
            k=points.k,
            delta=points.delta,
            error=points.error,
            joined=points.k > self._points.k[-1],
            converged=self._converged and not self._integrals.rough,
            notes=tuple(notes),
            model=self._model.to_dict(),
            method="fast",
        )

    def _add(self, k: Array) -> None:
        errors = self._coarse_errors(k)
        is_coarse = errors <= self._effort.coarse_rtol
        points = self._points.followed_by(self._integrate(k[~is_coarse]))
        points = points.followed_by(self._integrals.coarse_points(k[is_coarse], errors[is_coarse]))
        self._points = points[np.argsort(points.k)]

    def _coarse_errors(self, k: Array) -> Array:
        """Those of the coarsest grids, which cost a fifth, from the highest point that was refined.

        Its error is three times its change from those grids. That is taken to grow as k.
        """
        last = self._refined[-1:]
        if self._integrals.levels[float(last.k[0])] != (1, 1):
            return np.full(len(k), math.inf)
        errors = abs(last.error / last.delta) * np.maximum(k / last.k, 1)
        return np.asarray(np.maximum(errors, _LEAST_COARSE_ERROR))

    def _integrate(self, k: Array) -> Points:
        rtol, hasty = self._effort.rtol, self._effort.is_hasty
        points = self._integrals.points(k, rtol, self._progress, self._workers, hasty=hasty)
        self._converged &= bool(np.all(points.error <= rtol * points.delta))
        return points
