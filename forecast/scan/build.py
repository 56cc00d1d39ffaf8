"""Building the table: which integrals it needs, in what pieces, and the check of the result."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...analytic.fast import Integrals
from ...basics.types import Array
from ...model.model import Model
from .grid import Point, Ranges, axes, bands, nodes, random_point
from .interpolant import Interpolant, shape_of
from .series import Series

_FLAT_RTOL, _CHECK_RTOL = 3e-3, 3e-3
_CHECKS = 48
_FAST = 5000.0  # β/H beyond which α moves Δ by under 0.1 %

Parameters = tuple[tuple[str, float], ...]
Node = tuple[float, Parameters]


class Piece(NamedTuple):
    """Integrals that share their tables, and so are done and kept together."""

    nodes: list[Node]
    is_check: bool = False

    @property
    def cost(self) -> int:
        """Roughly the time, so that progress is even."""
        work = sum(1 + int(k * k / 16) for k, _ in self.nodes)
        expands = "alpha" in dict(self.nodes[0][1])
        return (work + 15) * (3 if self.is_check else 1) if expands else work

    def compute(self, stopped: threading.Event) -> Array:
        """Δ and its relative error, in a row for each node."""
        integrals = cache(lambda parameters: Integrals(model_at(dict(parameters))))
        rows = []
        for k, parameters in self.nodes:
            if stopped.is_set():
                raise CancelledError
            point, known = dict(parameters), integrals(parameters)
            known.check_reach(k)
            if "alpha" in point and not self.is_check:
                # It is good to 0.1 %, and smooth in the parameters. The checks hold it to account.
                total, error = known.coarsest(k), 0.0
            else:
                terms = known.terms(k, _CHECK_RTOL if self.is_check else _FLAT_RTOL)
                total, error = sum(t.value for t in terms), sum(t.error for t in terms)
            rows.append(((point["v"] * k) ** 3 * total, error / total))
        return np.array(rows)


def model_at(point: Point) -> Model:
    """The model of a point, or the nearest to a limit of it."""
    if "alpha" not in point:
        return Model(**point)
    near = {"beta_over_h": min(point["beta_over_h"], 1e12), "alpha": max(point["alpha"], 1e-8)}
    return Model(**point | near, expansion=True)


def _node(k: float, point: Point) -> Node:
    if point.get("beta_over_h", 0) > _FAST:
        point = point | {"alpha": 1.0}
    return float(k), tuple(point.items())


class _Rung:
    """The nodes at one k."""

    def __init__(self, ranges: Ranges, k: float, lowest_k: float) -> None:
        grids = {n: nodes(ranges, n, axis, k) for n, axis in axes(ranges, k, lowest_k).items()}
        self.k, self._matrices = k, [matrix for _, matrix in grids.values()]
        self.points = [
            dict(zip(grids, values, strict=True))
            for values in product(*(values for values, _ in grids.values()))
        ]

    def coefficients(self, function: Callable[[Point], Any]) -> Array:
        series = np.reshape(list(map(function, self.points)), [len(m) for m in self._matrices])
        for matrix in self._matrices:
            series = np.tensordot(series, matrix, (0, 1))
        return series


def _series(ranges: Ranges, k: Array, rungs: Sequence[Array]) -> Series:
    coefficients = np.zeros((len(rungs), *np.max([rung.shape for rung in rungs], axis=0)))
    for row, rung in zip(coefficients, rungs, strict=True):
        row[tuple(map(slice, rung.shape))] = rung
    return Series(axes(ranges, k[:, None], k[0]), coefficients)


class Plan:
    """The `pieces` of a table, the dearest first, and how their results make it."""

    def __init__(self, ranges: Ranges) -> None:
        self._ranges, self._k = ranges, bands(ranges)
        self._bands = [[_Rung(ranges, k, band[0]) for k in band] for band in self._k]
        groups: dict[Any, dict[Node, None]] = defaultdict(dict)
        for index, band in reversed(list(enumerate(self._bands))):
            for rung in reversed(band):
                for node in (_node(rung.k, point) for point in rung.points):
                    point = dict(node[1])
                    shared = (point["beta_over_h"], point["alpha"]) if ranges.expands else rung.k
                    groups[index, shared, ranges.expands or point["v"]][node] = None
        rng = np.random.default_rng(0)
        checks = (random_point(ranges, rng) for _ in range(_CHECKS))
        self.pieces = [Piece(list(group)) for group in groups.values()]
        self.pieces += [Piece([(k, tuple(point.items()))], True) for k, point in checks]

    def table(self, results: Sequence[Array]) -> Interpolant:
        """From what each piece has computed."""
        ranges, checks = self._ranges, []
        delta: dict[Node, float] = {}
        for piece, rows in zip(self.pieces, results, strict=True):
            if piece.is_check:
                checks.append((*piece.nodes[0], rows[0, 0]))
            else:
                delta.update(zip(piece.nodes, rows[:, 0], strict=True))

        def fitted(rung: _Rung) -> Array:
            return rung.coefficients(
                lambda point: np.log(delta[_node(rung.k, point)]) - shape_of(ranges, rung.k, point)
            )

        series = tuple(
            _series(ranges, k, list(map(fitted, band)))
            for k, band in zip(self._k, self._bands, strict=True)
        )
        table = Interpolant(ranges, np.log(np.concatenate(self._k)), series, _separation(ranges))
        misses = [abs(table(np.array(k), dict(point)) / direct - 1) for k, point, direct in checks]
        return replace(table, error=float(np.max([*misses, *(r[:, 1].max() for r in results)])))


def _separation(ranges: Ranges) -> Series | None:
    if not ranges.expands:
        return None
    plain = Ranges((1, 1), None, ranges.k, beta_over_h=ranges.beta_over_h, alpha=ranges.alpha)

    def log_separation(point: Point) -> float:
        scales = model_at(point).to_dict()
        return math.log(scales["r_star_h"] * scales["beta_over_h"])

    return _series(plain, np.ones(1), [_Rung(plain, 1, 1).coefficients(log_separation)])
