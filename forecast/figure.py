"""The signal today over a detector's sensitivity."""

import numpy as np
from matplotlib.figure import Figure

from ..basics.types import Array
from ..report.axes import colour, literal, panels
from .detector import Detector
from .snr import Forecast
from .transition import Transition


def signal_figure(
    points: tuple[Array, Array, Array],
    forecast: Forecast,
    transition: Transition,
    detector: Detector,
    title: str,
) -> Figure:
    """`points` are frequencies, h²Ω and its errors."""
    figure, axes = panels()
    panel, (frequency, omega_h2, error) = axes[0, 0], points
    band = np.union1d(np.geomspace(detector.knots[0], detector.knots[-1], 400), detector.knots)
    noise = detector.sensitivity(band)
    panel.loglog(band, noise, color="black", label=literal(detector.name))
    left, right = min(band[0], frequency.min()) / 1.5, max(band[-1], frequency.max()) * 1.5
    heights = [*omega_h2[omega_h2 > 0], noise.min()]
    if forecast.continued is not None:
        f = np.geomspace(left, right, 600)
        k = f / transition.hertz
        curve = transition.amplitude * forecast.continued(k)
        computed = (k >= forecast.known.k[0]) & (k <= forecast.known.k[-1])
        panel.plot(f, curve, ":", color=colour(0), label="continued along its slope")
        panel.plot(f[computed], curve[computed], color=colour(0))
        at_best_frequency = np.interp(band[noise.argmin()], f, curve)
        heights += [curve.max(), max(at_best_frequency, 1e-8 * curve.max())]
    panel.errorbar(frequency, omega_h2, error, fmt="o", ms=3.5, color=colour(0), label="signal")
    if (horizon := transition.hubble * transition.hertz) > left:
        panel.axvspan(left, horizon, color="grey", alpha=0.15, label="k below the Hubble rate")
    panel.set(
        xlim=(left, right),
        ylim=(min(heights) / 30, max(30 * max(heights), 1e4 * noise.min())),
        xlabel="frequency today / Hz",
        ylabel="h²Ω",
    )
    panel.set_title(literal(title), fontsize="medium")
    panel.legend()
    return figure
