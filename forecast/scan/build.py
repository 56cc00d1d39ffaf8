"""Building the table: which integrals it needs, in what pieces, and the check of the result."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...analytic.integrals import Integrals
from ...basics.types import Array
from .grid import Point, Ranges, Rung, axes, bands, model_at, random_point
from .interpolant import Interpolant, shape_of
from .series import Series

_RTOL, _ROUGH_RTOL = 3e-3, 3e-2  # true errors are a tenth of these or less
_CHECKS = 48
_FAST = 5000.0  # β/H beyond which α moves Δ by under 0.1 %
_COARSE_UP_TO = 2.5  # the k up to which the coarsest grids are good to 0.1 %
_CHEAP_UP_TO = 11.0  # the k above which three rungs cost four times as much as all below
_SLOW = 10.0  # β/H below which Δ at small k depends sharply on α

Parameters = tuple[tuple[str, float], ...]
Node = tuple[float, Parameters]


class Piece(NamedTuple):
    """Integrals that share their tables, and so are done and kept together."""

    nodes: list[Node]
    rtol: float | None
    """None for the coarsest grids, which are smooth in the parameters but give no error."""

    @property
    def cost(self) -> int:
        """Roughly the time, so that progress is even."""
        work = sum(1 + int(k * k / 16) for k, _ in self.nodes)
        expands = "alpha" in dict(self.nodes[0][1])
        return (work + 15) * (4 if self.rtol else 1) if expands else work

    def compute(self, stopped: threading.Event) -> Array:
        """For each node Δ, and its relative error if that misses `rtol`."""
        integrals = cache(lambda parameters: Integrals(model_at(dict(parameters))))
        rows = []
        for k, parameters in self.nodes:
            if stopped.is_set():
                raise CancelledError
            known, missed = integrals(parameters), 0.0
            if self.rtol is None:
                total = known.coarsest(k) / (dict(parameters)["v"] * k) ** 3
            else:
                terms = known.terms(k, self.rtol)
                total, error = sum(t.value for t in terms), sum(t.error for t in terms)
                missed = 0 if error <= self.rtol * total else abs(error / total)
            rows.append(((dict(parameters)["v"] * k) ** 3 * total, missed))
        return np.array(rows)


def _node(k: float, point: Point) -> Node:
    if point.get("beta_over_h", 0) > _FAST:
        point = point | {"alpha": 1.0}
    return float(k), tuple(point.items())


def _series(ranges: Ranges, k: Array, rungs: Sequence[Array]) -> Series:
    coefficients = np.zeros((len(rungs), *np.max([rung.shape for rung in rungs], axis=0)))
    for row, rung in zip(coefficients, rungs, strict=True):
        row[tuple(map(slice, rung.shape))] = rung
    return Series(axes(ranges, k[:, None], k[0]), coefficients)


def _check_points(ranges: Ranges) -> list[Node]:
    """Random points, and two corners at high k, where the integrals are hardest."""
    rng, (lowest, highest) = np.random.default_rng(0), ranges.k
    points = [random_point(ranges, rng) for _ in range(_CHECKS)]
    for end in (0, 1):
        corner = {name: ends[end] for name, ends in ranges.parameters.items()}
        points.append((max(0.6 * highest, lowest), corner))
    return [(k, tuple(point.items())) for k, point in points]


class _Term(NamedTuple):
    """One integral in ln Δ = Σ weight ln(integral)."""

    weight: float
    node: Node
    rtol: float | None


def _terms(rung: Rung, point: Point, base_k: float) -> Iterator[_Term]:
    """ln Δ at one node. With expansion, it is the coarsest grids' value and small corrections.

    The corrections are dear but vary slowly, so they are interpolated from fewer nodes.
    """
    if "alpha" not in point:
        yield _Term(1, _node(rung.k, point), _RTOL)
        return
    base_k = min(rung.k, base_k)
    is_smooth_in_alpha = point["beta_over_h"] > _SLOW and rung.k <= _COARSE_UP_TO
    for weight, near in rung.from_fewer_nodes(point, ["alpha"] if is_smooth_in_alpha else []):
        yield _Term(weight, _node(base_k, near), None)
    if rung.k > base_k:  # the fall from the base to this k
        for weight, near in rung.from_fewer_nodes(point, ["beta_over_h", "alpha"]):
            yield _Term(weight, _node(rung.k, near), None)
            yield _Term(-weight, _node(base_k, near), None)
    if rung.k > _COARSE_UP_TO:  # what the coarsest grids miss, which hardly depends on α
        alphas = rung.values["alpha"]
        middle = point | {"alpha": alphas[2 * (len(alphas) // 4)]}
        for weight, near in rung.from_fewer_nodes(middle, ["beta_over_h"]):
            yield _Term(weight, _node(rung.k, near), _ROUGH_RTOL)
            yield _Term(-weight, _node(rung.k, near), None)


class Plan:
    """The `pieces` of a table, the dearest first, and how their results make it."""

    def __init__(self, ranges: Ranges) -> None:
        self._ranges, self._k = ranges, bands(ranges)
        self._bands = [[Rung(ranges, k, band[0]) for k in band] for band in self._k]
        highest = self._k[-1]
        self._base_k = float(max(highest[highest <= _CHEAP_UP_TO], default=math.inf))
        groups: dict[tuple[Any, ...], dict[Node, None]] = defaultdict(dict)
        for band, rungs in reversed(list(enumerate(self._bands))):
            for rung in reversed(rungs):
                for point in rung.points:
                    for term in _terms(rung, point, self._base_k):
                        groups[term.rtol, *_shared_by(term, band)][term.node] = None
        self.pieces = [Piece(list(group), key[0]) for key, group in groups.items()]
        self._checks = _check_points(ranges)
        self.pieces += [Piece([node], _RTOL) for node in self._checks]
        self.pieces.sort(key=lambda piece: -piece.cost)

    def table(self, results: Sequence[Array]) -> Interpolant:
        """From what each piece has computed."""
        ranges = self._ranges
        delta = {
            (node, piece.rtol): value
            for piece, rows in zip(self.pieces, results, strict=True)
            for node, value in zip(piece.nodes, rows[:, 0], strict=True)
        }

        def quotient(rung: Rung, point: Point) -> Array:
            terms = _terms(rung, point, self._base_k)
            log_delta = sum(term.weight * math.log(delta[term.node, term.rtol]) for term in terms)
            return log_delta - shape_of(ranges, rung.k, point)

        def fit(rung: Rung) -> Array:
            return rung.fit([quotient(rung, point) for point in rung.points])

        series = tuple(
            _series(ranges, k, [fit(rung) for rung in band])
            for k, band in zip(self._k, self._bands, strict=True)
        )
        table = Interpolant(ranges, np.log(np.concatenate(self._k)), series, _separation(ranges))
        misses = [
            abs(table(np.array(k), dict(point)) / delta[(k, point), _RTOL] - 1)
            for k, point in self._checks
        ]
        return replace(table, error=float(np.max([*misses, *(r[:, 1].max() for r in results)])))


def _shared_by(term: _Term, band: int) -> tuple[float, ...]:
    """What the integrals of one piece have in common, so that they share their tables."""
    k, point = term.node[0], dict(term.node[1])
    if "alpha" not in point:
        return k, point["v"]
    return band, point["beta_over_h"], point["alpha"]


def _separation(ranges: Ranges) -> Series | None:
    if not ranges.expands:
        return None
    plain = Ranges((1, 1), None, ranges.k, beta_over_h=ranges.beta_over_h, alpha=ranges.alpha)

    def log_separation(point: Point) -> float:
        scales = model_at(point).to_dict()
        return math.log(scales["r_star_h"] * scales["beta_over_h"])

    rung = Rung(plain, 1, 1)
    return _series(plain, np.ones(1), [rung.fit([log_separation(p) for p in rung.points])])
