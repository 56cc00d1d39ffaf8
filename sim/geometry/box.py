"""A periodic box of bubbles, with a spatial index. Lengths in a box are in units of v/β.

An early bubble matters far away and a late one only nearby, so one grid would not do. The index
sorts the bubbles by birth into generations, each 8 times as numerous as the one before and with a
grid of its own. A query then visits a few cells a generation, whatever the size of the box.
"""

import math
from typing import NamedTuple

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array

BYTES_PER_BUBBLE = 180  # at the peak, while a box is being filled

_GENERATION_GROWTH = 8
_SMALLEST_SPLIT = 32  # fewer bubbles than this make one generation
_BUBBLES_PER_CELL = 2.0


class Box(NamedTuple):
    """Bubbles in order of birth. While the box is filled, only its first rows are in use."""

    side: float
    events: Array
    """Rows of (t, x, y, z)."""
    generations: Array
    """Rows of (first bubble, cells along a side, offset into `heads`)."""
    entries: Array
    """The rows of `events` cell by cell, so that a query in a large box stays in the cache."""
    heads: Array
    """The first entry of each cell, or −1."""
    links: Array
    """The next entry of the same cell, or −1."""


def empty_box(side: float, expected: float) -> Box:
    """A box whose index suits about `expected` bubbles."""
    # Each generation starts at an eighth of the count at which the next one does.
    bounds = [max(int(expected), 1)]
    while bounds[0] >= _SMALLEST_SPLIT:
        bounds.insert(0, bounds[0] // _GENERATION_GROWTH)
    bounds.insert(0, 0)

    cells_a_side = np.maximum(np.cbrt(np.diff(bounds) / _BUBBLES_PER_CELL), 1).astype(np.int64)
    cells = cells_a_side**3
    offsets = np.cumsum(cells) - cells
    return Box(
        side=float(side),
        events=np.empty((0, 4)),
        generations=np.column_stack([bounds[:-1], cells_a_side, offsets]),
        entries=np.empty((0, 4)),
        heads=np.full(cells.sum(), -1, dtype=np.int32),
        links=np.empty(0, dtype=np.int32),
    )


def with_candidates(box: Box, candidates: Array) -> Box:
    """Add those `candidates`, later events in time order, that lie in the false vacuum.

    The result takes over the index of `box`, which must not be used again.
    """
    count = len(box.events)
    if count:  # most go here, where they can be taken in an order that suits the cache
        order = spatial_order(candidates, box.side)
        candidates = candidates[_are_uncovered(box, candidates, order)]
    box = box._replace(
        events=np.concatenate([box.events, candidates]),
        entries=np.concatenate([box.entries, candidates]),
        links=np.concatenate([box.links, np.empty(len(candidates), dtype=np.int32)]),
    )
    count = _keep_uncovered(box, count)
    entries, links = _regroup(box, count)
    return box._replace(events=box.events[:count].copy(), entries=entries, links=links)


@compiled()
def reached_by(box: Box, count: int, t: float, x: float, y: float, z: float, found: Array) -> int:
    """List the periodic images of the first `count` bubbles whose free wall has passed a point.

    Rows of `found` get (birth time, offset from the point). The search stops when `found` is
    full. Returns the number of rows.
    """
    side, events, generations, entries, heads, links = box
    rows = 0
    for generation in range(len(generations)):
        first, cells = generations[generation, 0], generations[generation, 1]
        if first >= count or events[first, 0] > t:
            break
        radius, scale = t - events[first, 0], cells / side
        i_low, j_low = math.floor((x - radius) * scale), math.floor((y - radius) * scale)
        l_low = math.floor((z - radius) * scale)
        i_cell, i_image = _wrap(i_low, cells)
        j_start, l_start = _wrap(j_low, cells), _wrap(l_low, cells)
        for _ in range(i_low, math.floor((x + radius) * scale) + 1):
            j_cell, j_image = j_start
            for _ in range(j_low, math.floor((y + radius) * scale) + 1):
                l_cell, l_image = l_start
                column = generations[generation, 2] + (i_cell * cells + j_cell) * cells
                for _ in range(l_low, math.floor((z + radius) * scale) + 1):
                    other = heads[column + l_cell]
                    while other >= 0:
                        age = t - entries[other, 0]
                        dx = entries[other, 1] + i_image * side - x
                        dy = entries[other, 2] + j_image * side - y
                        dz = entries[other, 3] + l_image * side - z
                        if dx * dx + dy * dy + dz * dz <= age * abs(age):
                            found[rows, 0] = entries[other, 0]
                            found[rows, 1], found[rows, 2], found[rows, 3] = dx, dy, dz
                            rows += 1
                            if rows == len(found):
                                return rows
                        other = links[other]
                    l_cell, l_image = _advance(l_cell, l_image, cells)
                j_cell, j_image = _advance(j_cell, j_image, cells)
            i_cell, i_image = _advance(i_cell, i_image, cells)
    return rows


@compiled(inline="always")
def _wrap(cell: int, cells: int) -> tuple[int, int]:
    """A cell of the endless lattice, as a cell of the box and the number of its image.

    Images are counted in integers, so that a bubble's offset from itself is exactly zero.
    """
    image = math.floor((cell + 0.5) / cells)
    return cell - image * cells, image


@compiled(inline="always")
def _advance(cell: int, image: int, cells: int) -> tuple[int, int]:
    return (0, image + 1) if cell + 1 == cells else (cell + 1, image)


@compiled()
def spatial_order(events: Array, side: float) -> Array:
    """An order in which successive events are near each other, and so look up the same bubbles."""
    cells = max(int((len(events) / 2) ** (1 / 3)), 1)
    keys, starts = np.empty(len(events), np.int64), np.zeros(cells**3 + 1, np.int64)
    for row in range(len(events)):
        keys[row] = _cell_of(events, row, cells, side)
        starts[keys[row] + 1] += 1
    for cell in range(cells**3):
        starts[cell + 1] += starts[cell]
    order = np.empty(len(events), np.int64)
    for row in range(len(events)):
        order[starts[keys[row]]] = row
        starts[keys[row]] += 1
    return order


@compiled(inline="always")
def _cell_of(events: Array, row: int, cells: int, side: float) -> int:
    cell = 0
    for axis in range(1, 4):
        cell = cell * cells + min(int(events[row, axis] * cells / side), cells - 1)
    return cell


@compiled()
def _are_uncovered(box: Box, candidates: Array, order: Array) -> Array:
    """Whether each candidate lies outside all bubbles of the box."""
    uncovered, found = np.zeros(len(candidates), np.bool_), np.empty((1, 4))
    # The bubble that covered the last candidate is likely to cover the next, its neighbour.
    birth, last_x, last_y, last_z = np.inf, 0.0, 0.0, 0.0
    for row in order:
        t, x, y, z = candidates[row, 0], candidates[row, 1], candidates[row, 2], candidates[row, 3]
        if math.sqrt((x - last_x) ** 2 + (y - last_y) ** 2 + (z - last_z) ** 2) < t - birth:
            continue
        if reached_by(box, len(box.events), t, x, y, z, found):
            birth = found[0, 0]
            last_x, last_y, last_z = x + found[0, 1], y + found[0, 2], z + found[0, 3]
        else:
            uncovered[row] = True
    return uncovered


@compiled()
def _keep_uncovered(box: Box, count: int) -> int:
    """Index the rows after `count` that lie in no bubble, closing the gaps; return the total."""
    side, events, generations, entries, heads, links = box
    found = np.empty((1, 4))
    for row in range(count, len(events)):
        t, x, y, z = events[row, 0], events[row, 1], events[row, 2], events[row, 3]
        if reached_by(box, count, t, x, y, z, found):
            continue
        generation = len(generations) - 1
        while generations[generation, 0] > count:
            generation -= 1
        cell = generations[generation, 2] + _cell_of(events, row, generations[generation, 1], side)
        for column in range(4):
            events[count, column] = entries[count, column] = events[row, column]
        links[count], heads[cell] = heads[cell], count
        count += 1
    return count


@compiled()
def _regroup(box: Box, count: int) -> tuple[Array, Array]:
    """New entries and links in which each cell's are adjacent. `heads` is pointed at them."""
    entries, links, row = np.empty((count, 4)), np.empty(count, np.int32), 0
    for cell, entry in enumerate(box.heads):
        if entry >= 0:
            box.heads[cell] = row
        while entry >= 0:
            for column in range(4):
                entries[row, column] = box.entries[entry, column]
            entry = box.links[entry]
            links[row] = row + 1 if entry >= 0 else -1
            row += 1
    return entries, links


@compiled()
def is_complete(box: Box, t: float) -> bool:
    """Whether no false vacuum is left at time `t`.

    A cube is covered if one bubble covers its centre with half a diagonal to spare; otherwise it
    is halved. So True is a proof.
    """
    count, found = len(box.events), np.empty((1, 4))
    cells = max(int(count ** (1 / 3) * 1.5), 1)
    width = box.side / cells
    for cell in range(cells**3):
        i, j, k = cell // cells**2, cell // cells % cells, cell % cells
        cubes = [((i + 0.5) * width, (j + 0.5) * width, (k + 0.5) * width, width / 2)]
        while cubes:
            x, y, z, half = cubes.pop()
            if reached_by(box, count, t - half * math.sqrt(3), x, y, z, found):
                continue
            if half < 1e-9 or not reached_by(box, count, t, x, y, z, found):
                return False
            half /= 2
            for dx in (-half, half):
                for dy in (-half, half):
                    for dz in (-half, half):
                        cubes.append((x + dx, y + dy, z + dz, half))
    return True
