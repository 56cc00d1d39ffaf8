"""Sums over pairs of bubbles within a cut-off, for which k need not be a mode of the box.

Amplitudes are added up in cubic cells. A pair counts, once and through its nearest image, if its
cells are at most `window` apart along each axis. That window is separable, so the sum takes three
sliding passes over the cells and no list of pairs. With one cell it is the plain |Σ A|² of a mode.
"""

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from .early_bubbles import EarlyBubbles

_WIDEST_WINDOW = 6
_NARROWEST_CELL = 0.8  # in R*; finer cells would be mostly empty


def pair_grid(side: float, cutoff: float) -> tuple[int, int]:
    """Cells along a side and the window, for a cube of half-width `cutoff`; lengths are in R*."""
    half_width = min(cutoff, side / 2)
    window = min(int(half_width / _NARROWEST_CELL), _WIDEST_WINDOW)
    return round((window + 0.5) * side / half_width), window


def cutoff_error(k_r_star: Array, side: float, cutoff: float) -> Array:
    """The share of Δ that the window may miss; lengths are in R*.

    This is an envelope of the losses that checks/pair_cutoff.py measures. A window that takes in
    the whole box misses no pair, but gives the most distant ones the phase of another image.
    """
    reach = min(cutoff, side / 2)
    of_neighbours = 0.45 * np.exp(-((reach / 1.8) ** 2))
    of_early_bubbles = 0.03 * np.exp(-0.75 * (reach - 4.3)) / (1 + (k_r_star / 1.5) ** 2)
    return _unless_whole(np.maximum(of_neighbours, of_early_bubbles), k_r_star, side, cutoff)


def early_cutoff_error(early: EarlyBubbles, k_r_star: Array, side: float, cutoff: float) -> Array:
    """The same for the large early bubbles of an expanding universe, with their far neighbours."""
    tail = 0.3 * early.share_beyond(0.7 * min(cutoff, side / 2), k_r_star)
    return _unless_whole(tail, k_r_star, side, cutoff)


def _unless_whole(tail: Array, k_r_star: Array, side: float, cutoff: float) -> Array:
    """A window that holds the whole box errs only as far as the phases of images differ."""
    if cutoff < side / 2:
        return tail
    return tail * (1 - np.sinc(k_r_star * side / np.pi))


@compiled()
def deposit(cells: Array, positions: Array, amplitudes: Array) -> None:
    """Add rows of amplitudes to cells[x, y, z]; `positions` are fractions of the side."""
    last = len(cells) - 1
    for row in range(len(positions)):
        i = min(int(positions[row, 0] * len(cells)), last)
        j = min(int(positions[row, 1] * len(cells)), last)
        k = min(int(positions[row, 2] * len(cells)), last)
        for column in range(amplitudes.shape[1]):
            cells[i, j, k, column] += amplitudes[row, column]


def windowed_power(cells: Array, window: int, box_phases: Array) -> Array:
    """Σ Re(U_b U_b′*) for each column, over all ordered pairs in the window, b = b′ included.

    `box_phases`[axis, column] is exp(−ik·L), the phase of an image one box further on.
    """
    if window == 0:
        squares: Array = np.sum(abs(cells) ** 2, axis=(0, 1, 2))
        return squares
    side, columns = len(cells), cells.shape[-1]
    near = cells.copy()
    for axis in range(3):
        _slide(near.reshape(side**axis, side, -1, columns), window, box_phases[axis])
    # Re(U V*) is the product of the real parts plus that of the imaginary parts.
    own_parts = cells.view(float).reshape(-1, 2 * columns)
    near_parts = near.view(float).reshape(-1, 2 * columns)
    products = np.einsum("cp,cp->p", own_parts, near_parts)
    power: Array = products[::2] + products[1::2]
    return power


@compiled(fastmath={"contract"})
def _slide(cells: Array, window: int, phases: Array) -> None:
    """Replace cells[:, i] by the sum over i − window to i + window."""
    side, columns = cells.shape[1], cells.shape[3]
    running = np.zeros((side + 2 * window + 1, columns), dtype=cells.dtype)
    by_image = np.stack((np.conj(phases), np.ones_like(phases), phases))
    for outer in range(cells.shape[0]):
        for inner in range(cells.shape[2]):
            for step in range(side + 2 * window):
                image, cell = divmod(step - window + side, side)
                for column in range(columns):
                    term = cells[outer, cell, inner, column] * by_image[image, column]
                    running[step + 1, column] = running[step, column] + term
            for cell in range(side):
                for column in range(columns):
                    total = running[cell + 2 * window + 1, column] - running[cell, column]
                    cells[outer, cell, inner, column] = total
