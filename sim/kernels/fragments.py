"""F of a fragment in an expanding universe, tabulated for each model and each |k|.

With the phases of its birth and its flight taken out, R = exp(−ikη_n − iqa) F is smooth in the
birth η_n, in ln a and in ln y at any k. Here y = 1 − uμ, and u is the greater of the two speeds.
The tables hold yR/(aA)³, with A at the interception, which varies more slowly still.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...basics.compiled import compiled
from ...basics.errors import InputError
from ...basics.resources import one_blas_thread
from ...basics.types import Array
from ...model import Background, Damping, ExponentialDamping, Physics
from ..geometry.trig import F32
from . import filon
from .lookup import Axis, axis_of, octave_nodes
from .propagation import corner_times, distinct_k, distortion, wall_energy

MOST_BYTES = 1e9
TABLE_TOLERANCE = 3e-3  # the root mean square of the interpolation's error, whose mean is zero

_FEWEST_BITS = 3
_BIRTH_STEP = 0.05  # in ln A
_CUBE_NODES = 16384
_DAMPING_TOLERANCE = 1e-5
_MOST_PANELS = 2000
_MOST_SOURCES = 3e6
_SLOWEST_AXIS = 0.5  # so that slow walls too are spread over many columns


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


def birth_nodes(
    background: Background, first: float, last: float, side: float, separation: float
) -> Array:
    """Births between which the tables are nearly linear: even in ln A, at a typical age."""
    times = np.sinh(np.linspace(math.asinh(first), math.asinh(last), 2000))
    factors = background.scale_factor(times + separation / 2)
    # A bubble from much earlier has the box to itself before A is large, and hardly radiates.
    progress = np.log(factors + background.scale_factor(last - side)) + 0.1 * np.log(factors)
    progress += 1e-3 * np.arcsinh(times)  # which keeps it rising as H → 0
    count = math.ceil(np.ptp(progress) / _BIRTH_STEP) + 1
    return np.interp(np.linspace(progress[0], progress[-1], count), progress, times)


def prepare_fragments(
    models: Sequence[Physics], k: Array, births: Array, side: float, bubbles: float, exact: bool
) -> Fragments:
    """Tabulate all that matters in a box. If `exact`, every bubble is born at one of `births`."""
    background, separation = models[0].background, side / bubbles ** (1 / 3)
    assert background is not None
    shells, shell_of = distinct_k(k)
    reach = min(side, 30 * separation)  # beyond, the tables themselves take up the change in A
    cube_times, cube_step = np.linspace(
        max(births[0], births[-1] - 4 * reach), births[-1] + reach, _CUBE_NODES, retstep=True
    )
    cubes = background.scale_factor(cube_times) ** 3
    times = corner_times(background, births[0])
    distortions = [distortion(background, times, shell) for shell in shells]
    with one_blas_thread:
        bits = [_bits(model, times, distortions[-1], shells, side, separation) for model in models]
        age_bits = max(age for age, _ in bits)
        plans = [
            _Plan(model, shells, side, separation, (age_bits, lag))
            for model, (_, lag) in zip(models, bits, strict=True)
        ]
        ages = plans[0].ages
        sizes = [[len(births) * len(ages) * len(p.lags(s)) for s in shells] for p in plans]
        if 8 * np.sum(sizes) > MOST_BYTES:
            raise InputError(
                f"with expansion each damping needs a table at each k, and these would take "
                f"{8e-9 * np.sum(sizes):.1f} GB: ask for fewer k or dampings, or smooth the damping"
            )
        values = np.empty(np.sum(sizes), dtype=np.complex64)
        offsets = np.reshape(np.cumsum(sizes), np.shape(sizes)) - sizes
        scale = np.interp(births[:, None] + ages, cube_times, cubes) * ages**3
        for plan, starts, counts in zip(plans, offsets, sizes, strict=True):
            tables = [
                values[start : start + count].reshape(len(births), len(ages), -1)
                for start, count in zip(starts, counts, strict=True)
            ]
            for some in np.array_split(np.arange(len(births)), plan.batches(len(births))):
                sources = plan.sources(births[some], times)
                for table, shell, wave in zip(tables, shells, distortions, strict=True):
                    table[some] = plan.table(sources, wave, shell) / scale[some, :, None]
            for table, shell in zip(tables, shells, strict=True):
                for axis, nodes in list(enumerate((births, ages, plan.lags(shell))))[exact:]:
                    shape = (math.prod(table.shape[:axis]), len(nodes), -1)
                    _centre(table.view(F32).reshape(shape), nodes)
    axes = [[(plan.speed, *axis_of(plan.lags(shell))) for shell in shells] for plan in plans]
    return Fragments(
        values.view(np.int64),
        np.ascontiguousarray(np.dstack([axes, offsets])[:, shell_of]),
        births,
        axis_of(ages),
        np.column_stack([cubes, np.diff(cubes, append=cubes[-1])]).astype(F32).view(np.int64)[:, 0],
        float(cube_times[0]),
        float(cube_step),
    )


class _Source(NamedTuple):
    """𝓔D/A at some times, and where those lie among the corner times."""

    strength: Array
    place: Array


class _Plan:
    """The grids of one model's tables, and how they are filled."""

    def __init__(
        self, model: Physics, k: Array, side: float, separation: float, bits: Sequence[int]
    ) -> None:
        self._model, self._separation, self._lag_bits = model, separation, bits[1]
        self.speed = max(model.v, model.v_after, _SLOWEST_AXIS)
        # No fragment outlives the side, and one 50 times smaller than a cell is weightless.
        self.ages = _up_to(octave_nodes(separation / 50, side, bits[0]), side)
        self._delays = None
        if not (isinstance(model.damping, ExponentialDamping) and model.damping.tau == 0):
            longest = 100 / (k.min() * self.lags(k.min())[0])
            self._delays = _delay_edges(model.damping, self.ages, longest, 2 * k.max())

    def lags(self, k: float) -> Array:
        """The nodes in y. Directions that are nearer still to k̂ weigh next to nothing."""
        lowest = max(1 - self.speed, 1 / (500 + 100 * k * self._separation))
        return _up_to(octave_nodes(lowest, 1 + self.speed, self._lag_bits), 1 + self.speed)

    def batches(self, births: int) -> int:
        """Into how many parts to divide the births, so that their `sources` fit in memory."""
        delays = 1 if self._delays is None else filon.DEGREE * len(self._delays)
        return min(math.ceil(births * len(self.ages) * delays / _MOST_SOURCES), births)

    def sources(self, births: Array, times: Array) -> list[_Source]:
        """Before interception, as [birth, node]; and after it, as [birth, age, node]."""
        background = self._model.background
        assert background is not None

        def source(energy: Array, eta: Array) -> _Source:
            strength = energy / np.maximum(background.scale_factor(eta), 1e-100)
            return _Source(strength, np.interp(eta, times, np.arange(len(times))))

        s = filon.panel_nodes(np.append(0, self.ages))
        energy = wall_energy(background, births, s)
        sources = [source(energy, births[:, None] + s)]
        if self._delays is not None:
            s = self.ages[:, None] + filon.panel_nodes(self._delays)
            final = energy[:, filon.DEGREE :: filon.DEGREE, None]
            survival = self._model.damping.survival(s, self.ages[:, None])
            sources.append(source(final * survival, births[:, None, None] + s))
        return sources

    def table(self, sources: list[_Source], wave: Array, k: float) -> Array:
        """yR as [birth, age, y], for a wave with this `distortion`."""
        lags, edges = self.lags(k), np.append(0, self.ages)
        q, q_after = (k * (1 - v / self.speed * (1 - lags)) for v in self._speeds)
        before, *after = (_distorted(*source, wave) for source in sources)
        turns = np.exp(-1j * np.diff(edges)[:, None] * q)
        table = _accumulate(before, filon.panel_weights(edges, q), turns)
        if self._delays is not None:
            weights = filon.weights_to_infinity(self._delays, q_after)
            table += (after[0].reshape(-1, len(weights)) @ weights).reshape(table.shape)
        return table * lags

    @property
    def _speeds(self) -> tuple[float, float]:
        return self._model.v, self._model.v_after


def _bits(
    model: Physics, times: Array, wave: Array, k: Array, side: float, separation: float
) -> list[int]:
    """The fewest bits an octave, of a and of y, that resolve a typical bubble at the highest k."""
    assert model.background is not None
    # A giant's ages differ by little in ln a, and in a slow transition by much in A.
    is_slow = model.background.hubble * separation > 0.4
    bits, birth = [_FEWEST_BITS + is_slow, _FEWEST_BITS], np.array([max(times[0], 0.0)])
    while True:
        plan = _Plan(model, k, side, separation, bits)
        table = plan.table(plan.sources(birth, times), wave, k[-1])[0]
        table /= (plan.ages * model.background.scale_factor(birth + plan.ages))[:, None] ** 3
        typical = (plan.ages >= separation / 4) & (plan.ages <= 2 * separation)
        errors = _roughness(table[typical]), _roughness(table[typical].T)
        if max(errors) <= TABLE_TOLERANCE:
            return bits
        if table.size > 1e6:
            raise _too_abrupt()
        bits[int(np.argmax(errors))] += 1


def _too_abrupt() -> InputError:
    return InputError(
        "the damping changes too abruptly to be resolved in an expanding box: smooth it, or lower k"
    )


def _roughness(table: Array) -> float:
    """The relative rms error of linear interpolation between rows, from that over two steps."""
    gaps = table[1:-1:2] - (table[:-2:2] + table[2::2]) / 2
    return math.sqrt(np.mean(abs(gaps) ** 2) / np.mean(abs(table) ** 2)) / (6 * math.sqrt(5))


def _up_to(nodes: Array, highest: float) -> Array:
    return nodes[: np.searchsorted(nodes, highest) + 1]


def _delay_edges(damping: Damping, ages: Array, longest: float, highest_q: float) -> Array:
    """Panels of the time since interception, on which D is a polynomial at every age."""
    first = ages[0] / 4
    edges = np.append(0, first * 2.0 ** np.arange(math.log2(max(longest, ages[-1]) / first) + 2))
    starts, stops, born = edges[:-1], edges[1:], ages[:, None, None]
    for _ in range(24):
        survival = damping.survival(born + filon.trial_points(starts, stops), born)
        if not np.isfinite(survival).all():
            raise InputError("the damping is NaN or infinite at some ages")
        # Young fragments weigh as a³, so that theirs may be coarser.
        weight = np.minimum(ages / np.median(ages), 1)[:, None]
        bent = (weight * filon.misfit(survival)).max(axis=0) > _DAMPING_TOLERANCE
        # A jump need only be placed to within a small phase, and a small part of its delay.
        bent &= stops - starts > np.minimum(0.01 / highest_q, 0.003 * starts)
        if not bent.any():
            break
        middles = (starts + stops)[bent] / 2
        edges = np.union1d(edges, middles)
        if len(edges) > _MOST_PANELS:
            raise _too_abrupt()
        starts, stops = np.append(starts[bent], middles), np.append(middles, stops[bent])
    return edges


@compiled(fastmath={"contract"})
def _distorted(strength: Array, place: Array, wave: Array) -> Array:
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
