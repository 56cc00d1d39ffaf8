"""The signal today, and whether a detector would see it."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from ..app.integrate import integrate
from ..app.sources import spectrum_of
from ..basics.display import html_table
from ..basics.errors import InputError
from ..basics.progress import shows_progress
from ..basics.spectrum import Spectrum, plain
from ..basics.types import Array, FilePath, Numbers, Progress
from ..files.choices import Columns
from ..model.model import Model, description_of
from ..settings.detector import YEARS
from .detector import LISA, Detector, sensitivity
from .parameters import note_on_default_kappa, transition_of, uncertainty_through_kappa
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
        For each k: the frequency in Hz, h²Ω_GW, and the error that it has from Δ and κ.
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
        The thermal parameters and `years`, defaults included. `kappa` is a number. If it came from
        a fluid, `flow` is "deflagration", "hybrid" or "detonation".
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
    _drawn: tuple[Detector, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        parameters = {n: "inf" if x == math.inf else x for n, x in self.parameters.items()}
        return plain(values | {"parameters": parameters})

    def summary(self) -> str:
        """A table for the terminal, without the notes."""
        rows = zip(self.k, self.frequency, self.omega_h2, self.error, strict=True)
        return "\n".join(
            [
                description_of(self).label,
                *description_of(self).scale_lines(),
                self._parameter_line(),
                f"{'k':>10} {'frequency/Hz':>13} {'omega_h2':>12} {'error':>8}",
                *(f"{k:10.4g} {f:13.4e} {omega:12.4e} {e:8.1e}" for k, f, omega, e in rows),
                self._snr_line(),
                self.snr_convention,
            ]
        )

    def plot(self, title: str | None = None) -> "Figure":
        """A matplotlib figure of the signal over the detector's sensitivity."""
        if title is None:
            title = f"{description_of(self).label}: {self._snr_line()}\n{self._parameter_line()}"
        return plot_signals(self, labels=["signal"], title=title)

    def _repr_html_(self) -> str:
        columns = {name: getattr(self, name) for name in ("k", "frequency", "omega_h2", "error")}
        lines = (
            *description_of(self).scale_lines(),
            self._parameter_line(),
            self.snr_convention,
            *self.notes,
        )
        return html_table(f"{description_of(self).label}: {self._snr_line()}", columns, lines)

    def _parameter_line(self) -> str:
        values = self.parameters
        alpha = "∞" if values["alpha"] == math.inf else f"{values['alpha']:.5g}"
        kappa = f"{values['kappa']:g}"
        if values.get("flow"):
            kappa = f"{values['kappa']:.4g} ({values['flow']})"
        parts = [
            f"α = {alpha}",
            f"κ = {kappa}",
            f"β/H = {values['beta_over_h']:.5g}",
            f"T = {values['temperature']:.5g} GeV",
            f"g* = {values['g_star']:g}",
        ]
        if values.get("g_star_s") not in (None, values["g_star"]):
            parts.append(f"g*s = {values['g_star_s']:g}")
        if values["v_wall"] is not None:
            parts.append(f"v_wall = {values['v_wall']:g} (order of magnitude)")
        return ", ".join(parts)

    def _snr_line(self) -> str:
        if self.snr is None:
            return "no SNR"
        error = float(f"{self.snr_error:.2g}")  # 170 reads better than 1.7e+02
        line = f"SNR = {self.snr:.4g} ± {error:.4g} in {self.parameters['years']:g} years"
        line += "" if self._setting[0].continued else ", from these frequencies alone"
        return line if self.converged else f"{line} (not converged)"


@shows_progress
def today(
    source: Model | Spectrum,
    *,
    alpha: float | None = None,
    beta_over_h: float | None = None,
    temperature: float | None = None,
    kappa: float | str | None = None,
    g_star: float | str | None = None,
    g_star_s: float | str | None = None,
    k: Numbers | None = None,
    rtol: float | None = None,
    v_wall: float | None = None,
    years: float = 3.0,
    noise: FilePath | Detector | None = None,
    response: float | str | None = None,
    baselines: int | None = None,
    pli: FilePath | Detector | None = None,
    columns: Columns | None = None,
    noise_columns: Columns | None = None,
    pli_columns: Columns | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Signal:
    """Redshift a spectrum to the present, and find its signal-to-noise ratio.

    Parameters
    ----------
    source
        A model, whose signal-to-noise ratio covers the detector's whole band whatever `k` is, or a
        finished spectrum, whose ratio covers its own range of k. An expanding model fixes `alpha`
        and `beta_over_h`, and a thermal one also `temperature` and `g_star`.
    alpha
        The released energy over that of the radiation.
    beta_over_h
        β over the Hubble rate at the transition.
    temperature
        Just after the transition, in GeV.
    kappa
        The fraction of the released energy that is in the walls. The default is 1, as for runaway
        walls. "fluid" takes that of the flow around a wall, at `alpha` and `v_wall` or else v.
    g_star, g_star_s
        The relativistic degrees of freedom at `temperature`, in the energy and in the entropy, or
        "sm" for the Standard Model's. The defaults are 100, and what `g_star` is.
    k, rtol
        For a model: the wavenumbers to list, "0.01:10:19" by default, and their accuracy, 1e-3.
    v_wall
        The speed of slow walls that drive sound shells, for an order-of-magnitude estimate. The
        source must have v = "cs", and its k and 1/τ are then in units of β_eff = (c_s/v_wall) β.
    years
        Of data.
    noise
        The path of a table with a noise curve, in place of LISA's; or what `sensitivity` returns.
    response, baselines
        Of the instruments behind that table, as in `sensitivity`.
    pli
        Likewise a power-law-integrated curve, which is only drawn.
    columns, noise_columns, pli_columns
        Name the columns of a table with no header, or pick among many. `columns` is for the first
        of `noise` and `pli` that has none of its own.
    workers
        Threads; by default one for each CPU that the job was given. They never change the result.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Signal
        The frequency and h²Ω at each k, and the signal-to-noise ratio, with their errors.

    Examples
    --------
    >>> import thinwall
    >>> model = thinwall.Model(tau=0)
    >>> signal = thinwall.today(model, alpha=0.1, beta_over_h=100, temperature=100, k=1)
    >>> f"{signal.frequency[0]:.3g} Hz"
    '0.000263 Hz'
    """
    if not isinstance(source, Model | Spectrum):
        raise InputError(f"source must be a Model or a Spectrum, not {type(source).__name__}")
    model = description_of(source)
    transition = transition_of(
        model,
        alpha=alpha,
        kappa=kappa,
        beta_over_h=beta_over_h,
        temperature=temperature,
        g_star=g_star,
        g_star_s=g_star_s,
        v_wall=v_wall,
    )
    years = YEARS.read(years)
    if columns is not None:
        if noise is not None and noise_columns is None:
            noise_columns = columns
        elif pli is not None and pli_columns is None:
            pli_columns = columns
        else:
            raise InputError(
                "columns applies to a table, and there is none left that it could mean"
            )
    detector = chosen_detector(noise, noise_columns, response, baselines)
    drawn = _integrated(pli, pli_columns)

    if isinstance(source, Model):
        points = "0.01:10:19" if k is None else k
        listed = integrate(source, k=points, rtol=rtol, workers=workers, progress=progress)
        forecast = over_the_band(source, transition, detector, years, workers, progress)
    else:
        listed = spectrum_of(source, k, rtol, "", progress)
        forecast = within_its_range(source, transition, detector, years)

    caveats = transition.caveats(model, listed.k.min()) + detector.caveats(years)
    if kappa is None:
        caveats.append(note_on_default_kappa(transition, model))
    notes = (*model.notes, *listed.notes, *caveats, *forecast.notes)
    parameters = asdict(transition) | {"years": years}
    parameters["g_star_s"] = transition.g_star_s or transition.g_star
    omega_h2 = listed.delta * transition.amplitude
    through_kappa = uncertainty_through_kappa(transition, model)
    snr_error = forecast.error
    if forecast.snr is not None and snr_error is not None:
        snr_error += through_kappa * forecast.snr
    return Signal(
        k=listed.k,
        frequency=listed.k * transition.hertz,
        omega_h2=omega_h2,
        error=listed.error * transition.amplitude + through_kappa * abs(omega_h2),
        snr=forecast.snr,
        snr_error=snr_error,
        snr_convention=detector.convention,
        converged=listed.converged and forecast.known.converged,
        notes=tuple(dict.fromkeys(notes)),
        model=listed.model,
        parameters=parameters,
        _setting=(forecast, transition, detector),
        _drawn=drawn,
    )


def plot_signals(
    *signals: Signal,
    curves: Sequence[Detector] = (),
    labels: Sequence[str] | None = None,
    title: str = "",
) -> "Figure":
    """Draw several signals in one figure, each with its own detector.

    Parameters
    ----------
    *signals
        Results of `today`.
    curves
        Further detectors, from `sensitivity`.
    labels
        One for each signal. By default they give its model and its parameters.
    title
        For the figure.

    Returns
    -------
    matplotlib.figure.Figure
        It needs no display. Save it with its `savefig`.

    Examples
    --------
    >>> import thinwall
    >>> model = thinwall.Model(tau=0)
    >>> signal = thinwall.today(model, alpha=0.1, beta_over_h=100, temperature=100, k=1)
    >>> thinwall.plot_signals(signal, labels=["envelope"]).savefig("lisa.png")
    """
    from .figure import Trace, signal_figure

    if not signals or not all(isinstance(signal, Signal) for signal in signals):
        raise InputError("plot_signals takes one or more results of today; unpack a list with *")
    if not (isinstance(curves, Sequence) and all(isinstance(c, Detector) for c in curves)):
        raise InputError("curves must be a list of what thinwall.sensitivity returns")
    if labels is None:
        labels = [f"{description_of(s).label}\n{s._parameter_line()}" for s in signals]
    if isinstance(labels, str) or len(labels) != len(signals):
        raise InputError(f"labels must be a list of {len(signals)}, one for each signal")
    traces = [
        Trace(str(label), s.frequency, s.omega_h2, s.error, *s._setting[:2])
        for label, s in zip(labels, signals, strict=True)
    ]
    detectors = [*(d for s in signals for d in (s._setting[2], *s._drawn)), *curves]
    distinct = {(d.name, d.sensitivity(d.knots).tobytes()): d for d in detectors}
    return signal_figure(traces, list(distinct.values()), title)


def chosen_detector(
    noise: FilePath | Detector | None,
    columns: Columns | None,
    response: float | str | None,
    baselines: int | None,
) -> Detector:
    """The detector that the settings of a noise curve describe. Without them it is LISA."""
    if not (noise is None or isinstance(noise, Detector)):
        return sensitivity(noise, columns, response=response, baselines=baselines)
    options = {"columns": columns, "response": response, "baselines": baselines}
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"{given[0]} describes a table of noise: give its path as noise")
    if noise is not None and noise.is_integrated:
        raise InputError("a power-law-integrated curve is not noise: give it as pli")
    return noise or LISA


def _integrated(pli: FilePath | Detector | None, columns: Columns | None) -> tuple[Detector, ...]:
    if pli is not None and not isinstance(pli, Detector):
        return (sensitivity(pli, columns, integrated=True),)
    if columns is not None:
        raise InputError("pli_columns describes a table: give its path as pli")
    return () if pli is None else (pli,)
