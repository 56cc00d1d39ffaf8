"""The signal-to-noise ratio of a model or of a finished spectrum, and its error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..app.rate_error import with_rate_error
from ..basics.spectrum import Spectrum
from ..basics.types import Array, Progress
from ..model.model import Model
from ..settings.workers import read_workers
from .curve import FULL, QUICK, Curve, interpolated
from .detector import Detector
from .transition import Transition

_WORTH_A_NOTE = 0.05  # of SNR²
_FAR_UP_THE_TAIL = 100.0  # in k; the peak is near 1
_WORST_TAIL = 0.15  # the error of the SNR from the tail, above which it has not converged
_UNHEARD = 1e-7  # the share of a detector's weight at its highest frequencies that is neglected
_LOW_END_SHARE = 0.1  # of the error that is allowed at either end; low k are cheap
_WIDEST_GAP = 3.5  # between neighbouring k, for an interpolation to be trusted

_curve = interpolated  # the name under which release 1.0 pickled it


@dataclass(frozen=True, eq=False)
class Forecast:
    """A signal-to-noise ratio, and the spectrum that it rests on."""

    snr: float | None
    error: float | None
    known: Spectrum
    notes: tuple[str, ...]
    continued: Callable[[Array], Array] | None = None
    """Δ at any k, if the forecast is for a model."""


@dataclass(frozen=True, eq=False)
class _Band:
    """A detector's band in k, with weights that make SNR = amplitude × √(Σ weight Δ²)."""

    k: Array
    weights: Array

    @property
    def highest_k(self) -> float:
        """Above this the detector is all but deaf, and Δ only falls."""
        above = np.cumsum(self.weights[::-1])[::-1]
        return float(self.k[above >= _UNHEARD * above[0]][-1])

    def norm(self, known: Spectrum, degree: int = 3) -> float:
        return self._norm_of(interpolated(known, self.k, degree=degree))

    def error_from(self, known: Spectrum, errors: Array) -> float:
        """The relative change of the SNR if all points rise by these errors."""
        return self.norm(replace(known, delta=known.delta + errors)) / self.norm(known) - 1

    def tail_error(self, known: Spectrum) -> float:
        """From the points that are joined to the limit of large k."""
        assert known.joined is not None
        return self.error_from(known, known.error * known.joined)

    def low_end_error(self, known: Spectrum) -> float:
        """From below the first point, where Δ rises no slower than k and no faster than k³."""
        best, lower = interpolated(known, self.k), self.k / known.k[0]
        bounds = (np.where(lower < 1, known.delta[0] * lower**power, best) for power in (1, 3))
        return max(abs(self._norm_of(bound) / self._norm_of(best) - 1) for bound in bounds)

    def share(self, known: Spectrum, part: Array) -> float:
        """That of SNR² which comes from a part of the band."""
        delta = interpolated(known, self.k)
        return (self._norm_of(delta * part) / self._norm_of(delta)) ** 2

    def _norm_of(self, delta: Array) -> float:
        largest = float(delta.max()) or 1.0  # the square of a faint signal may underflow
        return largest * math.sqrt(self.weights @ (delta / largest) ** 2)


def over_the_band(
    model: Model,
    transition: Transition,
    detector: Detector,
    years: float,
    workers: int | None = None,
    progress: Progress | None = None,
    *,
    quick: bool = False,
) -> Forecast:
    """Integrate over the detector's whole band, on wavenumbers chosen for the purpose.

    A `quick` forecast, for scans, takes fewer and coarser integrals. Its error allows for that.
    """
    frequency, weights = detector.rule(years)
    band, effort = _Band(frequency / transition.hertz, weights), QUICK if quick else FULL
    curve = Curve(model, effort, read_workers(workers), progress)
    while curve.is_positive:
        known = curve.up_to(band.highest_k)
        if band.low_end_error(known) > _LOW_END_SHARE * effort.tail_rtol and curve.extend_down():
            continue
        if not (band.tail_error(known) > effort.tail_rtol and curve.extend_up()):
            return _forecast(with_rate_error(model, known, effort.rtol), known, band, transition)
    note = "There is no SNR: the integrals did not converge across the detector's band."
    return Forecast(None, None, replace(curve.integrated(), converged=False), (note,))


def _forecast(known: Spectrum, bare: Spectrum, band: _Band, transition: Transition) -> Forecast:
    """`bare` is `known` without the errors that come from the rate."""
    assert known.joined is not None
    snr, tail = transition.amplitude * band.norm(known), band.tail_error(bare)
    spline = abs(band.norm(known, degree=5) / band.norm(known) - 1)
    error = band.error_from(known, known.error) + band.low_end_error(known) + spline

    notes, last = list(bare.notes), known.k[~known.joined][-1]
    if (share := band.share(known, band.k > last)) > _WORTH_A_NOTE:
        notes.append(
            f"{share:.0%} of SNR² comes from k > {last:.3g}, where the integrals are joined to "
            f"their limit of large k. That adds {tail:.1%} to the SNR's error."
        )
    if band.share(known, band.k > _FAR_UP_THE_TAIL) > 0.5:
        notes.append(_note_on_thickness(known, band))
    is_flat = not known.model.get("expansion")
    if is_flat and (share := band.share(known, band.k < transition.hubble)) > _WORTH_A_NOTE:
        notes.append(f"{share:.0%} of SNR² comes from k below the Hubble rate: use --expansion.")
    if not bare.converged:
        notes.append("The integrals behind the SNR missed their accuracy.")
    elif not known.converged:
        notes.append("The SNR has not converged: the rate or the vacuum energy is too uncertain.")
    if tail > _WORST_TAIL:
        known = replace(known, converged=False)
        notes.append(f"Not converged: the tail leaves an error of {tail:.0%} in the SNR.")
    return Forecast(snr, snr * error, known, tuple(notes), partial(interpolated, known))


def _note_on_thickness(known: Spectrum, band: _Band) -> str:
    delta = interpolated(known, band.k)
    power = np.cumsum(band.weights * (delta / delta.max()) ** 2)
    median = float(f"{band.k[np.searchsorted(power, power[-1] / 2)]:.2g}")
    return (
        f"The SNR comes mostly from far up the tail, around k = {median:g}. It holds only if the "
        f"walls, or the shells of fluid, are much thinner than 1/({median:g} β). The errors do not "
        "cover their thickness."
    )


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
