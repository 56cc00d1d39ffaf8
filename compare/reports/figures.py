"""Figures of boxes against the integrals, and of the box that they came from."""

from collections.abc import Sequence

from ...basics.spectrum import Spectrum
from ...basics.types import Array
from ...report.axes import colour, literal, panels, readable_log_axis
from ...report.canvas import Axes, Figure
from ...report.spectra import AXES, legend_entry
from ...sim.geometry.slice import WallSlice
from ..comparison import Comparison

PART_LABELS = {"delta": "Δ", "single": "Δˢ, single bubble", "double": "Δᵈ, double bubble"}


def part_and_error(spectrum: Spectrum, part: str) -> tuple[Array, Array]:
    """The values of "delta", "single" or "double", and their errors."""
    error_name = "error" if part == "delta" else f"{part}_error"
    return getattr(spectrum, part), getattr(spectrum, error_name)


def spectrum_and_ratio_panels(title: str, axis: str) -> tuple[Figure, Axes, Axes]:
    """An empty figure, with logarithmic axes for spectra above a panel for their ratio."""
    figure, ((top,), (bottom,)) = panels(2, size=(7.5, 6.5), sharex=True, height_ratios=(5, 2))
    top.set(xscale="log", yscale="log", title=literal(title))
    bottom.axhline(1, color="0.3", linewidth=1)
    bottom.set(xlabel=AXES[axis])
    return figure, top, bottom


def comparison_figure(
    comparisons: Sequence[Comparison], curves: Sequence[Spectrum], part: str, title: str, axis: str
) -> Figure:
    """Points with error bars over the curves, and their ratio below."""
    figure, top, bottom = spectrum_and_ratio_panels(title, axis)
    for index, (item, curve) in enumerate(zip(comparisons, curves, strict=True)):
        x, shade = getattr(item.simulated, axis), colour(index)
        value, error = part_and_error(item.simulated, part)
        top.plot(getattr(curve, axis), getattr(curve, part), color=shade, linewidth=1.2)
        top.errorbar(
            x, value, error, fmt="o", ms=4, color=shade, label=legend_entry(item.simulated)
        )
        if item.printed is not None:
            _draw_printed(top, item.printed, part, axis, is_labelled=index == 0)

        # The ratios are nudged apart, so that their bars do not hide each other.
        places_from_middle = index - (len(curves) - 1) / 2
        nudged = x * (x.max() / x.min()) ** (0.006 * places_from_middle)
        expected = getattr(item.analytic, part)
        bottom.errorbar(nudged, value / expected, error / abs(expected), fmt="o", ms=4, color=shade)
    top.set_ylabel(PART_LABELS[part])
    top.legend(title="points: boxes; curves: integrals", fontsize="small")
    bottom.set_ylabel("boxes / integrals")
    readable_log_axis(bottom)
    return figure


def _draw_printed(panel: Axes, printed: Spectrum, part: str, axis: str, is_labelled: bool) -> None:
    value, error = part_and_error(printed, part)
    label = "the paper's printed integrals" if is_labelled else None
    x = getattr(printed, axis)
    panel.errorbar(x, value, error, fmt="s", fillstyle="none", color="0.2", label=label)


def slice_figure(walls: WallSlice) -> Figure:
    """The walls in a plane, before and after their first collision."""
    figure, ((panel,),) = panels(size=(6.5, 6.8))
    kinds = (
        (walls.intercepted, "intercepted walls", 1, 0.3),
        (~walls.intercepted, "walls that have not collided", 0, 1.5),
    )
    for chosen, label, shade, size in kinds:
        panel.scatter(*walls.points[chosen].T, s=size, color=colour(shade), linewidths=0.4)
        panel.plot([], [], color=colour(shade), label=label)
    panel.grid(False)
    limits = (0, walls.side)
    panel.set(xlim=limits, ylim=limits, aspect="equal", xlabel="β x", ylabel="β y")
    panel.set_title(f"The plane z = 0 at β t = {walls.t:.2f}")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
