"""The signal-to-noise ratio of a spectrum that is known at a few k, and its error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..app.integrate import integrate
from ..basics.errors import InputError
from ..basics.spectrum import Spectrum
from ..basics.types import Array, Progress
from ..model.model import Model
from .continuation import continued
from .detector import Detector
from .transition import Transition

_RTOL = 3e-3
# The integrals grow costly with k, so each further k is added only if the tail still matters.
_FIRST_K = np.concatenate([2.0 ** np.arange(-14, -3), 2.0 ** np.arange(-3, 3.1, 0.5)])
_LOWER_K = 2.0 ** np.arange(-26, -14)
_FURTHER_K = 2.0 ** np.arange(3.5, 5.1, 0.5)
# With expansion they are dearer still, so the steps are longer and rougher.
_FURTHER_EXPANDING_K, _ROUGH_RTOL = np.array([16.0, 32.0]), 1e-2
_TAIL_TARGET = 0.01
_WIDEST_GAP = 3.5  # between neighbouring k, for an interpolation to be trusted

_curve = continued  # the name under which release 1.0 pickled it


@dataclass(frozen=True, eq=False)
class Forecast:
    """A signal-to-noise ratio, and the spectrum that it rests on."""

    snr: float | None
    error: float | None
    known: Spectrum
    notes: tuple[str, ...]
    continued: Callable[[Array], Array] | None = None
    """Δ at any k, if the spectrum was continued beyond the known points."""


def _joined(first: Spectrum, second: Spectrum) -> Spectrum:
    return Spectrum(
        k=np.append(first.k, second.k),
        delta=np.append(first.delta, second.delta),
        error=np.append(first.error, second.error),
        converged=first.converged and second.converged,
        model=first.model,
        method=first.method,
    )


def over_the_band(
    model: Model,
    transition: Transition,
    detector: Detector,
    years: float,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Forecast:
    """Integrate over the detector's whole band, on wavenumbers chosen for the purpose."""
    frequency, weights = detector.rule(years)
    k = frequency / transition.hertz

    def spectrum(points: Array, rtol: float = _RTOL) -> Spectrum:
        return integrate(model, k=points, rtol=rtol, workers=workers, progress=progress)

    def ratio(delta: Array) -> float:
        return transition.amplitude * math.sqrt(weights @ delta**2)

    def snr(known: Spectrum, **options: int) -> float:
        return ratio(continued(known, k, **options))

    def tail_error(known: Spectrum, start: float = 0) -> float:
        """From the doubt in the continuation above k = `start`."""
        best = continued(known, k)
        bounds = (np.where(k > start, continued(known, k, doubt=sign), best) for sign in (-1, 1))
        return max(abs(ratio(bound) - ratio(best)) for bound in bounds)

    # Below the first points Δ is a power law, unless τ is so long that it still turns there.
    first = _FIRST_K
    if weights @ (k < first[0]) > 0.01 * weights.sum():
        first = np.append(_LOWER_K, first)
    known = spectrum(first)
    expands = known.model.get("expansion")
    for further in _FURTHER_EXPANDING_K if expands else _FURTHER_K:
        if not np.all(known.delta > 0) or tail_error(known, 1) < _TAIL_TARGET * snr(known):
            break
        try:
            known = _joined(known, spectrum(np.array([further]), _ROUGH_RTOL if expands else _RTOL))
        except InputError:  # out of reach for this rate; the tail's error stands
            break
    if not np.all(known.delta > 0):
        note = "There is no SNR: the integrals did not converge across the detector's band."
        return Forecast(None, None, replace(known, converged=False), (note,))

    value, tail = snr(known), tail_error(known)
    integrals = snr(replace(known, delta=known.delta + known.error)) - value
    error = tail + abs(integrals) + abs(snr(known, degree=5) - value)
    power = weights * continued(known, k) ** 2
    notes = []
    if (share := power @ ((k < known.k[0]) | (k > known.k[-1])) / power.sum()) > 0.05:
        notes.append(
            f"{share:.0%} of SNR² comes from beyond the computed range, {known.k[0]:.2g} ≤ k ≤ "
            f"{known.k[-1]:.3g}, where the spectrum is continued. That adds "
            f"{tail / value:.1%} to the SNR's error."
        )
    if not expands and (share := power @ (k < transition.hubble) / power.sum()) > 0.05:
        notes.append(f"{share:.0%} of SNR² comes from k below the Hubble rate: use --expansion.")
    if not known.converged:
        notes.append("The integrals behind the SNR missed their accuracy.")
    return Forecast(value, error, known, tuple(notes), partial(continued, known))


def within_its_range(
    known: Spectrum, transition: Transition, detector: Detector, years: float
) -> Forecast:
    """Integrate over only those frequencies that a finished spectrum covers."""
    from scipy.interpolate import PchipInterpolator

    points, kept = np.unique(known.k, return_index=True)
    low, high = points[[0, -1]] * transition.hertz
    frequency, weights = detector.rule(years, low, high)
    if not len(frequency):
        note = (
            f"There is no SNR: this spectrum, from {low:.3g} to {high:.3g} Hz, covers no part of "
            "the detector's band."
        )
        return Forecast(None, None, known, (note,))
    k, delta, errors = frequency / transition.hertz, known.delta[kept], known.error[kept]
    # Logarithmic where Δ is well above its error, and linear through zero where it is not.
    scale = np.min(np.maximum(abs(delta), errors)) * (1e-6 if np.all(delta > errors) else 1) or 1

    def snr(values: Array, *, smooth: bool = True) -> float:
        x, y = np.log(points), np.arcsinh(values / scale)
        joined = PchipInterpolator(x, y)(np.log(k)) if smooth else np.interp(np.log(k), x, y)
        return transition.amplitude * scale * math.sqrt(weights @ np.sinh(joined) ** 2)

    value = snr(delta)
    if known.covariance is None:
        propagated = abs(snr(abs(delta) + errors) - snr(abs(delta)))
    else:
        steps = np.diag(errors)
        shifts = np.array([snr(delta + step) - snr(delta - step) for step in steps]) / 2
        gradient = np.divide(shifts, errors, out=np.zeros_like(shifts), where=errors > 0)
        propagated = math.sqrt(max(gradient @ known.covariance[np.ix_(kept, kept)] @ gradient, 0))
    error = math.hypot(propagated, snr(delta, smooth=False) - value)
    band = f"The SNR covers only this spectrum's band, {low:.3g} to {high:.3g} Hz"
    if len(points) < 3 or np.diff(np.log(points)).max() > math.log(_WIDEST_GAP):
        note = (
            f"{band}, and neither it nor its error is reliable: that takes 3 or more values of k, "
            f"at most a factor of {_WIDEST_GAP} apart."
        )
        return Forecast(value, error, replace(known, converged=False), (note,))
    note = f"{band}, so it is a lower bound on that of the whole signal."
    return Forecast(value, error, known, (note,))
