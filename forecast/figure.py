"""Signals today over detectors' sensitivities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.types import Array
from ..model import description_of
from ..report.axes import colour, literal, panels
from ..report.canvas import Axes, Figure
from ..report.thermal import draw_history
from .detector import Detector
from .snr import Forecast
from .transition import Transition

# Darker than the signals' colours.
_SHADES = ("black", "#8c564b", "#6a3d9a", "#667a1f", "#7f7f7f", "#1b6b6b", "#b03060")


class Trace(NamedTuple):
    """One signal, as it is drawn."""

    label: str
    frequency: Array
    omega_h2: Array
    error: Array
    forecast: Forecast
    transition: Transition


def signal_figure(traces: Sequence[Trace], detectors: Sequence[Detector], title: str) -> Figure:
    """Noise curves are lines, and power-law-integrated ones the dashed edges of shaded areas."""
    is_crowded = len(traces) > 1 or len(detectors) > 2
    width, height = (9.0, 6.5) if is_crowded else (7.5, 5.0)
    thermal = description_of(traces[0].forecast.known).thermal if len(traces) == 1 else None
    if thermal is not None:
        figure, axes = panels(2, size=(width, height + 3), height_ratios=(height, 3))
        draw_history(axes[1, 0], thermal)
    else:
        figure, axes = panels(size=(width, height))
    panel = axes[0, 0]
    ends = np.concatenate([*(t.frequency for t in traces), *(d.knots[[0, -1]] for d in detectors)])
    f = np.geomspace(ends.min() / 1.5, ends.max() * 1.5, 900)
    best = [_draw_detector(panel, d, _SHADES[i % len(_SHADES)]) for i, d in enumerate(detectors)]
    floors = [floor for _, floor in best]
    heights = list(floors)
    for i, trace in enumerate(traces):
        heights += _draw_signal(panel, trace, f, colour(i), [at for at, _ in best], i == 0)
    if len(traces) == 1:
        _mark_horizon(panel, traces[0], f[0])
    panel.set(
        xscale="log",
        yscale="log",
        xlim=(f[0], f[-1]),
        ylim=(min(heights) / 30, max(30 * max(heights), 1e4 * min(floors), 300 * max(floors))),
        xlabel="frequency today / Hz",
        ylabel="h²Ω",
    )
    panel.set_title(literal(title), fontsize="medium")
    if is_crowded:
        figure.legend(loc="outside lower center", ncols=2, fontsize="small")
    else:
        panel.legend(fontsize="small")
    return figure


def _draw_detector(panel: Axes, detector: Detector, shade: str) -> tuple[float, float]:
    """Return the frequency and the height of its lowest point."""
    band = np.union1d(np.geomspace(detector.knots[0], detector.knots[-1], 400), detector.knots)
    curve = detector.sensitivity(band)
    seen = np.where(np.isfinite(curve), curve, np.nan)
    style = "--" if detector.is_integrated else "-"
    panel.plot(band, seen, style, color=shade, lw=1.2, label=literal(detector.name))
    if detector.is_integrated:
        panel.fill_between(band, seen, 1e100, color=shade, alpha=0.1, lw=0, zorder=0)
    return band[curve.argmin()], curve.min()


def _draw_signal(
    panel: Axes, trace: Trace, f: Array, shade: str, best: list[float], is_first: bool
) -> list[float]:
    """Return the heights that the figure should reach."""
    forecast, heights = trace.forecast, list(trace.omega_h2[trace.omega_h2 > 0])
    if forecast.continued is not None:
        k = f / trace.transition.hertz
        curve = trace.transition.amplitude * forecast.continued(k)
        known = forecast.known
        integrated = known.k if known.joined is None else known.k[~known.joined]
        computed = (k >= integrated[0]) & (k <= integrated[-1])
        panel.plot(f, curve, ":", color=shade, label="beyond the integrals" if is_first else None)
        panel.plot(f[computed], curve[computed], color=shade)
        heights += [curve.max(), max(np.interp(best, f, curve).max(), 1e-8 * curve.max())]
    label = literal(trace.label)
    panel.errorbar(
        trace.frequency, trace.omega_h2, trace.error, fmt="o", ms=3.5, color=shade, label=label
    )
    return heights


def _mark_horizon(panel: Axes, trace: Trace, left: float) -> None:
    """Flat space fails beyond the horizon, so that is shaded. With expansion it is only marked."""
    expansion, transition = description_of(trace.forecast.known).expansion, trace.transition
    horizon = (expansion.k_horizon if expansion else transition.hubble) * transition.hertz
    if horizon <= left:
        return
    if expansion:
        panel.axvline(horizon, color="grey", lw=0.8, ls="-.", label="the horizon at percolation")
    else:
        panel.axvspan(left, horizon, color="grey", alpha=0.15, label="k below the Hubble rate")
