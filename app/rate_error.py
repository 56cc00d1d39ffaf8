"""The error that a spectrum has from its rate: rounding, noise, coarse rows or an uncertain ε."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..basics.spectrum import Spectrum
from ..basics.types import Array
from ..model.model import Model, rate_uncertainty_of, thermal_rate_of

_UNSEEN = 1e-7  # below the floor of the integrals' own errors
_WORTH_A_NOTE = 3e-3
_UNCONVERGED = 0.03


class _Uncertainty(NamedTuple):
    """A relative error at each k, and what is to be said of it."""

    share: Array
    notes: tuple[str, ...] = ()
    converged: bool = True


def with_rate_error(model: Model, spectrum: Spectrum, rtol: float | None) -> Spectrum:
    """Add the rate's share to the errors. `rtol` is what they were meant to stay under."""
    rounding = _from_rounding(model, spectrum.k, rtol)
    rows, energy = _from_rows(model, spectrum.k), _from_energy(model, spectrum.k)
    share = rounding.share + np.hypot(rows.share, energy.share)
    converged = rounding.converged and rows.converged and energy.converged
    if converged and share.max() < _UNSEEN:
        return spectrum

    # A bound adds to a bound, and counts as 1σ beside a statistical error.
    covariance, shift = spectrum.covariance, share * abs(spectrum.delta)
    join = np.add if covariance is None else np.hypot

    def error_of_part(part: Array | None, error: Array | None) -> Array | None:
        return None if part is None or error is None else np.asarray(join(error, share * abs(part)))

    return replace(
        spectrum,
        error=join(spectrum.error, shift),
        single_error=error_of_part(spectrum.single, spectrum.single_error),
        double_error=error_of_part(spectrum.double, spectrum.double_error),
        covariance=None if covariance is None else covariance + np.outer(shift, shift),
        converged=spectrum.converged and converged,
        notes=(*spectrum.notes, *rounding.notes, *rows.notes, *energy.notes),
        details=spectrum.details | {"rate_error": shift},
    )


def _from_rounding(model: Model, k: Array, rtol: float | None) -> _Uncertainty:
    rounding = rate_uncertainty_of(model)
    share = np.full(len(k), rounding)
    if rtol is None or rounding <= rtol:
        return _Uncertainty(share)
    cause = "noise or rounding in the rate"
    if thermal_rate_of(model) is not None:
        cause += ", or a table that starts at too low a temperature,"
    note = f"Not converged: {cause} leaves an error of {rounding:.1e}."
    return _Uncertainty(share, (note,), converged=False)


def _from_rows(model: Model, k: Array) -> _Uncertainty:
    if (rate := thermal_rate_of(model)) is None:
        return _Uncertainty(np.zeros(len(k)))
    share = rate.uncertainty_from_rows(k)
    converged = rate.summary.is_resolved and bool(share.max() <= _UNCONVERGED)
    if share.max() <= _WORTH_A_NOTE:
        return _Uncertainty(share, (), converged)
    note = (
        f"{'The' if converged else 'Not converged: the'} errors include up to {share.max():.1%} "
        "from the spacing, noise and end of the thermal table's rows."
    )
    return _Uncertainty(share, (note,), converged)


def _from_energy(model: Model, k: Array) -> _Uncertainty:
    if (rate := thermal_rate_of(model)) is None:
        return _Uncertainty(np.zeros(len(k)))
    share, summary = rate.uncertainty_from_energy(k), rate.summary
    if summary.is_alpha_known:
        return _Uncertainty(share)
    note = (
        f"Not converged: the {summary.vacuum_energy_origin} gives only α = {summary.alpha:.3g} ± "
        f"{summary.errors.alpha:.2g}, and the errors include up to {share.max():.0%} from that."
    )
    return _Uncertainty(share, (note,), converged=False)
