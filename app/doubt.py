"""The error that a spectrum has from its rate: rounding, noise, coarse rows or an early end."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..analytic import fast
from ..basics.spectrum import Spectrum
from ..basics.types import Array
from ..model.model import Model, rate_uncertainty_of, variants_of

_PROBES = np.array([0.01, 0.2, 1.0, 3.0, 10.0])
_PROBE_RTOL = 3e-3
_UNSEEN = 1e-7  # below the floor of the integrals' own errors
_WORTH_A_NOTE = 3e-3
_UNCONVERGED = 0.03


def with_doubt(model: Model, spectrum: Spectrum, rtol: float | None, workers: int) -> Spectrum:
    """Add the rate's share to the errors. `rtol` is what they were meant to stay under."""
    rounding, table = rate_uncertainty_of(model), _of_the_table(model, spectrum.k, workers)
    share = rounding + table
    if share.max() < _UNSEEN:
        return spectrum
    notes, converged = list(spectrum.notes), spectrum.converged
    if rtol is not None and rounding > rtol:
        converged = False
        notes.append(
            f"Not converged: noise or rounding in the rate leaves an error of {rounding:.1e}."
        )
    if table.max() > _WORTH_A_NOTE:
        converged &= bool(table.max() <= _UNCONVERGED)
        notes.append(
            ("Not converged: the" if table.max() > _UNCONVERGED else "The")
            + f" errors include up to {table.max():.1%} from the spacing, noise and end of the "
            "thermal table's rows."
        )
    # A bound adds to a bound, and counts as 1σ beside a statistical error.
    shift, covariance = share * abs(spectrum.delta), spectrum.covariance
    join = np.add if covariance is None else np.hypot
    parts = {
        f"{part}_error": join(
            getattr(spectrum, f"{part}_error"), share * abs(getattr(spectrum, part))
        )
        for part in ("single", "double")
    }
    return replace(
        spectrum,
        error=join(spectrum.error, shift),
        covariance=None if covariance is None else covariance + np.outer(shift, shift),
        converged=converged and _is_resolved(model),
        notes=tuple(notes),
        details=spectrum.details | {"rate_error": shift},
        **parts,
    )


def _is_resolved(model: Model) -> bool:
    return bool(model.to_dict().get("thermal", {}).get("is_resolved", True))


def _of_the_table(model: Model, k: Array, workers: int) -> Array:
    """The larger of the changes at the two probes around each k."""
    if not variants_of(model):
        return np.full(len(k), 0.0 if _is_resolved(model) else 1.0)
    above = np.clip(np.searchsorted(_PROBES, k), 1, len(_PROBES) - 1)
    changes = np.zeros(len(_PROBES))
    for probe in np.union1d(above - 1, above):
        changes[probe] = _change(model, float(_PROBES[probe]), workers)
    return np.maximum(changes[above - 1], changes[above])


@lru_cache(64)
def _change(model: Model, k: float, workers: int) -> float:
    """The most by which a rival changes the signal today, at the frequency of this k."""

    def units(member: Model) -> tuple[float, float]:
        entries = member.to_dict()
        strength = 1 / (1 + 1 / entries["alpha"]) / entries["beta_over_h"]
        return entries["beta_over_h"] * entries["temperature"], strength**2

    def signal(member: Model) -> float:
        hertz, amplitude = units(member)
        at = np.array([k * units(model)[0] / hertz])
        return amplitude * float(fast.spectrum(member, at, _PROBE_RTOL, None, workers).delta[0])

    own = signal(model)
    return max(abs(signal(rival) / own - 1) for rival in variants_of(model))
