"""A user's function as polynomials on panels, which shrink around its kinks and jumps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.types import Array

TOLERANCE = 1e-8
_MOST_PANELS = 6000
_MOST_HALVINGS = 36


class Panels(NamedTuple):
    edges: Array
    coefficients: Array
    """Legendre coefficients, for each panel, degree and function."""
    resolved: bool


def follow(function: Callable[[Array], Array], edges: Array, degree: int, floor: float) -> Panels:
    """Fit non-negative functions, which `function` returns along a new last axis.

    A panel is halved until the error of its integral is below `TOLERANCE` times the integral up to
    there, or times `floor` if that is larger.
    """
    x = -np.cos(np.pi * np.arange(degree + 1) / degree)  # with both ends, so that no jump can hide
    analysis = np.linalg.inv(legvander(x, degree))

    def fit(left: Array, right: Array) -> Array:
        return analysis @ function(left[:, None] + (right - left)[:, None] * (1 + x) / 2)

    coefficients = fit(edges[:-1], edges[1:])
    for _ in range(_MOST_HALVINGS):
        width = np.diff(edges)[:, None]
        allowed = TOLERANCE * np.maximum(np.cumsum(width * coefficients[:, 0], axis=0), floor)
        rough = np.flatnonzero(
            (width * abs(coefficients[:, -2:]).sum(axis=1) > allowed).any(axis=1)
        )
        if not rough.size:
            break
        if len(edges) + rough.size > _MOST_PANELS:
            return Panels(edges, coefficients, False)
        left, right = edges[rough], edges[rough + 1]
        middle = (left + right) / 2
        coefficients[rough] = fit(left, middle)
        coefficients = np.insert(coefficients, rough + 1, fit(middle, right), axis=0)
        edges = np.insert(edges, rough + 1, middle)
    return Panels(edges, coefficients, True)
