"""Which modes of the box stand for each requested k."""

import itertools
import math

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array

BIN_HALF_WIDTH = math.log(1.12)

_LISTED_UP_TO = 12  # beyond this radius, lattice points are sampled and not listed
_SAMPLES = 2048
_AS_GOOD_AS_CENTRAL = 0.005


def is_below(k: Array, fundamental: float) -> Array:
    """Whether k is under the lowest mode, by more than rounding it to three figures would be."""
    return k < 0.995 * fundamental


def candidate_modes(
    k: Array, fundamental: float, bubbles: float, few_shells: bool = False
) -> list[Array]:
    """For each k, the integer vectors m of its bin, best first. A bin may be empty.

    A mode belongs to the nearest k. A bin holds those within 12 % or, failing that, its nearest
    shell. The modes closest to the centre come first; the order does not depend on the seed.
    With `few_shells` they come shell by shell, since with expansion each |m| needs its own table.
    """
    if is_below(k, fundamental).any():
        needed = bubbles * (fundamental / k.min()) ** 3
        raise InputError(
            f"k = {k.min():g} is below this box's lowest mode, {fundamental:.4g}. It needs at "
            f"least {math.ceil(needed):,} bubbles; or use --estimator pairs, which takes any k"
        )
    centres = np.log(k / fundamental)
    bins = []
    for index, centre in enumerate(centres):
        modes = _lattice_near(math.exp(centre))
        radii = np.log(np.linalg.norm(modes, axis=1))
        shells, shell_of = np.unique(radii, return_inverse=True)
        own = (abs(shells[:, None] - centres).argmin(axis=1) == index)[shell_of]
        modes, offsets = modes[own], abs(radii[own] - centre)
        inside = offsets <= max(BIN_HALF_WIDTH, offsets.min(initial=math.inf) + 1e-9)
        modes, offsets = modes[inside], offsets[inside]
        if not few_shells:
            bins.append(_ranked(modes, np.maximum(offsets, _AS_GOOD_AS_CENTRAL)))
        elif math.exp(centre) > _LISTED_UP_TO and len(modes):
            images = [cubic_images(m) for m in modes[np.argsort(offsets, kind="stable")[:8]]]
            most = max(images, key=len)
            bins.append(_ranked(most, np.zeros(len(most))))
        else:
            bins.append(_ranked(modes, offsets))
    return bins


def _ranked(modes: Array, offsets: Array) -> Array:
    # m and −m are nearly the same measurement at low k, so one of each pair comes first.
    second_of_pair = modes @ [1, math.pi * 1e-4, math.e * 1e-8] < 0
    scrambled = (modes @ [0.7548776662, 0.5698402910, 0.3472963553]) % 1
    return modes[np.lexsort((scrambled, second_of_pair, offsets.round(9)))]


def cubic_images(mode: Array) -> Array:
    """All that the symmetries of a cube make of a mode, in ascending order."""
    signs = np.array(list(itertools.product((1, -1), repeat=3)))
    return np.unique(np.vstack([signs * order for order in itertools.permutations(mode)]), axis=0)


def _lattice_near(radius: float) -> Array:
    if radius > _LISTED_UP_TO:
        return np.unique(np.rint(radius * spread_directions(_SAMPLES)), axis=0)
    span = range(-math.ceil(1.15 * radius), math.ceil(1.15 * radius) + 1)
    return np.array([m for m in itertools.product(span, repeat=3) if any(m)], dtype=float)


def spread_directions(count: int) -> Array:
    """Evenly spread unit vectors: a Fibonacci sphere."""
    z = 1 - (2 * np.arange(count) + 1) / count
    azimuth = math.pi * (3 - math.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * f(azimuth) for f in (np.cos, np.sin)] + [z])
