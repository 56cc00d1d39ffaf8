"""Figures of boxes against the integrals, and of the box that they came from."""

from collections.abc import Sequence
from typing import Any

from ...basics.spectrum import Spectrum
from ...report.axes import colour, literal, panels, readable_log_axis
from ...report.canvas import Figure
from ...report.spectra import AXES, legend_entry
from ...sim.geometry.slice import WallSlice
from ..comparison import Comparison

PART_LABELS = {"delta": "Δ", "single": "Δˢ, single bubble", "double": "Δᵈ, double bubble"}


def error_of(spectrum: Spectrum, part: str) -> Any:
    """The error of "delta", "single" or "double"."""
    return getattr(spectrum, "error" if part == "delta" else f"{part}_error")


def comparison_figure(
    comparisons: Sequence[Comparison], curves: Sequence[Spectrum], part: str, title: str, axis: str
) -> Figure:
    """Points with error bars over the curves, and their ratio below."""
    figure, ((top,), (bottom,)) = panels(2, size=(7.5, 6.5), sharex=True, height_ratios=(5, 2))
    for index, (item, curve) in enumerate(zip(comparisons, curves, strict=True)):
        x, style = getattr(item.simulated, axis), {"color": colour(index), "markersize": 4}
        value, error = getattr(item.simulated, part), error_of(item.simulated, part)
        top.plot(getattr(curve, axis), getattr(curve, part), color=colour(index), linewidth=1.2)
        top.errorbar(x, value, error, fmt="o", label=legend_entry(item.simulated), **style)
        if (printed := item.printed) is not None:
            points = getattr(printed, axis), getattr(printed, part), error_of(printed, part)
            label = None if index else "the paper's printed integrals"
            top.errorbar(*points, fmt="s", fillstyle="none", color="0.2", label=label)
        # Nudged apart so that the bars do not hide each other.
        nudge = (x.max() / x.min()) ** (0.006 * (index - (len(curves) - 1) / 2))
        expected = getattr(item.analytic, part)
        bottom.errorbar(x * nudge, value / expected, error / abs(expected), fmt="o", **style)
    top.set(xscale="log", yscale="log", ylabel=PART_LABELS[part], title=literal(title))
    top.legend(title="points: boxes; curves: integrals", fontsize="small")
    bottom.axhline(1, color="0.3", linewidth=1)
    bottom.set(xlabel=AXES[axis], ylabel="boxes / integrals")
    readable_log_axis(bottom)
    return figure


def slice_figure(walls: WallSlice) -> Figure:
    """Free and intercepted walls in a plane."""
    figure, ((panel,),) = panels(size=(6.5, 6.8))
    kinds = ((walls.intercepted, "intercepted", 1, 0.3), (~walls.intercepted, "free", 0, 1.5))
    for chosen, label, shade, size in kinds:
        panel.scatter(*walls.points[chosen].T, s=size, color=colour(shade), linewidths=0.4)
        panel.plot([], [], color=colour(shade), label=f"{label} walls")
    panel.grid(False)
    limits = (0, walls.side)
    panel.set(xlim=limits, ylim=limits, aspect="equal", xlabel="β x", ylabel="β y")
    panel.set_title(f"The plane z = 0 at β t = {walls.t:.2f}")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
