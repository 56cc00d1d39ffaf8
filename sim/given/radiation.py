"""What given bubbles radiate: amplitudes and their spectrum, refined to a tolerance."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from ...basics.display import captioned, html_table
from ...basics.errors import InputError
from ...basics.resources import one_blas_thread
from ...basics.spectrum import plain
from ...basics.types import Array, Progress
from ...model import Model, description_of, physics_of
from ..estimators.budget import MOST_WAVES_A_BIN
from ..estimators.modes import candidate_modes, is_below, spread_directions
from ..geometry.nucleation import box_generator
from ..geometry.rays import random_rotation
from ..kernels.projection import spectrum_factor
from .events import Events
from .scene import Scene

_REPLICAS = 16  # independent ray sets, whose scatter is the error
_DIRECTION_SETS, _DIRECTIONS_A_SET = 8, 16  # for the average over directions in open space
_MOST_WORK = 1e11  # ray-modes in one refinement: a few minutes of one core


@dataclass(frozen=True, kw_only=True, eq=False)
class Radiation:
    """The gravitational waves of one set of bubbles.

    Attributes
    ----------
    vectors, t_plus, t_minus, amplitude_error
        For each wave vector: the complex helicity amplitudes T±, and the 1σ error of either.
    k, delta, error
        Δ for each requested k or wave vector. In open space it is Δ times the volume. The error
        is that of the quadrature, not the scatter between sets of bubbles.
    converged
        False if the amplitudes missed their tolerance.
    notes
        Anything that a user of the numbers should know.
    model
        `Model.to_dict()`.

    See Also
    --------
    radiate : Makes it.
    """

    vectors: Array
    t_plus: Array
    t_minus: Array
    amplitude_error: Array
    k: Array
    delta: Array
    error: Array
    converged: bool
    notes: tuple[str, ...]
    model: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON; an amplitude is [real, imaginary]."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        for name in ("t_plus", "t_minus"):
            values[name] = np.column_stack([values[name].real, values[name].imag])
        return {name: plain(value) for name, value in values.items()}

    def summary(self) -> str:
        """A table for the terminal, with the amplitudes if each row is one wave vector."""
        rows = [f"{'k':>10} {'delta':>12} {'error':>8}"]
        rows += map("{:10.4g} {:12.5g} {:8.1e}".format, self.k, self.delta, self.error)
        if len(self.vectors) == len(self.k):
            extra = [f"{'t_plus':>25} {'t_minus':>25} {'amplitude_error':>15}"]
            amplitudes = (self.t_plus, self.t_minus, self.amplitude_error)
            extra += map("{:25.5g} {:25.5g} {:15.1e}".format, *amplitudes)
            rows = [f"{left} {right}" for left, right in zip(rows, extra, strict=True)]
        return "\n".join([description_of(self).label, *rows])

    def _repr_html_(self) -> str:
        names = ["k", "delta", "error"]
        if len(self.vectors) == len(self.k):
            names += ["t_plus", "t_minus", "amplitude_error"]
        columns = {name: getattr(self, name) for name in names}
        caption = captioned(description_of(self).label, self.converged)
        return html_table(caption, columns, self.notes)


def vectors_for(model: Model, k: Array, events: Events, seed: int) -> list[Array]:
    """The wave vectors that stand for each k: modes of the box, or directions in open space."""
    if events.side is None:
        rng, sphere = np.random.default_rng(seed), spread_directions(_DIRECTIONS_A_SET)
        directions = np.vstack([sphere @ random_rotation(rng) for _ in range(_DIRECTION_SETS)])
        return [value * directions for value in k]
    fundamental = 2 * np.pi / events.side
    if is_below(k, fundamental).any():
        raise InputError(
            f"k = {k.min():g} is below this box's lowest mode, {fundamental:.4g}. Ask for a higher "
            "k, or give a larger box."
        )
    expands = physics_of(model).background is not None
    modes = candidate_modes(k, fundamental, len(events.t), few_shells=expands)
    return [fundamental * m[:MOST_WAVES_A_BIN] for m in modes]


def radiation(
    model: Model,
    events: Events,
    bins: list[Array],
    end: float | None,
    rtol: float,
    seed: int,
    workers: int,
    progress: Progress | None,
) -> Radiation:
    """Add rays until each bin's amplitudes have a relative error of `rtol`, in the mean square."""
    scene = Scene(model, events, end)
    notes = _notes(scene, events, bins)
    bins = [vectors for vectors in bins if len(vectors)]
    if _REPLICAS * scene.work(np.vstack(bins), 1.0) > 100 * _MOST_WORK:
        raise InputError(
            f"These {len(events.t)} bubbles would take many hours at these wave vectors. "
            "Ask for fewer of them, or for lower k."
        )

    replicas, reached = [], []
    with ThreadPoolExecutor(workers) as threads, one_blas_thread:
        for index, vectors in enumerate(bins):
            if progress:
                progress("wave vectors", index, len(bins))
            estimates, error = _refine(scene, vectors, rtol, seed, threads)
            replicas.append(estimates)
            reached.append(error)
    converged = max(reached) <= rtol
    if not converged:
        notes.insert(0, f"Not converged: the amplitudes' relative error is {max(reached):.2g}.")

    v, is_open = physics_of(model).v, events.side is None
    side = (events.side or 1.0) / v
    spectrum = [
        _power(estimates, vectors, v, side, is_sampled=is_open)
        for estimates, vectors in zip(replicas, bins, strict=True)
    ]
    k, delta, error = np.transpose(spectrum)
    amplitudes = np.concatenate(replicas, axis=1)
    t_plus, t_minus = amplitudes.mean(axis=0).T
    return Radiation(
        vectors=np.vstack(bins),
        t_plus=t_plus,
        t_minus=t_minus,
        amplitude_error=np.sqrt(_variance_of_mean(amplitudes).mean(axis=-1)),
        k=k,
        delta=delta,
        error=error,
        converged=converged,
        notes=tuple(notes),
        model=model.to_dict(),
    )


def _notes(scene: Scene, events: Events, bins: list[Array]) -> list[str]:
    """What was left out, and what the numbers mean for this kind of space."""
    notes = []
    if scene.covered:
        notes.append(f"{scene.covered} events lie inside earlier bubbles and are left out.")
    empty = sum(len(vectors) == 0 for vectors in bins)
    if empty:
        notes.append(f"{empty} of the requested k have no mode of their own and are left out.")
    if events.side is None:
        notes.append("Open space has no volume, so delta is Δ times the volume, in units of β⁻³.")
    else:
        modes = np.vstack(bins) * events.side / (2 * np.pi)
        if abs(modes - np.rint(modes)).max() > 1e-3:
            notes.append("Some wave vectors are not modes of the box, so its faces affect them.")
    return notes


def _variance_of_mean(replicas: Array) -> Array:
    variance: Array = replicas.var(axis=0, ddof=1) / len(replicas)
    return variance


def _refine(
    scene: Scene, vectors: Array, rtol: float, seed: int, threads: ThreadPoolExecutor
) -> tuple[Array, float]:
    """Estimates as [replica, wave, helicity], and the relative error of their mean."""
    sample, faintest = scene.sampler(vectors), scene.faintest(vectors)
    for level in range(6):
        rays = 4.0**level
        streams = [box_generator(seed, level * _REPLICAS + i) for i in range(_REPLICAS)]
        replicas = np.array(list(threads.map(partial(sample, rays), streams)))
        power = np.sum(abs(replicas.mean(axis=0)) ** 2)
        error = float(np.sqrt(_variance_of_mean(replicas).sum() / max(power, faintest)))
        if error <= rtol or _REPLICAS * scene.work(vectors, 4 * rays) > _MOST_WORK:
            break
    return replicas, error


def _power(
    replicas: Array, vectors: Array, v: float, side: float, is_sampled: bool
) -> tuple[float, float, float]:
    """The mean k of a bin, its Δ without the ray noise, and the error by the jackknife."""
    k = np.linalg.norm(vectors, axis=1)

    def deltas(some: Array) -> Array:
        power = (abs(some.mean(axis=0)) ** 2 - _variance_of_mean(some)).sum(axis=-1) / 2
        values: Array = spectrum_factor(k, v, side) * power
        return values

    without_one = [deltas(np.delete(replicas, i, axis=0)).mean() for i in range(len(replicas))]
    variance = (len(replicas) - 1) * np.var(without_one)
    if is_sampled and len(k) > 1:
        variance += _variance_of_mean(deltas(replicas).reshape(_DIRECTION_SETS, -1).mean(axis=1))
    return k.mean(), deltas(replicas).mean(), float(np.sqrt(variance))
