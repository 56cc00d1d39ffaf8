"""The unequal-time correlator Π(t_x, t_y, k) of eq:Pi, refined until two resolutions agree."""

from dataclasses import dataclass

import numpy as np

from ...basics.errors import InputError
from ...basics.resources import one_blas_thread
from ...basics.types import Array
from ...model import ExponentialDamping, Model, Physics, physics_of
from . import paper_terms
from .channels import find_channels
from .double import double_bubble
from .grid import Grid, grid_at_level, interceptions_before
from .paper_grid import PaperGrid
from .single import single_bubble
from .transition import Transition

MAX_VK = 10.0
MAX_TIMES = 256
EARLIEST, LATEST = -100.0, 1e6

_LEVELS = 6
_EARLIEST_EXPONENT = 1e-8  # of the false-vacuum fraction; before, its table has too few digits
_MAX_WORK = 4e10  # under a minute; no level beyond the first two may take more
_MAX_FIRST_WORK = 3e11  # for those two, which every result needs


@dataclass(frozen=True, eq=False)
class Correlator:
    """Π at every pair of times. The errors bound the quadrature's, one value for a whole term."""

    single: Array
    double: Array
    single_error: Array
    double_error: Array
    converged: bool


@dataclass(frozen=True, eq=False)
class _Terms:
    """Both terms at one resolution, over v³/18."""

    single: Array
    double: Array
    left_out: float = 0.0
    """A relative error of the double-bubble term that the next resolution need not show."""


class _PaperRoute:
    """The paper's own rate and damping, at one speed."""

    def __init__(self, tau: float, vk: float, times: Array) -> None:
        self._tau, self._vk, self._times = tau, vk, times

    def _grid(self, level: int) -> PaperGrid:
        return PaperGrid.at_level(level, self._vk, self._times.max())

    def work(self, level: int) -> float:
        return self._grid(level).work(self._vk, self._times.size)

    def terms(self, level: int) -> _Terms:
        arguments = (self._grid(level), self._vk, self._tau, self._times)
        return _Terms(paper_terms.single_bubble(*arguments), paper_terms.double_bubble(*arguments))


class _GeneralRoute:
    """Any rate, damping and change of speed."""

    def __init__(self, physics: Physics, k: float, times: Array) -> None:
        self._physics, self._k, self._times = physics, k, times
        self._transition = Transition(physics.history)

    def _grid(self, level: int) -> Grid:
        wavenumber = self._k * max(self._physics.v, self._physics.v_after)
        return grid_at_level(level, self._transition, wavenumber, self._times.max())

    def work(self, level: int) -> float:
        return self._grid(level).work(self._times.size)

    def terms(self, level: int) -> _Terms:
        physics, transition, grid = self._physics, self._transition, self._grid(level)
        interceptions = interceptions_before(self._times, grid, physics)
        single = single_bubble(physics, transition, grid, interceptions, self._k, self._times)
        channels = find_channels(physics, transition, grid, interceptions, self._k)
        double = double_bubble(physics, transition, grid, channels, self._k)
        return _Terms(single, double, channels.left_out)


def correlator(model: Model, k: float, times: Array, rtol: float) -> Correlator:
    """Return Π, to `rtol` of its largest absolute value at `times`.

    Units are β = κρ₀ = 1, so that eq:DeltaPi reads
    Δ = 3k³/(4π²) ∫dt_x dt_y cos(k(t_x − t_y)) Π.
    """
    physics = flat_physics(model)
    route = _route_for(physics, k, np.asarray(times, dtype=float))
    with one_blas_thread:
        fine = route.terms(0)
        for level in range(1, _LEVELS):
            if level > 1 and route.work(level) > _MAX_WORK:
                break
            coarse, fine = fine, route.terms(level)
            # The change of a single entry can vanish by accident; the largest one hardly does.
            single_error = abs(fine.single - coarse.single).max()
            double_error = abs(fine.double - coarse.double).max()
            double_error += fine.left_out * abs(fine.double).max()
            largest = abs(fine.single + fine.double).max()
            converged = bool(single_error + double_error <= rtol * largest)
            if converged:
                break

    scale = physics.v**3 / 18
    return Correlator(
        single=scale * fine.single,
        double=scale * fine.double,
        single_error=np.full_like(fine.single, scale * single_error),
        double_error=np.full_like(fine.double, scale * double_error),
        converged=converged,
    )


def flat_physics(model: Model) -> Physics:
    """Refuse a model with expansion."""
    physics = physics_of(model)
    if physics.background is not None:
        raise InputError(
            "The correlator covers flat space only, and this model has an expanding universe. "
            "There a wave's Green's function is not a cosine and the stress is weighted by the "
            "scale factor, so Π would not give Δ by the paper's formula. Use a model in flat "
            "space, or `analytic` and `simulate` for the spectrum with expansion."
        )
    return physics


def usual_times(model: Model) -> tuple[float, float]:
    """The first and last time of a range that shows the whole transition."""
    return Transition(flat_physics(model).history).usual_times()


def _route_for(physics: Physics, k: float, times: Array) -> _PaperRoute | _GeneralRoute:
    """Refuse what is out of reach, and choose how to evaluate the rest."""
    _check_times(times)
    speed = max(physics.v, physics.v_after)
    if not 0 < speed * k <= MAX_VK:
        raise InputError(
            f"The correlator needs 0 < v k ≤ {MAX_VK:g}, and k = {k:g} gives {speed * k:g} for "
            f"walls of speed {speed:g}. Ask for a lower k."
        )
    is_exponential = physics.is_exponential and isinstance(physics.damping, ExponentialDamping)
    if is_exponential and physics.v_after == physics.v:
        assert isinstance(physics.damping, ExponentialDamping)
        return _PaperRoute(physics.damping.tau, physics.v * k, times)

    if Transition(physics.history).exponent_at(times.max()) < _EARLIEST_EXPONENT:
        first, last = Transition(physics.history).usual_times()
        raise InputError(
            f"The times end at {times.max():g}, when no walls have met yet and Π is zero. "
            f"This transition runs from about t = {first:g} to {last:g}; ask for times in there."
        )
    route = _GeneralRoute(physics, k, times)
    if route.work(1) > _MAX_FIRST_WORK:
        raise InputError(
            f"At k = {k:g} the integrals of this model's correlator would take over "
            f"{route.work(1) / 6e10:.0f} minutes. Ask for a lower k: their time grows as k⁵."
        )
    return route


def _check_times(times: Array) -> None:
    if times.ndim != 1 or not 0 < times.size <= MAX_TIMES:
        raise InputError(
            f"The correlator needs a list of 1 to {MAX_TIMES} times, and {times.size} were given."
        )
    is_inside = (times >= EARLIEST) & (times <= LATEST)
    if not is_inside.all():
        raise InputError(
            f"The times of the correlator must lie from {EARLIEST:g} to {LATEST:g}, and one is "
            f"{times[~is_inside][0]:g}."
        )
