"""∫ f(s) exp(iqs) ds at any q, exactly for the polynomial through f on each panel (Filon's rule).

Panels share their end points, so that the polynomials join and add no spurious 1/q term.
"""

import numpy as np
from numpy.polynomial import legendre

from ....basics.compiled import compiled
from ....basics.types import Array

DEGREE = 4

_LOBATTO = np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_LOBATTO, DEGREE))
_TO_POWERS = np.linalg.inv(np.vander(_LOBATTO, increasing=True))
_SERIES_BELOW = 2.0
_PROBES = np.array([-0.9, -0.35, 0.35, 0.9])
_AT_PROBES = legendre.legvander(_PROBES, DEGREE) @ _TO_LEGENDRE


def _within(starts: Array, stops: Array, points: Array) -> Array:
    places: Array = starts[:, None] + (stops - starts)[:, None] / 2 * (1 + points)
    return places


def panel_nodes(edges: Array) -> Array:
    """Where f is needed: `DEGREE` nodes a panel, and the last edge."""
    return np.append(_within(edges[:-1], edges[1:], _LOBATTO[:-1]), edges[-1])


def trial_points(starts: Array, stops: Array) -> Array:
    """Where `misfit` needs f, as [panel, point]."""
    return _within(starts, stops, np.concatenate([_LOBATTO, _PROBES]))


def misfit(values: Array) -> Array:
    """How far f strays from its polynomial, given f at `trial_points` along the last axis."""
    largest: Array = abs(values[..., : DEGREE + 1] @ _AT_PROBES.T - values[..., DEGREE + 1 :]).max(
        axis=-1
    )
    return largest


def panel_weights(edges: Array, q: Array) -> Array:
    """Weights for ∫ f exp(iq(s − the panel's start)) ds, as [panel, node, q], for q > 0."""
    halves = np.diff(edges) / 2
    return _weights(halves, q, _TO_POWERS)


def weights_to_infinity(edges: Array, q: Array) -> Array:
    """Weights for the integral from s = 0 on, as [node, q], if f is level beyond the last edge."""
    panels = panel_weights(edges, q) * np.exp(1j * edges[:-1, None, None] * q)
    weights = np.zeros((DEGREE * len(panels) + 1, len(q)), dtype=complex)
    weights[:-1] = panels[:, :-1].reshape(-1, len(q))
    weights[DEGREE::DEGREE] += panels[:, -1]
    weights[-1] += 1j / q * np.exp(1j * edges[-1] * q)
    return weights


@compiled(fastmath={"contract"})
def _weights(halves: Array, q: Array, to_powers: Array) -> Array:
    weights = np.zeros((len(halves), DEGREE + 1, len(q)), dtype=np.complex128)
    moments = np.empty(DEGREE + 1, dtype=np.complex128)  # ∫ xⁿ exp(iωx) dx from −1 to 1
    for panel, half in enumerate(halves):
        for column in range(len(q)):
            omega = half * q[column]
            turn = complex(np.cos(omega), np.sin(omega))
            if omega < _SERIES_BELOW:
                moments[:], term, order = 0, 2 + 0j, 0
                while abs(term.real) + abs(term.imag) > 1e-15:
                    for power in range(order % 2, DEGREE + 1, 2):
                        moments[power] += term * (1 / (power + order + 1))
                    order += 1
                    term *= 1j * (omega / order)
            else:
                moments[0] = 2 * turn.imag / omega
                for power in range(1, DEGREE + 1):
                    ends = 2 * turn.real + 0j if power % 2 else 2j * turn.imag
                    moments[power] = (ends - power * moments[power - 1]) * (-1j / omega)
            for node in range(DEGREE + 1):
                total = 0j
                for power in range(DEGREE + 1):
                    total += to_powers[power, node] * moments[power]
                weights[panel, node, column] = half * turn * total
    return weights
