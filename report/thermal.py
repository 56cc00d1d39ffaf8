"""The figure of a thermal history."""

from typing import Any

import numpy as np

from .axes import colour, panels
from .canvas import Figure

_MARKS = {
    "t_nucleation": "nucleation",
    "t_percolation": "percolation",
    "t_completion": "completion",
}


def draw_history(panel: Any, thermal: dict[str, Any]) -> None:
    """Γ/H⁴ and the false-vacuum fraction as the universe cools, from left to right."""
    curves, other = thermal["curves"], panel.twinx()
    t, rate = np.array(curves["temperature"]), 10 ** np.array(curves["log10_rate_over_h4"])
    known = t >= thermal["t_last"]
    panel.semilogy(t[known], rate[known], color=colour(0))
    continued = np.append(~known[1:], ~known[-1])
    panel.semilogy(t[continued], rate[continued], ":", color=colour(0))
    other.plot(t, curves["false_vacuum"], color=colour(1))
    for key, name in _MARKS.items():
        if thermal[key] is not None:
            panel.axvline(thermal[key], color="0.5", linestyle="--", linewidth=0.8)
            place = {"xycoords": ("data", "axes fraction"), "rotation": 90, "ha": "right"}
            panel.annotate(name, (thermal[key], 0.04), fontsize="small", color="0.3", **place)
    panel.set(xlim=(t[0], t[-1]), xlabel="temperature of the false vacuum / GeV")
    panel.set_ylim(bottom=max(rate.min(), 1e-12 * rate.max()) / 2)
    panel.ticklabel_format(axis="x", useOffset=False)
    panel.locator_params(axis="x", nbins=6)
    panel.set_ylabel("Γ/H⁴" + ("" if known.all() else " (dotted: continued)"), color=colour(0))
    other.set_ylabel("false-vacuum fraction", color=colour(1))
    other.set_ylim(0, 1.03)


def history_figure(thermal: dict[str, Any]) -> Figure:
    """That panel alone."""
    figure, ((panel,),) = panels(size=(7.5, 4.4))
    draw_history(panel, thermal)
    return figure
