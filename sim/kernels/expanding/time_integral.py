"""The integral over time that gives F in an expanding universe, on the nodes of a `TableGrid`.

For a bubble born at η_n and a fragment intercepted at the age a,

    F = exp(ikη_n) [∫₀^a ds exp(iqs) ŵ 𝓔(s)  +  exp(iqa) 𝓔(a) ∫₀^∞ du exp(iq′u) ŵ D]

Here 𝓔 is the wall's energy, and ŵ is the wave's `distortion` over the scale factor A. The source,
𝓔D/A, is the same at every k, so it is found once and serves them all.
"""

import math
from typing import NamedTuple

import numpy as np

from ....basics.compiled import compiled
from ....basics.types import Array
from . import filon
from .grids import TableGrid
from .propagation import wall_energy

_MOST_VALUES = 3e6  # of a source, held at once


class _Samples(NamedTuple):
    """𝓔D/A at some times, and where those lie among the corner times."""

    strength: Array
    place: Array


class Source(NamedTuple):
    """What the walls of some bubbles give to a wave of any k."""

    growing: _Samples
    """Before interception, as [birth, node]."""
    intercepted: _Samples | None
    """After it, as [birth, age, node]. The envelope has none."""


def birth_batches(grid: TableGrid, births: int) -> list[Array]:
    """The indices of the births, in parts whose `Source` fits in memory."""
    delays = 1 if grid.delay_edges is None else filon.DEGREE * len(grid.delay_edges)
    parts = math.ceil(births * len(grid.ages) * delays / _MOST_VALUES)
    return np.array_split(np.arange(births), min(parts, births))


def source_of(grid: TableGrid, births: Array, corners: Array) -> Source:
    """The source of bubbles with these `births`. `corners` are the `corner_times`."""
    background = grid.model.background
    assert background is not None

    def samples(energy: Array, times: Array) -> _Samples:
        strength = energy / np.maximum(background.scale_factor(times), 1e-100)
        return _Samples(strength, np.interp(times, corners, np.arange(len(corners))))

    early_ages = filon.panel_nodes(np.append(0, grid.ages))
    energy = wall_energy(background, births, early_ages)
    growing = samples(energy, births[:, None] + early_ages)
    if grid.delay_edges is None:
        return Source(growing, None)

    late_ages = grid.ages[:, None] + filon.panel_nodes(grid.delay_edges)
    final_energy = energy[:, filon.DEGREE :: filon.DEGREE, None]  # at the end of each panel
    survival = grid.model.damping.survival(late_ages, grid.ages[:, None])
    return Source(growing, samples(final_energy * survival, births[:, None, None] + late_ages))


def integrate_source(grid: TableGrid, source: Source, distortion: Array, k: float) -> Array:
    """y exp(−ikη_n − iqa) F as [birth, age, lag], for the wave with this `distortion`."""
    lags = grid.lags(k)
    q = k * (1 - grid.model.v / grid.speed * (1 - lags))
    q_after = k * (1 - grid.model.v_after / grid.speed * (1 - lags))

    edges = np.append(0, grid.ages)
    turns = np.exp(-1j * np.diff(edges)[:, None] * q)
    integrand = _distorted(*source.growing, distortion)
    table = _accumulate(integrand, filon.panel_weights(edges, q), turns)

    if source.intercepted is not None and grid.delay_edges is not None:
        integrand = _distorted(*source.intercepted, distortion)
        weights = filon.weights_to_infinity(grid.delay_edges, q_after)
        table += (integrand.reshape(-1, len(weights)) @ weights).reshape(table.shape)
    weighted: Array = table * lags
    return weighted


@compiled(fastmath={"contract"})
def _distorted(strength: Array, place: Array, wave: Array) -> Array:
    """`strength` times `wave`, which is interpolated at the fractional indices `place`."""
    values = np.empty(strength.shape, dtype=np.complex128)
    flat, strengths, places = values.ravel(), strength.ravel(), place.ravel()
    for index in range(len(flat)):
        node = min(int(places[index]), len(wave) - 2)
        step = (places[index] - node) * (wave[node + 1] - wave[node])
        flat[index] = strengths[index] * (wave[node] + step)
    return values


@compiled(fastmath={"contract"})
def _accumulate(source: Array, weights: Array, turns: Array) -> Array:
    """∫₀^a source exp(iq(s − a)) ds at the end a of each panel."""
    table = np.empty((len(source), *turns.shape), dtype=np.complex128)
    for birth in range(len(source)):
        total = np.zeros(turns.shape[1], dtype=np.complex128)
        for panel in range(len(turns)):
            for node in range(filon.DEGREE + 1):
                value = source[birth, filon.DEGREE * panel + node]
                for column in range(len(total)):
                    total[column] += value * weights[panel, node, column]
            for column in range(len(total)):
                total[column] *= turns[panel, column]
                table[birth, panel, column] = total[column]
    return table
