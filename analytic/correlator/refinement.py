"""The unequal-time correlator Π(t_x, t_y, k) of eq:Pi, refined until two resolutions agree."""

from dataclasses import dataclass

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array
from ...model import Model
from ..paper_model import damping_time
from .grid import Grid
from .terms import double_bubble, single_bubble

MAX_VK = 10.0
MAX_TIMES = 256
EARLIEST, LATEST = -100.0, 1e6

_LEVELS = 6
_MAX_WORK = 4e10  # under a minute


@dataclass(frozen=True, eq=False)
class Correlator:
    """Π at every pair of times. The errors bound the quadrature's, one value for a whole term."""

    single: Array
    double: Array
    single_error: Array
    double_error: Array
    converged: bool


def correlator(model: Model, k: float, times: Array, rtol: float) -> Correlator:
    """Return Π, to `rtol` of its largest absolute value at `times`.

    Units are β = κρ₀ = 1 and v³Γ = exp(t)/8π, so that eq:DeltaPi reads
    Δ = 3k³/(4π²) ∫dt_x dt_y cos(k(t_x − t_y)) Π.
    """
    tau, times = damping_time(model, "the analytic correlator"), np.asarray(times, dtype=float)
    vk = model.v * k
    if not 0 < vk <= MAX_VK:
        raise InputError(f"the analytic correlator needs 0 < v k ≤ {MAX_VK:g}, not {vk:g}")
    if times.ndim != 1 or not 0 < times.size <= MAX_TIMES:
        raise InputError(f"the analytic correlator needs a list of 1 to {MAX_TIMES} times")
    if not np.all((times >= EARLIEST) & (times <= LATEST)):
        raise InputError(f"the times of the correlator must lie from {EARLIEST:g} to {LATEST:g}")

    def evaluate(grid: Grid) -> Array:
        terms = [term(grid, vk, tau, times) for term in (single_bubble, double_bubble)]
        return model.v**3 / 18 * np.array(terms)

    grids = [Grid.at_level(level, vk, times.max()) for level in range(_LEVELS)]
    terms = evaluate(grids[0])
    for level, grid in enumerate(grids[1:]):
        if level > 0 and grid.work(vk, times.size) > _MAX_WORK:
            break
        coarse, terms = terms, evaluate(grid)
        # The change of a single entry can vanish by accident; the largest one hardly does.
        errors = np.abs(terms - coarse).max(axis=(1, 2))
        converged = bool(errors.sum() <= rtol * np.abs(terms.sum(axis=0)).max())
        if converged:
            break
    single_error, double_error = (np.full_like(terms[0], error) for error in errors)
    return Correlator(terms[0], terms[1], single_error, double_error, converged)
