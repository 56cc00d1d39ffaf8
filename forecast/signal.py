"""The signal today, and whether a detector would see it."""

import os
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from ..app.sources import spectrum_of
from ..basics.errors import InputError
from ..basics.numbers import number
from ..basics.spectrum import Spectrum, plain
from ..basics.types import Array, FilePath, Progress
from ..model.model import Model
from .detector import LISA, Detector, tabulated
from .snr import Forecast, over_the_band, within_its_range
from .transition import Transition

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False)
class Signal:
    """The gravitational-wave background today.

    Attributes
    ----------
    k, frequency, omega_h2, error
        For each k: the frequency in Hz, h²Ω_GW, and the error that it has from Δ.
    snr, snr_error
        The signal-to-noise ratio. None if the spectrum does not reach into the detector's band.
    snr_convention
        Its definition and noise curve. Quote it: conventions differ by factors of up to 5.
    converged
        False if the spectrum missed its accuracy, or has too few points for the ratio.
    notes
        Which assumptions fail, and what the signal-to-noise ratio covers.
    model
        `Model.to_dict()`.
    parameters
        The thermal parameters and `years`, defaults included.
    """

    k: Array
    frequency: Array
    omega_h2: Array
    error: Array
    snr: float | None
    snr_error: float | None
    snr_convention: str
    converged: bool
    notes: tuple[str, ...]
    model: dict[str, Any]
    parameters: dict[str, Any]
    _setting: tuple[Forecast, Transition, Detector] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        return plain({item.name: getattr(self, item.name) for item in fields(self) if item.repr})

    def summary(self) -> str:
        """A table for the terminal, without the notes."""
        rows = zip(self.k, self.frequency, self.omega_h2, self.error, strict=True)
        return "\n".join(
            [
                self.model["label"],
                self._parameter_line(),
                f"{'k':>10} {'frequency/Hz':>13} {'omega_h2':>12} {'error':>8}",
                *(f"{k:10.4g} {f:13.4e} {omega:12.4e} {e:8.1e}" for k, f, omega, e in rows),
                self._snr_line(),
                self.snr_convention,
            ]
        )

    def plot(self, title: str | None = None) -> "Figure":
        """A matplotlib figure of the signal over the detector's sensitivity."""
        from .figure import signal_figure

        if title is None:
            title = f"{self.model['label']}: {self._snr_line()}\n{self._parameter_line()}"
        return signal_figure((self.frequency, self.omega_h2, self.error), *self._setting, title)

    def _parameter_line(self) -> str:
        line = "α = {alpha:g}, κ = {kappa:g}, β/H = {beta_over_h:g}, T = {temperature:g} GeV, "
        line += "g* = {g_star:g}"
        if self.parameters["v_wall"] is not None:
            line += ", v_wall = {v_wall:g} (order of magnitude)"
        return line.format(**self.parameters)

    def _snr_line(self) -> str:
        if self.snr is None:
            return "no SNR"
        line = f"SNR = {self.snr:.4g} ± {self.snr_error:.2g} in {self.parameters['years']:g} years"
        line += "" if self._setting[0].continued else ", from these frequencies alone"
        return line if self.converged else f"{line} (not converged)"


def today(
    source: Model | Spectrum,
    *,
    alpha: float,
    beta_over_h: float,
    temperature: float,
    kappa: float = 1.0,
    g_star: float = 100.0,
    k: Any = None,
    rtol: float | None = None,
    v_wall: float | None = None,
    years: float = 3.0,
    noise: FilePath | None = None,
    progress: Progress | None = None,
) -> Signal:
    """Redshift a spectrum to the present, and find its signal-to-noise ratio.

    Parameters
    ----------
    source
        A model, whose signal-to-noise ratio covers the detector's whole band whatever `k` is, or a
        finished spectrum, whose ratio covers its own range of k.
    alpha
        The released energy over that of the radiation.
    beta_over_h
        β over the Hubble rate at the transition.
    temperature
        Just after the transition, in GeV.
    kappa
        The fraction of the released energy that is in the walls.
    g_star
        The relativistic degrees of freedom at `temperature`.
    k, rtol
        For a model: the wavenumbers to list, "0.01:10:19" by default, and their accuracy, 1e-3.
    v_wall
        The speed of slow walls that drive sound shells, for an order-of-magnitude estimate. The
        source must have v = "cs", and its k and 1/τ are then in units of β_eff = (c_s/v_wall) β.
    years
        Of data.
    noise
        The path of a table with a noise curve, in place of LISA's.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    """
    transition = Transition.checked(alpha, kappa, beta_over_h, temperature, g_star, v_wall)
    years = number("years", years, 0, 1e6, above=True)
    if not (noise is None or isinstance(noise, str | os.PathLike)):
        raise InputError(f"noise must be the path of a table, not {noise!r}")
    detector = LISA if noise is None else tabulated(noise)
    if isinstance(source, Model | Spectrum):
        transition.check_speed(source.v if isinstance(source, Model) else source.model["v"])
    listed = spectrum_of(source, k, rtol, "0.01:10:19", progress)
    if isinstance(source, Model):
        forecast = over_the_band(source, transition, detector, years, progress)
    else:
        forecast = within_its_range(source, transition, detector, years)
    return Signal(
        k=listed.k,
        frequency=listed.k * transition.hertz,
        omega_h2=listed.delta * transition.amplitude,
        error=listed.error * transition.amplitude,
        snr=forecast.snr,
        snr_error=forecast.error,
        snr_convention=detector.convention,
        converged=listed.converged and forecast.known.converged,
        notes=(*listed.notes, *transition.caveats(listed.model, listed.k.min()), *forecast.notes),
        model=listed.model,
        parameters=asdict(transition) | {"years": years},
        _setting=(forecast, transition, detector),
    )
