"""F of a fragment in an expanding universe, tabulated for each model and each |k|.

With the phases of its birth and its flight taken out, R = exp(−ikη_n − iqa) F is smooth in the
birth η_n, in ln a and in ln y at any k. Here y = 1 − uμ, and u is the greater of the two speeds.
The tables hold yR/(aA)³, with A at the interception, which varies more slowly still.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....basics.compiled import compiled
from ....basics.errors import InputError
from ....basics.resources import one_blas_thread
from ....basics.types import Array
from ....model import Background, Physics
from ...geometry.trig import F32
from ..lookup import Axis, axis_of
from .grids import Resolution, TableGrid, too_abrupt
from .propagation import corner_times, distinct_k, distortion
from .time_integral import birth_batches, integrate_source, source_of

MOST_BYTES = 1e9
TABLE_TOLERANCE = 3e-3  # the root mean square of the interpolation's error, whose mean is zero

_FEWEST_BITS = 3
_CUBE_NODES = 16384
_LARGEST_TRIAL = 1e6  # entries for one birth


class Fragments(NamedTuple):
    """The tables of several models, in the form that the kernel takes."""

    values: Array
    """All tables, each as [birth, age, y], flattened and joined. An entry is a complex64's bits."""
    axes: Array
    """[model, wave] holds (u, the `Axis` of y, the table's offset)."""
    births: Array
    ages: Axis
    cubes: Array
    """At even times, the bits of two float32: A³ and its step to the next."""
    cube_start: float
    cube_step: float


NO_FRAGMENTS = Fragments(
    values=np.empty(0, dtype=np.int64),
    axes=np.empty((0, 0, 0)),
    births=np.empty(0),
    ages=Axis(0.0, 0, 0),
    cubes=np.empty(0, dtype=np.int64),
    cube_start=0.0,
    cube_step=0.0,
)
"""Of the right types, which is all that compiling a kernel takes."""


class _Shells(NamedTuple):
    """The distinct values of |k|, in ascending order, and what expansion does to each."""

    k: Array
    corners: Array
    distortions: list[Array]
    """For each k, at the times `corners`."""


def prepare_fragments(
    models: Sequence[Physics], k: Array, births: Array, side: float, bubbles: float, exact: bool
) -> Fragments:
    """Tabulate all that matters in a box. If `exact`, every bubble is born at one of `births`."""
    background = models[0].background
    assert background is not None
    separation = side / bubbles ** (1 / 3)

    shell_k, shell_of_wave = distinct_k(k)
    corners = corner_times(background, births[0])
    shells = _Shells(shell_k, corners, [distortion(background, corners, k) for k in shell_k])
    cube_times, cube_step, cubes = _scale_factor_cubed(background, births, side, separation)

    with one_blas_thread:
        grids = _choose_grids(models, shells, side, separation)
        values, tables, axes = _allocate(grids, shell_k, len(births))
        ages = grids[0].ages
        size_cubed = np.interp(births[:, None] + ages, cube_times, cubes) * ages**3
        for grid, own_tables in zip(grids, tables, strict=True):
            _fill(own_tables, grid, shells, births, size_cubed)
            for table, wavenumber in zip(own_tables, shell_k, strict=True):
                _remove_interpolation_bias(table, births, ages, grid.lags(wavenumber), exact)

    return Fragments(
        values=values.view(np.int64),
        axes=np.ascontiguousarray(axes[:, shell_of_wave]),
        births=births,
        ages=axis_of(ages),
        cubes=_with_steps(cubes),
        cube_start=float(cube_times[0]),
        cube_step=cube_step,
    )


def _scale_factor_cubed(
    background: Background, births: Array, side: float, separation: float
) -> tuple[Array, float, Array]:
    """Even times at which walls may be intercepted, their step, and A³ at them."""
    reach = min(side, 30 * separation)  # beyond, the tables themselves take up the change in A
    first, last = max(births[0], births[-1] - 4 * reach), births[-1] + reach
    times, step = np.linspace(first, last, _CUBE_NODES, retstep=True)
    return times, float(step), background.scale_factor(times) ** 3


def _with_steps(values: Array) -> Array:
    """Each value and its step to the next in one int64, so that the kernel needs only one read."""
    steps = np.diff(values, append=values[-1])
    return np.column_stack([values, steps]).astype(F32).view(np.int64)[:, 0]


def _choose_grids(
    models: Sequence[Physics], shells: _Shells, side: float, separation: float
) -> list[TableGrid]:
    """A grid for each model. They share the finest ages, so that a ray has one row in them all."""
    needs = [_resolution_needed(model, shells, side, separation) for model in models]
    age_bits = max(need.age_bits for need in needs)
    return [
        TableGrid(model, shells.k, side, separation, Resolution(age_bits, need.lag_bits))
        for model, need in zip(models, needs, strict=True)
    ]


def _resolution_needed(
    model: Physics, shells: _Shells, side: float, separation: float
) -> Resolution:
    """The coarsest grid that resolves a typical bubble at the highest k."""
    assert model.background is not None
    # A large early bubble's ages differ by little in ln a, and in a slow transition by much in A.
    is_slow = model.background.hubble * separation > 0.4
    age_bits, lag_bits = _FEWEST_BITS + is_slow, _FEWEST_BITS
    birth = np.array([max(shells.corners[0], 0.0)])
    while True:
        grid = TableGrid(model, shells.k, side, separation, Resolution(age_bits, lag_bits))
        source = source_of(grid, birth, shells.corners)
        table = integrate_source(grid, source, shells.distortions[-1], shells.k[-1])[0]
        table /= (grid.ages * model.background.scale_factor(birth + grid.ages))[:, None] ** 3

        typical = table[(grid.ages >= separation / 4) & (grid.ages <= 2 * separation)]
        age_error, lag_error = _roughness(typical), _roughness(typical.T)
        if max(age_error, lag_error) <= TABLE_TOLERANCE:
            return Resolution(age_bits, lag_bits)
        if table.size > _LARGEST_TRIAL:
            raise too_abrupt(shells.k[-1])
        if age_error >= lag_error:
            age_bits += 1
        else:
            lag_bits += 1


def _roughness(table: Array) -> float:
    """The relative rms error of linear interpolation between rows, from that over two steps."""
    gaps = table[1:-1:2] - (table[:-2:2] + table[2::2]) / 2
    return math.sqrt(np.mean(abs(gaps) ** 2) / np.mean(abs(table) ** 2)) / (6 * math.sqrt(5))


def _allocate(
    grids: Sequence[TableGrid], k: Array, births: int
) -> tuple[Array, list[list[Array]], Array]:
    """One array for all tables, its parts as [model][k], and their rows of `Fragments.axes`."""
    rows = births * len(grids[0].ages)
    entries = sum(rows * len(grid.lags(wavenumber)) for grid in grids for wavenumber in k)
    needed_bytes = entries * np.dtype(np.complex64).itemsize
    if needed_bytes > MOST_BYTES:
        raise InputError(
            "With expansion each damping needs a table at each k. These would take "
            f"{needed_bytes / 1e9:.1f} GB, and the limit is {MOST_BYTES / 1e9:g} GB. "
            "Ask for fewer k or fewer dampings, or smooth the damping."
        )

    values = np.empty(entries, dtype=np.complex64)
    tables: list[list[Array]] = [[] for _ in grids]
    axes = np.empty((len(grids), len(k), 5))
    offset = 0
    for model, grid in enumerate(grids):
        for shell, wavenumber in enumerate(k):
            lags = grid.lags(wavenumber)
            table = values[offset : offset + rows * len(lags)]
            tables[model].append(table.reshape(births, len(grid.ages), len(lags)))
            axes[model, shell] = (grid.speed, *axis_of(lags), offset)
            offset += table.size
    return values, tables, axes


def _fill(
    tables: Sequence[Array], grid: TableGrid, shells: _Shells, births: Array, size_cubed: Array
) -> None:
    """Write one model's table for each k. `size_cubed` is (aA)³, as [birth, age]."""
    for batch in birth_batches(grid, len(births)):
        source = source_of(grid, births[batch], shells.corners)
        for table, k, wave in zip(tables, shells.k, shells.distortions, strict=True):
            table[batch] = integrate_source(grid, source, wave, k) / size_cubed[batch, :, None]


def _remove_interpolation_bias(
    table: Array, births: Array, ages: Array, lags: Array, has_exact_births: bool
) -> None:
    """Shift the table along each axis on which the kernel interpolates."""
    parts = table.view(F32)
    if not has_exact_births:
        _centre(parts.reshape(1, len(births), -1), births)
    _centre(parts.reshape(len(births), len(ages), -1), ages)
    _centre(parts.reshape(len(births) * len(ages), len(lags), -1), lags)


@compiled()
def _centre(table: Array, nodes: Array) -> None:
    """Lower table[:, node] by h²f″/12, so that linear interpolation errs by zero in the mean."""
    for rows in table:
        previous = rows[0].copy()
        for node in range(1, len(nodes) - 1):
            left, right = nodes[node] - nodes[node - 1], nodes[node + 1] - nodes[node]
            share = (left**3 + right**3) / (6 * (left + right) ** 2)
            back, ahead = F32(share / left), F32(share / right)
            for column in range(len(previous)):
                value = rows[node, column]
                bend = ahead * (rows[node + 1, column] - value) + back * (previous[column] - value)
                rows[node, column], previous[column] = value - bend, value
