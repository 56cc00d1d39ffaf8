"""Figures of spectra: alone, against the integrals, and the box that they came from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..model._spectrum import Spectrum
from ..sim._slice import WallSlice
from ._axes import K_LABEL, colour, literal, panels
from ._comparison import Comparison

AXES = {"k": K_LABEL, "k_r_star": "k R*"}
PART_LABELS = {"delta": "Δ", "single": "Δˢ, single bubble", "double": "Δᵈ, double bubble"}


def error_of(spectrum: Spectrum, part: str) -> Any:
    """The error of "delta", "single" or "double"."""
    return getattr(spectrum, "error" if part == "delta" else f"{part}_error")


def readable_log_axis(panel: Any) -> None:
    """Label a short logarithmic x axis at 1, 2 and 5, in plain figures."""
    low, high = panel.get_xlim()
    if high / low < 300:
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())


def _label(spectrum: Spectrum) -> str:
    return literal(spectrum.model["label"]) + ("" if spectrum.converged else " (not converged)")


def spectra_figure(spectra: Sequence[Spectrum], title: str | None, axis: str) -> Figure:
    """Integrals as curves with an error band, and simulations as points."""
    figure, ((panel,),) = panels()
    labels = list(dict.fromkeys(spectrum.model["label"] for spectrum in spectra))
    for spectrum in spectra:
        order = np.argsort(spectrum.k)
        x, y, error = getattr(spectrum, axis)[order], spectrum.delta[order], spectrum.error[order]
        shade, label = colour(labels.index(spectrum.model["label"])), _label(spectrum)
        if spectrum.method == "fast" and len(x) > 1:
            panel.plot(x, y, color=shade, label=label)
            panel.fill_between(x, y - error, y + error, color=shade, alpha=0.25, linewidth=0)
        else:
            label += f", {spectrum.method}"
            panel.errorbar(x, y, error, fmt="o", markersize=4, color=shade, label=label)
    panel.set(xscale="log", yscale="log", xlabel=AXES[axis], ylabel="Δ", title=literal(title or ""))
    readable_log_axis(panel)
    panel.legend()
    return figure


def comparison_figure(
    comparisons: Sequence[Comparison], curves: Sequence[Spectrum], part: str, title: str, axis: str
) -> Figure:
    """Points with error bars over the curves, and their ratio below."""
    figure, ((top,), (bottom,)) = panels(2, size=(7.5, 6.5), sharex=True, height_ratios=(5, 2))
    for index, (item, curve) in enumerate(zip(comparisons, curves, strict=True)):
        x, style = getattr(item.simulated, axis), {"color": colour(index), "markersize": 4}
        value, error = getattr(item.simulated, part), error_of(item.simulated, part)
        top.plot(getattr(curve, axis), getattr(curve, part), color=colour(index), linewidth=1.2)
        top.errorbar(x, value, error, fmt="o", label=_label(item.simulated), **style)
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
