"""Where the table for scans has its nodes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike

from ...basics.types import Array
from ...model.model import Model

Range = tuple[float, float]
Point = dict[str, Any]
"""Arguments of `Model`, as numbers or as arrays."""

# With expansion, the rungs between these k have the same nodes in β/H and α, and so share tables.
_BAND_EDGES = (0.05, 2.5)
_FEWEST_TO_THIN = 7


@dataclass(frozen=True)
class Ranges:
    """The lowest and highest value of each parameter. None if the table has no such parameter."""

    v: Range
    tau: Range | None
    k: Range
    xi: Range | None = None
    v_after: Range | None = None
    beta_over_h: Range | None = None
    alpha: Range | None = None

    @cached_property
    def parameters(self) -> dict[str, Range]:
        return {name: ends for name, ends in asdict(self).items() if ends and name != "k"}

    @property
    def expands(self) -> bool:
        return self.beta_over_h is not None

    @property
    def is_plain(self) -> bool:
        """Whether it is the paper's model: flat space, one speed and exponential damping."""
        return self.parameters.keys() == {"v", "tau"}


def _reciprocal(x: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.divide(1.0, x)


class Variable(NamedTuple):
    """What an axis holds in place of a parameter, and the way back."""

    of: Callable[[Any], Any]
    parameter: Callable[[Any], Any]


_ODDS = Variable(lambda v: v * _reciprocal(1 - v), lambda odds: 1 / (1 + _reciprocal(odds)))
_ITSELF = Variable(lambda x: x, lambda x: x)
VARIABLES = {
    "v": _ODDS,
    "v_after": _ODDS,
    "tau": _ITSELF,
    "xi": _ITSELF,
    "beta_over_h": Variable(_reciprocal, _reciprocal),
    # At large α this is the scale factor at which vacuum overtook radiation.
    "alpha": Variable(lambda alpha: (1 + alpha) ** -0.25, lambda x: _reciprocal(x) ** 4 - 1),
}


@dataclass(frozen=True)
class Axis:
    """A coordinate that is logarithmic in `scales[0]` < x < `scales[1]` and linear outside.

    The scales are numbers, or columns with a row for each rung.
    """

    limits: Range
    scales: tuple[Any, Any]

    def _stretch(self, x: Any) -> Array:
        (low, high), finite = self.scales, np.minimum(x, 1e300)
        return np.log(high * ((finite + low) / (finite + high)))

    @cached_property
    def _start(self) -> Array:
        return self._stretch(self.limits[0])

    @cached_property
    def span(self) -> Array:
        return self._stretch(self.limits[1]) - self._start

    def coordinate(self, x: Any) -> Array:
        """From −1 to 1."""
        fraction = (self._stretch(x) - self._start) / np.maximum(self.span, 1e-300)
        return np.minimum(np.maximum(2 * fraction - 1, -1), 1)

    def value(self, fraction: float) -> float:
        """The x at this fraction of a single rung's span."""
        if self.span == 0 or fraction in (0, 1):
            return self.limits[int(fraction)]
        low, high = self.scales
        y = np.exp(self._start + fraction * self.span)
        return float(np.clip(high * (y - low) / max(high - y, 1e-300), *self.limits))


def axes(ranges: Ranges, k: Any, lowest_k: float) -> dict[str, Axis]:
    """The axes at `k`, in a band that begins at `lowest_k`.

    Δ changes on the scale 1/k near speeds of 0 and 1, with τ about both 1/k and 1, and with H
    about k. A power law in the radius damps only after the time v/v′, which 1/k can pass.
    """
    margin = 1 + k / 2
    slow = 0.5 / margin
    scales = {
        "v": (slow if ranges.v_after is None else 0.01 * slow, 2 * margin),
        "v_after": (slow if ranges.xi is None else np.minimum(slow, 0.3 * k), 2 * margin),
        "tau": (0.7 * np.minimum(1 / k, 1.5), np.maximum(1 / k, 1.5) / 0.7),
        "xi": (1.0, 300.0),
        "beta_over_h": (min(0.4 * lowest_k, 0.1), 1e3),
        "alpha": (3.0, 1e3),
    }
    return {
        name: Axis(limits_of(name, ends), scales[name]) for name, ends in ranges.parameters.items()
    }


def limits_of(name: str, ends: Range) -> Range:
    """The range of a parameter's variable."""
    low, high = sorted(float(VARIABLES[name].of(end)) for end in ends)
    return low, high


def _crowding(ranges: Ranges, name: str, k: float) -> tuple[float, float]:
    """The nodes that an axis needs in any case, and those for each unit of its span."""
    if name == "beta_over_h":
        return (3, 1.7) if k < _BAND_EDGES[0] else (2, 1.4)
    if name == "alpha":
        return 0, (21 if k < _BAND_EDGES[1] else 14)
    if name == "xi":  # far below the peak, ln Δ turns within 1/ln k of ξ = 1
        return 3, 1.5 + 0.7 * max(-math.log(k), 0)
    if name == "tau":
        return 6, 1.4
    if ranges.v_after is not None and min(ranges.v[0], ranges.v_after[0]) < 1:
        is_crossed = ranges.v[0] < ranges.v_after[1] and ranges.v_after[0] < ranges.v[1]
        return 5, 1.4 + is_crossed * math.sqrt(k)  # at large k, Δ dips where the speeds are equal
    return 4, 1.0


class Rung:
    """The nodes at one k: a grid of Lobatto points in the parameters."""

    def __init__(
        self,
        ranges: Ranges,
        k: float,
        lowest_k: float,
        crowding: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        self.k, self._matrices = k, []
        self.values: dict[str, list[float]] = {}
        for name, axis in axes(ranges, k, lowest_k).items():
            extra, density = _crowding(ranges, name, k) if crowding is None else crowding[name]
            span = float(axis.span)
            count = 2 + math.ceil(extra * min(span, 1) ** 0.5 + density * span) if span else 1
            x = -np.cos(np.linspace(0, np.pi, count))
            self.values[name] = [parameter_at(ranges, name, axis, (1 + one) / 2) for one in x]
            self._matrices.append(np.linalg.inv(chebvander(x, count - 1)))
        self.points = [
            dict(zip(self.values, values, strict=True)) for values in product(*self.values.values())
        ]

    def from_fewer_nodes(self, point: Point, names: Sequence[str]) -> list[tuple[float, Point]]:
        """Weights and points that interpolate to `point` from every other node on some axes."""
        found = [(1.0, point)]
        for name in names:
            values = self.values[name]
            weights = _from_every_other(len(values), values.index(point[name]))
            found = [
                (weight * factor, near | {name: values[place]})
                for weight, near in found
                for place, factor in weights.items()
            ]
        return found

    def fit(self, values: ArrayLike) -> Array:
        """The Chebyshev coefficients of a function with these values at the `points`."""
        series = np.reshape(values, [len(matrix) for matrix in self._matrices])
        for matrix in self._matrices:
            series = np.tensordot(series, matrix, (0, 1))
        return series


@cache
def _from_every_other(count: int, place: int) -> dict[int, float]:
    """Lagrange's weights at one of `count` Lobatto points. Too few points are all kept."""
    kept = sorted({*range(0, count, 2), count - 1})
    if place in kept or count < _FEWEST_TO_THIN:
        return {place: 1.0}
    x = -np.cos(np.linspace(0, np.pi, count))
    return {i: math.prod((x[place] - x[j]) / (x[i] - x[j]) for j in kept if j != i) for i in kept}


def model_at(point: Point) -> Model:
    """The model of a point, or the nearest to a limit of it."""
    if "alpha" not in point:
        return Model(**point)
    near = {"beta_over_h": min(point["beta_over_h"], 1e12), "alpha": max(point["alpha"], 1e-8)}
    return Model(**point | near, expansion=True)


def parameter_at(ranges: Ranges, name: str, axis: Axis, fraction: float) -> float:
    value = VARIABLES[name].parameter(axis.value(fraction))
    return float(np.clip(value, *ranges.parameters[name]))


def ladder(low: float, high: float) -> Array:
    """Values of ln k, closest around the peak."""
    x = np.linspace(math.log(low), math.log(high), 1000)
    step = np.interp(x, np.log([1e-3, 0.05, 0.3, 4, 30]), [0.6, 0.5, 0.3, 0.3, 0.42])
    rungs = np.append(0, np.cumsum(np.diff(x) / step[1:]))
    return np.interp(np.linspace(0, rungs[-1], max(math.ceil(rungs[-1]) + 1, 4)), rungs, x)


def bands(ranges: Ranges) -> list[Array]:
    """The k of the ladder, in groups."""
    k = np.exp(ladder(*ranges.k))
    groups = np.split(k, np.searchsorted(k, _BAND_EDGES)) if ranges.expands else [k]
    return [group for group in groups if len(group)]


def random_point(ranges: Ranges, rng: np.random.Generator) -> tuple[float, Point]:
    """A k and parameters, spread as the nodes are, so that the sharp corners get their share."""
    rungs = ladder(*ranges.k)
    k = math.exp(np.interp(rng.random(), np.linspace(0, 1, len(rungs)), rungs))
    return k, {
        name: parameter_at(ranges, name, axis, float(np.clip(rng.uniform(-0.1, 1.1), 0, 1)))
        for name, axis in axes(ranges, k, k).items()
    }
