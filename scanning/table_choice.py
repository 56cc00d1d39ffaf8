"""Which points are read off a `SignalTable`, and which table that is.

A table takes as long to build as some number of points take one by one, so it is built only for
more points than that. The choice depends on the points alone, and never on what is cached.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..basics.numbers import SOUND_SPEED
from ..forecast.fluid.efficiency import has_a_flow
from ..forecast.scan.arguments import WIDEST
from ..forecast.transition import is_fluid
from ..settings.transition import V_WALL
from .points.reader import Point

Range = tuple[float, float]
Walls = tuple[tuple[str, float], ...]
"""The speeds and the damping of a point, by name."""

_TABULATED = {"v", "tau", "xi", "v_after", "expansion", "alpha", "beta_over_h", "nucleation"}
# The cost of a table for one kind of wall, in points, and what each range multiplies it by.
_FLAT_COST, _EXPANDING_COST, _COST_OF_A_RANGE = 20, 300, 10
_USUAL_XI = (0.0, 3.0)


@dataclass(frozen=True)
class Coverage:
    """The arguments of one `SignalTable`."""

    expansion: bool
    ranges: tuple[tuple[str, Range], ...]


def choose_tables(points: Mapping[int, Point]) -> dict[Coverage, list[int]]:
    """The rows that each table is to serve. The others need integrals of their own."""
    kinds: dict[tuple[bool, tuple[str, ...]], dict[Walls, list[int]]] = defaultdict(dict)
    for row in _with_a_flow({row: p for row, p in points.items() if _is_covered(p)}):
        walls, expands = walls_of(points[row]), bool(points[row].model.get("expansion"))
        kinds[expands, tuple(name for name, _ in walls)].setdefault(walls, []).append(row)

    tables: dict[Coverage, list[int]] = {}
    for (expands, _), rows_by_walls in kinds.items():
        tables |= _cheapest(expands, rows_by_walls)
    return tables


def walls_of(point: Point) -> Walls:
    """With the defaults of `Model`."""
    model = point.model
    v = model.get("v", 1.0)
    damping = ("xi", model["xi"]) if "xi" in model else ("tau", model.get("tau", math.inf))
    if model.get("v_after", v) == v:
        return ("v", v), damping
    return ("v", v), damping, ("v_after", model["v_after"])


def speed_in_the_fluid(point: Point) -> float:
    """The speed of the wall at which κ is found."""
    v: float = point.model.get("v", 1.0)
    return float(point.transition.get(V_WALL.name, v))


def _is_covered(point: Point) -> bool:
    """Whether some table holds the point. One that is wrong is left to `Model`, which says why."""
    model, transition = point.model, point.transition
    if not model.keys() <= _TABULATED or model.get("nucleation", "exponential") != "exponential":
        return False
    if ("tau" in model and "xi" in model) or model.get("v", 1.0) < WIDEST["v"][0]:
        return False
    if model.get("expansion"):
        return "v_wall" not in transition and model["beta_over_h"] >= WIDEST["beta_over_h"][0]
    if "v_wall" in transition:
        return bool(model.get("v") == SOUND_SPEED and transition["v_wall"] >= WIDEST["v"][0])
    return True


def _with_a_flow(points: Mapping[int, Point]) -> list[int]:
    """The rows, less those that ask for the κ of a fluid where there is none."""
    fluid = {row: p for row, p in points.items() if is_fluid(p.transition.get("kappa"))}
    alphas = np.array([point.transition["alpha"] for point in fluid.values()])
    speeds = np.array([speed_in_the_fluid(point) for point in fluid.values()])
    exists = dict(zip(fluid, has_a_flow(alphas, speeds), strict=True))
    return [row for row in points if exists.get(row, True)]


def _cheapest(expands: bool, rows_by_walls: dict[Walls, list[int]]) -> dict[Coverage, list[int]]:
    """Either one table over the ranges of the walls, or one for each wall that has many points."""
    cost = _EXPANDING_COST if expands else _FLAT_COST
    cost_one_by_one = sum(min(len(rows), cost) for rows in rows_by_walls.values())

    values: dict[str, set[float]] = defaultdict(set)
    for walls in rows_by_walls:
        for name, value in walls:
            values[name].add(value)
    varying = sum(len(found) > 1 for found in values.values())
    if cost * _COST_OF_A_RANGE**varying < cost_one_by_one:
        ranges = tuple((name, _range(name, found)) for name, found in values.items())
        return {Coverage(expands, ranges): [r for rows in rows_by_walls.values() for r in rows]}
    return {
        Coverage(expands, tuple((name, (value, value)) for name, value in walls)): rows
        for walls, rows in rows_by_walls.items()
        if len(rows) >= cost
    }


def _range(name: str, values: set[float]) -> Range:
    """A fixed range in place of the points' own, so that the next scan finds the table cached."""
    if len(values) == 1:
        return max(values), max(values)
    return _USUAL_XI if name == "xi" and max(values) <= _USUAL_XI[1] else WIDEST[name]
