"""The nodes at which F is tabulated: births, ages at interception, and directions.

A direction enters through its lag y = 1 − uμ, which is how fast a wave outruns a wall of speed u.
Lengths are in units of v/β.
"""

import math
from typing import NamedTuple

import numpy as np

from ....basics.errors import InputError
from ....basics.types import Array
from ....model import Background, Damping, ExponentialDamping, Physics
from ..lookup import octave_nodes
from ..tails import require_finite
from . import filon

_BIRTH_STEP = 0.05  # in ln A
_DAMPING_TOLERANCE = 1e-5
_MOST_PANELS = 2000
_MOST_HALVINGS = 24
_SLOWEST_AXIS = 0.5  # so that slow walls too are spread over many lags


class Resolution(NamedTuple):
    """An axis has 2**bits nodes in each octave."""

    age_bits: int
    lag_bits: int


class TableGrid:
    """The ages and lags of one model's tables, for the wavenumbers `k`.

    `side` is that of the box, and `separation` is R*, the mean distance between bubbles.
    """

    def __init__(
        self, model: Physics, k: Array, side: float, separation: float, resolution: Resolution
    ) -> None:
        self.model = model
        self._separation = separation
        self._lag_bits = resolution.lag_bits

        self.speed = max(model.v, model.v_after, _SLOWEST_AXIS)
        """The u in y = 1 − uμ."""

        # No fragment outlives the side, and one 50 times smaller than a cell is weightless.
        self.ages = _nodes_between(separation / 50, side, resolution.age_bits)

        self.delay_edges: Array | None = None
        """Panels of the time since interception. The envelope, which ends there, has none."""
        is_envelope = isinstance(model.damping, ExponentialDamping) and model.damping.tau == 0
        if not is_envelope:
            lowest_q = k.min() * self.lags(k.min())[0]
            self.delay_edges = _delay_edges(model.damping, self.ages, 100 / lowest_q, 2 * k.max())

    def lags(self, k: float) -> Array:
        """The nodes in y. Directions that are nearer still to k̂ weigh next to nothing."""
        lowest = max(1 - self.speed, 1 / (500 + 100 * k * self._separation))
        return _nodes_between(lowest, 1 + self.speed, self._lag_bits)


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


def too_abrupt(k: float) -> InputError:
    """The error for a damping that no table of a sensible size resolves."""
    return InputError(
        f"The damping changes too abruptly to be resolved in an expanding box at k = {k:.3g}. "
        "Give a smoother damping, or ask for lower k."
    )


def _nodes_between(lowest: float, highest: float, bits: int) -> Array:
    """`octave_nodes`, up to the first that reaches `highest`."""
    nodes = octave_nodes(lowest, highest, bits)
    return nodes[: np.searchsorted(nodes, highest) + 1]


def _delay_edges(damping: Damping, ages: Array, longest: float, highest_q: float) -> Array:
    """Panels of the time since interception, on which D is a polynomial at every age.

    They start as octaves, and those on which D is not yet a polynomial are halved.
    """
    first = ages[0] / 4
    octaves = np.arange(math.log2(max(longest, ages[-1]) / first) + 2)
    edges = np.append(0, first * 2.0**octaves)

    intercepted = ages[:, None, None]
    # Young fragments weigh as a³, so that theirs may be coarser.
    weight = np.minimum(ages / np.median(ages), 1)[:, None]
    starts, stops = edges[:-1], edges[1:]
    for _ in range(_MOST_HALVINGS):
        survival = damping.survival(intercepted + filon.trial_points(starts, stops), intercepted)
        require_finite(survival)
        is_bent = (weight * filon.misfit(survival)).max(axis=0) > _DAMPING_TOLERANCE
        # A jump need only be placed to within a small phase, and a small part of its delay.
        is_wide = stops - starts > np.minimum(0.01 / highest_q, 0.003 * starts)
        halved = is_bent & is_wide
        if not halved.any():
            break
        middles = (starts + stops)[halved] / 2
        edges = np.union1d(edges, middles)
        if len(edges) > _MOST_PANELS:
            raise too_abrupt(highest_q / 2)
        starts, stops = np.append(starts[halved], middles), np.append(middles, stops[halved])
    return edges
