"""Table axes whose nodes are evenly spaced within each octave, so that a float's bits find them."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from ..geometry.trig import F32

MANTISSA_BITS = 23


class Axis(NamedTuple):
    """What `locate` needs to know of an axis."""

    lowest: float
    nodes: int
    shift: int
    """The bits of a float32 below a node."""


def octave_nodes(lowest: float, highest: float, bits: int) -> Array:
    """2**bits nodes in each of the whole octaves that cover `lowest` to `highest`."""
    first, last = math.floor(math.log2(lowest)), math.floor(math.log2(highest)) + 1
    within = 1 + np.arange(2**bits) / 2**bits
    return np.append(np.outer(2.0 ** np.arange(first, last), within), 2.0**last)


def axis_of(nodes: Array) -> Axis:
    """Describe the first few, or all, of some `octave_nodes`."""
    bits = round(-math.log2(nodes[1] / nodes[0] - 1))
    return Axis(float(nodes[0]), len(nodes), MANTISSA_BITS - bits)


@compiled(inline="always")
def _bits_above(value: F32, lowest: F32, nodes: int, shift: int) -> np.int32:
    bits = np.int32(F32(value).view(np.int32) - F32(lowest).view(np.int32))
    return min(max(bits, np.int32(0)), np.int32(((nodes - 1) << shift) - 1))


@compiled(inline="always")
def locate(value: F32, lowest: F32, nodes: int, shift: int) -> tuple[np.uint32, F32]:
    """The node below `value` and the fraction beyond it, held within the axis."""
    bits = _bits_above(value, lowest, nodes, shift)
    below = np.int32(bits & np.int32((1 << shift) - 1))
    return np.uint32(bits >> shift), F32(below) * F32(1 / (1 << shift))


@compiled(inline="always")
def round_by_chance(value: F32, lowest: F32, nodes: int, shift: int, chance: np.int32) -> np.uint32:
    """The node below `value`, or the next in that fraction of all `chance`, which has 23 bits."""
    bits = _bits_above(value, lowest, nodes, shift) + (chance >> (MANTISSA_BITS - shift))
    return np.uint32(np.uint32(bits) >> np.uint32(shift & 31))
