"""The deterministic spectrum at any k: the integrals, and beyond them the limit of large k."""

import math

import numpy as np

from ..basics.spectrum import Spectrum
from ..basics.types import Array, Progress
from ..model import Model
from .integrals import Integrals
from .limit.terms import Limit
from .points import Points
from .tail import Tail

_NOTABLE_SHARE = 1e-3


def spectrum(
    model: Model,
    k: Array,
    rtol: float,
    progress: Progress | None = None,
    workers: int = 1,
    *,
    joined_rtol: float | None = None,
) -> Spectrum:
    """Return Δ at each `k`, with errors below `rtol` times the total where that can be done.

    `joined_rtol` is what joined points are held to, if not `rtol`. A point depends on its own k
    alone, not on the others or on earlier calls.
    """
    k, joined_rtol = np.array(k, dtype=float), joined_rtol or rtol
    integrals = Integrals(model)
    tail = Tail(integrals, progress, workers)
    handover = tail.handover(joined_rtol) if k.max() > tail.start else math.inf
    is_joined = k > handover

    points = integrals.points(k[~is_joined], rtol, progress, workers)
    levels = np.full((len(k), 2), -1)
    levels[~is_joined] = np.reshape([integrals.levels[one] for one in points.k], (-1, 2))
    failures = _missed(points, rtol, "on the finest grids allowed")
    remarks = []
    if is_joined.any():
        joined = tail.beyond(handover, k[is_joined])
        where = f"that lie beyond the integrals, which stop at k = {handover:.3g}"
        failures += _missed(joined, joined_rtol, where)
        remarks = remarks_on_the_damping(tail.join.limit, joined.k)
        places = np.append(np.flatnonzero(~is_joined), np.flatnonzero(is_joined))
        points = points.followed_by(joined)[np.argsort(places)]
    failures = remarks_on_rough_inputs(integrals) + failures

    return Spectrum(
        k=k,
        delta=points.delta,
        error=points.error,
        single=points.single,
        double=points.double,
        single_error=points.single_error,
        double_error=points.double_error,
        joined=is_joined,
        converged=not failures,
        notes=(*failures, *remarks),
        model=model.to_dict(),
        method="fast",
        details={"rtol": rtol, "single_level": levels[:, 0], "double_level": levels[:, 1]},
    )


def remarks_on_rough_inputs(integrals: Integrals) -> list[str]:
    return [
        f"The {name} has more kinks or noise than can be followed, so the errors may be too small."
        for name in sorted(integrals.rough)
    ]


def remarks_on_the_damping(limit: Limit, k: Array) -> list[str]:
    """What the limit cannot derive from how a user's D starts to fall."""
    remarks, rough_share = [], limit.rough_share(k).max()
    if rough_share > _NOTABLE_SHARE:
        remarks.append(
            f"Kinks or jumps of the damping after interception give up to {rough_share:.1%} of Δ "
            "at large k. The limit only estimates that part, and the errors allow for it. A smooth "
            "damping has no such part."
        )
    if 10 * k.max() * limit.unseen_delay > _NOTABLE_SHARE:
        remarks.append(
            f"The damping falls abruptly at interception, and is sampled only from a delay of "
            f"{limit.unseen_delay:.0e}. So the errors grow as k nears the inverse of that."
        )
    return remarks


def _missed(points: Points, rtol: float, where: str) -> list[str]:
    relative = points.error / abs(points.delta)
    missed = ~(relative <= rtol)
    if not missed.any():
        return []
    worst = np.argmax(relative)
    return [
        f"rtol = {rtol:g} was missed at {missed.sum()} of {len(missed)} points {where}. "
        f"The worst is k = {points.k[worst]:g}, with an error of {relative[worst]:.1e} of Δ."
    ]
