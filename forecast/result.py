"""The result of a forecast, and the ways to show it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from ..basics.display import html_table
from ..basics.errors import InputError
from ..basics.spectrum import plain
from ..basics.types import Array, FilePath
from ..files.sheets import Table
from ..files.writing import is_hdf5, write_whole
from ..model.model import description_of
from .detector import Detector
from .snr import Forecast
from .transition import Transition

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ("k", "frequency", "omega_h2", "error")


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

    def save_csv(self, path: FilePath) -> None:
        """Write a CSV table with a row for each k. Each row repeats the signal-to-noise ratio."""
        if is_hdf5(path):
            raise InputError(f"{path} is an HDF5 file, and is left as it is: choose another name")
        header = ("model", *_COLUMNS, "snr", "snr_error", "converged")
        label, overall = description_of(self).label, (self.snr, self.snr_error, self.converged)
        points = zip(*(getattr(self, name) for name in _COLUMNS), strict=True)
        write_whole(path, Table(header, [(label, *point, *overall) for point in points]).to_csv())

    def _repr_html_(self) -> str:
        columns = {name: getattr(self, name) for name in _COLUMNS}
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
