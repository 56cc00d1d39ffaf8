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
    k: Array,
    fundamental: float,
    bubbles: float,
    few_shells: bool = False,
    advice: str = "Use that many, or --estimator pairs, which takes any k.",
) -> list[Array]:
    """For each k, the integer vectors m of its bin, best first. A bin may be empty.

    A mode belongs to the nearest k. A bin holds those within 12 % or, failing that, its nearest
    shell. The modes closest to the centre come first; the order does not depend on the seed.
    With `few_shells` they come shell by shell, since with expansion each |m| needs its own table.
    `advice` ends the refusal of a k that is too low for the box.
    """
    if is_below(k, fundamental).any():
        needed = bubbles * (fundamental / k.min()) ** 3
        raise InputError(
            f"k = {k.min():g} is below this box's lowest mode, {fundamental:.4g}. It needs at "
            f"least {math.ceil(needed):,} bubbles. {advice}"
        )
    log_radii = np.log(k / fundamental)
    bins = []
    for index, log_radius in enumerate(log_radii):
        modes, offsets = _modes_of_bin(log_radii, index)
        if not few_shells:
            bins.append(_ranked(modes, np.maximum(offsets, _AS_GOOD_AS_CENTRAL)))
        elif math.exp(log_radius) > _LISTED_UP_TO and len(modes):
            bins.append(_one_full_shell(modes, offsets))
        else:
            bins.append(_ranked(modes, offsets))
    return bins


def _modes_of_bin(log_radii: Array, index: int) -> tuple[Array, Array]:
    """The modes that belong to one of the requested ln |m|, and how far in ln |m| each is."""
    modes = _lattice_near(math.exp(log_radii[index]))
    log_lengths = np.log(np.linalg.norm(modes, axis=1))

    shells, shell_of_mode = np.unique(log_lengths, return_inverse=True)
    nearest_bin = abs(shells[:, None] - log_radii).argmin(axis=1)
    is_own = nearest_bin[shell_of_mode] == index
    modes, offsets = modes[is_own], abs(log_lengths[is_own] - log_radii[index])

    nearest_shell = offsets.min(initial=math.inf) + 1e-9
    is_inside = offsets <= max(BIN_HALF_WIDTH, nearest_shell)
    return modes[is_inside], offsets[is_inside]


def _one_full_shell(modes: Array, offsets: Array) -> Array:
    """Many modes of one length, from a sample: the images of one of the most central."""
    central = modes[np.argsort(offsets, kind="stable")[:8]]
    shell = max((cubic_images(mode) for mode in central), key=len)
    return _ranked(shell, np.zeros(len(shell)))


def _ranked(modes: Array, offsets: Array) -> Array:
    """Sort modes by their offset, and those of equal offset so that their directions spread."""
    # m and −m are nearly the same measurement at low k, so one of each pair comes first.
    second_of_pair = modes @ [1, math.pi * 1e-4, math.e * 1e-8] < 0
    scrambled = (modes @ [0.7548776662, 0.5698402910, 0.3472963553]) % 1
    order = np.lexsort((scrambled, second_of_pair, offsets.round(9)))
    return modes[order]


def cubic_images(mode: Array) -> Array:
    """All that the symmetries of a cube make of a mode, in ascending order."""
    signs = np.array(list(itertools.product((1, -1), repeat=3)))
    return np.unique(np.vstack([signs * order for order in itertools.permutations(mode)]), axis=0)


def _lattice_near(radius: float) -> Array:
    """Integer vectors, among which are those whose length is near `radius`."""
    if radius > _LISTED_UP_TO:
        return np.unique(np.rint(radius * spread_directions(_SAMPLES)), axis=0)
    span = range(-math.ceil(1.15 * radius), math.ceil(1.15 * radius) + 1)
    return np.array([m for m in itertools.product(span, repeat=3) if any(m)], dtype=float)


def spread_directions(count: int) -> Array:
    """Evenly spread unit vectors: a Fibonacci sphere."""
    z = 1 - (2 * np.arange(count) + 1) / count
    azimuth = math.pi * (3 - math.sqrt(5)) * np.arange(count)
    radius = np.sqrt(1 - z**2)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), z])
