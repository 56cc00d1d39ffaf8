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
    values: Array | None
    """All tables of H = −iqG, each as [age, q, (real, imaginary)], flattened and joined."""
    axes: Array
    """Rows of (lowest q, q nodes, bits below a q node, lowest age, age nodes, offset)."""


def prepare_tails(models: Sequence[Physics], k: Array, side: float, bubbles: float) -> Tails:
    """Tabulate what has no closed form, over all q = k(1 − v′μ) and ages that matter in a box."""
    # No fragment outlives the side, and one 200 times smaller than a typical cell is weightless.
    separation = side / bubbles ** (1 / 3)
    ages = octave_nodes(separation / 200, side, MANTISSA_BITS - AGE_SHIFT)

    taus = np.full(len(models), np.nan)
    axes = np.zeros((len(models), 6))
    tables: list[Array] = []
    for index, model in enumerate(models):
        if isinstance(model.damping, ExponentialDamping):
            taus[index] = model.damping.tau
            continue
        # Rays with 1 − v′μ < 1e-5 carry less than that share of the amplitude.
        lowest_q = k.min() * max(1 - model.v_after, 1e-5)
        highest_q = k.max() * (1 + model.v_after)
        table, q = _tabulate(model.damping, ages, lowest_q, highest_q)
        offset = sum(map(len, tables))
        axes[index] = (*axis_of(q), ages[0], len(table), offset)
        tables.append(table.astype(np.complex64).ravel().view(np.float32))
    speeds = np.array([model.v_after for model in models])
    return Tails(speeds, taus, np.concatenate(tables) if tables else None, axes)


def empty_tails(models: Sequence[Physics]) -> Tails:
    """Of the same types as `prepare_tails` gives for these models, but with nothing in them."""
    has_tables = not all(isinstance(model.damping, ExponentialDamping) for model in models)
    values = np.empty(0, dtype=np.float32) if has_tables else None
    return Tails(np.empty(0), np.empty(0), values, np.empty((0, 0)))


def require_finite(survival: Array) -> None:
    """Refuse values of D that are not numbers."""
    if not np.isfinite(survival).all():
        raise InputError(
            "The damping is NaN or infinite at some ages. It must give a value from 0 to 1 at "
            "every age after interception, however late."
        )


def _tabulate(
    damping: Damping, ages: Array, lowest_q: float, highest_q: float
) -> tuple[Array, Array]:
    """H as [age, q] and its nodes in q, which are doubled until linear interpolation will do."""
    delays, survival = _polyline(damping, ages, 1e3 / lowest_q)
    if np.ptp(survival, axis=0).max() < 1e-9:  # D depends on the delay alone
        survival = survival[:2]
    bits = 6
    while True:
        q = octave_nodes(lowest_q, highest_q, bits)
        if len(q) * len(delays) * max(len(survival), 100) > _MOST_WORK:
            raise InputError(
                "The damping changes too abruptly, too long after interception, to be resolved at "
                f"q = k(1 + v) = {highest_q:g}. Give a smoother damping, or ask for lower k."
            )
        with one_blas_thread:
            table = _transform(delays, survival, q)
        # Interpolating over two intervals errs four times as much as over one.
        error = abs(table[:, 1:-1:2] - (table[:, :-2:2] + table[:, 2::2]) / 2) / 4
        scale = np.maximum.accumulate(abs(table), axis=1)[:, 2::2]
        if np.all(error <= TABLE_TOLERANCE * scale + 1e-12):
            return table, q
        bits += 1


def _polyline(damping: Damping, ages: Array, longest: float) -> tuple[Array, Array]:
    """Delays between which D is linear to `_LINEAR_TOLERANCE`, and D[age, delay] at them."""
    intercepted = ages[:, None]
    delays = np.append(0, np.geomspace(1e-6, longest, int(50 * math.log(longest / 1e-6))))
    survival = damping.survival(intercepted + delays, intercepted)
    untested: Array = np.arange(len(delays) - 1)  # intervals, by their left end
    for _ in range(16):
        middles = (delays[untested] + delays[untested + 1]) / 2
        values = damping.survival(intercepted + middles, intercepted)
        chords = (survival[:, untested] + survival[:, untested + 1]) / 2
        bent = abs(values - chords).max(axis=0) > _LINEAR_TOLERANCE
        if not bent.any() or len(delays) + bent.sum() > _MOST_DELAYS:
            break
        # Halve the bent intervals, and test both halves next.
        delays = np.insert(delays, untested[bent] + 1, middles[bent])
        survival = np.insert(survival, untested[bent] + 1, values[:, bent], axis=1)
        left_halves = untested[bent] + np.arange(bent.sum())
        untested = np.column_stack([left_halves, left_halves + 1]).ravel()
    require_finite(survival)
    return delays, survival


def _transform(delays: Array, survival: Array, q: Array) -> Array:
    """H = D(0) + ∫ exp(iqu) dD, exactly for the polyline."""
    changes = abs(np.diff(survival)).max(axis=0) > 1e-18
    drops = np.diff(survival)[:, changes]
    middles = ((delays[1:] + delays[:-1]) / 2)[changes]
    widths = np.diff(delays)[changes]
    blocks = []
    for block in np.array_split(q, math.ceil(len(q) / 256)):
        phase = np.outer(middles, block)
        blur = np.sinc(np.outer(widths, block) / (2 * np.pi))  # of the phase within an interval
        blocks.append(drops @ (blur * np.cos(phase)) + 1j * (drops @ (blur * np.sin(phase))))
    table: Array = survival[:, :1] + np.hstack(blocks)
    return table
