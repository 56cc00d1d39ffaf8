"""The time integral after interception, G(q, a) = ∫₀^∞ exp(iqu) D du, for any damping."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...basics.errors import InputError
from ...basics.resources import one_blas_thread
from ...basics.types import Array
from ...model import Damping, ExponentialDamping, Physics
from .flat import AGE_SHIFT
from .lookup import MANTISSA_BITS, axis_of, octave_nodes

TABLE_TOLERANCE = 3e-4  # of the interpolation in q, relative to the largest |H| up to that q

_LINEAR_TOLERANCE = 1e-5
_MOST_DELAYS = 20_000
_MOST_WORK = 3e10  # multiply-adds to fill one table


class Tails(NamedTuple):
    """Several dampings, in the form that the kernels take."""

    speeds: Array
    """The speed after interception."""
    taus: Array
    """τ for an exponential, NaN for a table."""
    values: Array
    """All tables of H = −iqG, each as [age, q, (real, imaginary)], flattened and joined."""
    axes: Array
    """Rows of (lowest q, q nodes, bits below a q node, lowest age, age nodes, offset)."""


def prepare_tails(models: Sequence[Physics], k: Array, side: float, bubbles: float) -> Tails:
    """Tabulate what has no closed form, over all q = k(1 − v′μ) and ages that matter in a box."""
    # No fragment outlives the side, and one 200 times smaller than a typical cell is weightless.
    ages = octave_nodes(side / bubbles ** (1 / 3) / 200, side, MANTISSA_BITS - AGE_SHIFT)
    taus, axes = np.full(len(models), np.nan), np.zeros((len(models), 6))
    tables = [np.empty(0, dtype=np.float32)]
    for index, model in enumerate(models):
        damping, v = model.damping, model.v_after
        if isinstance(damping, ExponentialDamping):
            taus[index] = damping.tau
            continue
        # Rays with 1 − vμ < 1e-5 carry less than that share of the amplitude.
        table, axes[index, :5] = _tabulate(
            damping, ages, k.min() * max(1 - v, 1e-5), k.max() * (1 + v)
        )
        axes[index, 5] = sum(map(len, tables))
        tables.append(table.astype(np.complex64).ravel().view(np.float32))
    return Tails(np.array([model.v_after for model in models]), taus, np.concatenate(tables), axes)


def _tabulate(
    damping: Damping, ages: Array, lowest: float, highest: float
) -> tuple[Array, list[float]]:
    delays, survival = _polyline(damping, ages, 1e3 / lowest)
    if np.ptp(survival, axis=0).max() < 1e-9:  # D depends on the delay alone
        survival = survival[:2]
    bits = 6
    while True:
        q = octave_nodes(lowest, highest, bits)
        if len(q) * len(delays) * max(len(survival), 100) > _MOST_WORK:
            raise InputError(
                f"the damping changes too abruptly, too long after interception, to be resolved "
                f"at q = k(1 + v) = {highest:g}: smooth it, or lower k"
            )
        with one_blas_thread:
            table = _transform(delays, survival, q)
        # Interpolating over two intervals errs four times as much as over one.
        error = abs(table[:, 1:-1:2] - (table[:, :-2:2] + table[:, 2::2]) / 2) / 4
        scale = np.maximum.accumulate(abs(table), axis=1)[:, 2::2]
        if np.all(error <= TABLE_TOLERANCE * scale + 1e-12):
            return table, [*axis_of(q), ages[0], len(survival)]
        bits += 1


def _polyline(damping: Damping, ages: Array, longest: float) -> tuple[Array, Array]:
    """Delays between which D is linear to `_LINEAR_TOLERANCE`, and D[age, delay] at them."""
    born = ages[:, None]
    delays = np.append(0, np.geomspace(1e-6, longest, int(50 * math.log(longest / 1e-6))))
    survival = damping.survival(born + delays, born)
    unsure = np.arange(len(delays) - 1)
    for _ in range(16):
        middles = (delays[unsure] + delays[unsure + 1]) / 2
        values = damping.survival(born + middles, born)
        chords = (survival[:, unsure] + survival[:, unsure + 1]) / 2
        bent = abs(values - chords).max(axis=0) > _LINEAR_TOLERANCE
        if not bent.any() or len(delays) + bent.sum() > _MOST_DELAYS:
            break
        delays = np.insert(delays, unsure[bent] + 1, middles[bent])
        survival = np.insert(survival, unsure[bent] + 1, values[:, bent], axis=1)
        left = unsure[bent] + np.arange(bent.sum())
        unsure = np.column_stack([left, left + 1]).ravel()
    if not np.isfinite(survival).all():
        raise InputError("the damping is NaN or infinite at some ages")
    return delays, survival


def _transform(delays: Array, survival: Array, q: Array) -> Array:
    """H = D(0) + ∫ exp(iqu) dD, exactly for the polyline."""
    drops = np.diff(survival)
    falls = abs(drops).max(axis=0) > 1e-18
    middles, widths = ((delays[1:] + delays[:-1]) / 2)[falls], np.diff(delays)[falls]
    blocks = []
    for block in np.array_split(q, math.ceil(len(q) / 256)):
        phase, blur = np.outer(middles, block), np.sinc(np.outer(widths, block) / (2 * np.pi))
        blocks.append(
            drops[:, falls] @ (blur * np.cos(phase))
            + 1j * (drops[:, falls] @ (blur * np.sin(phase)))
        )
    return survival[:, :1] + np.hstack(blocks)
