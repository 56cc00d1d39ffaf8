"""The figure of a thermal history."""

import numpy as np

from ..model.thermal.findings import ThermalSummary
from .axes import colour, panels
from .canvas import Axes, Figure


def draw_history(panel: Axes, thermal: ThermalSummary) -> None:
    """Γ/H⁴ and the false-vacuum fraction as the universe cools, from left to right."""
    curves, other = thermal.curves, panel.twinx()
    t, rate = np.array(curves.temperature), 10 ** np.array(curves.log10_rate_over_h4)
    known = t >= thermal.t_last
    panel.semilogy(t[known], rate[known], color=colour(0))
    continued = np.append(~known[1:], ~known[-1])
    panel.semilogy(t[continued], rate[continued], ":", color=colour(0))
    other.plot(t, curves.false_vacuum, color=colour(1))
    _mark(panel, thermal.t_nucleation, "nucleation")
    _mark(panel, thermal.t_percolation, "percolation")
    _mark(panel, thermal.t_completion, "completion")
    panel.set(xlim=(t[0], t[-1]), xlabel="temperature of the false vacuum / GeV")
    panel.set_ylim(bottom=max(rate.min(), 1e-12 * rate.max()) / 2)
    panel.ticklabel_format(axis="x", useOffset=False)
    panel.locator_params(axis="x", nbins=6)
    panel.set_ylabel("Γ/H⁴" + ("" if known.all() else " (dotted: continued)"), color=colour(0))
    other.set_ylabel("false-vacuum fraction", color=colour(1))
    other.set_ylim(0, 1.03)


def _mark(panel: Axes, temperature: float | None, name: str) -> None:
    if temperature is None:
        return
    panel.axvline(temperature, color="0.5", linestyle="--", linewidth=0.8)
    panel.annotate(
        name,
        (temperature, 0.04),
        xycoords=("data", "axes fraction"),
        rotation=90,
        ha="right",
        fontsize="small",
        color="0.3",
    )


def history_figure(thermal: ThermalSummary) -> Figure:
    """That panel alone."""
    figure, ((panel,),) = panels(size=(7.5, 4.4))
    draw_history(panel, thermal)
    return figure
