"""The signal-to-noise ratio of a scan's points, over two of its columns."""

from collections.abc import Mapping

import numpy as np

from ...basics.types import Array
from ...report.axes import literal, panels
from ...report.canvas import Axes, Axis, Figure, LogNorm
from .axes import as_number, holds_numbers

_LOGARITHMIC_SPAN = 30
_COLOURED_DECADES = 8
_MOST_LABELS = 20
_MOST_VECTOR_POINTS = 5000
_FAILED_COLOUR = "#D55E00"


def scan_figure(columns: Mapping[str, Array], names: tuple[str, str], title: str) -> Figure:
    """A dot for each point, in the colour of its SNR. A failed one is a cross."""
    figure, axes = panels()
    panel = axes[0, 0]
    panel.set_axisbelow(True)
    x, y = (
        _coordinates(panel, axis, name, columns[name])
        for axis, name in zip((panel.xaxis, panel.yaxis), names, strict=True)
    )
    snr, is_placed = columns["snr"], np.isfinite(x) & np.isfinite(y)
    has_failed = np.isnan(snr)
    size = float(np.clip(20_000 / len(snr), 2, 90))
    style = {"s": size, "rasterized": len(snr) > _MOST_VECTOR_POINTS}

    if (shown := np.flatnonzero(is_placed & (snr > 0))).size:
        shown = shown[np.argsort(snr[shown])]  # the loudest lie on top
        faintest, loudest = snr[shown[[0, -1]]]
        lowest = min(max(faintest, loudest / 10**_COLOURED_DECADES), loudest / 2)
        norm = LogNorm(lowest, loudest)
        dots = panel.scatter(x[shown], y[shown], c=snr[shown], norm=norm, lw=0, **style)
        figure.colorbar(dots, label="SNR", extend="min" if faintest < lowest else "neither")
    if (is_rough := ~has_failed & ~columns["converged"]).any():
        label = _counted("not converged", is_rough, is_placed)
        panel.scatter(x[is_rough], y[is_rough], fc="none", ec="black", lw=1, label=label, **style)
    if has_failed.any():
        label = _counted("failed", has_failed, is_placed)
        crosses = {"marker": "x", "color": _FAILED_COLOUR, "lw": min(size / 20, 1.5)}
        panel.scatter(x[has_failed], y[has_failed], label=label, **crosses, **style)
    if (is_rough | has_failed).any():
        legend = figure.legend(loc="outside lower center", ncols=2, fontsize="small")
        for handle in legend.legend_handles:
            handle.set(sizes=[40], linewidth=1.2)  # type: ignore[union-attr]
    panel.set_title(literal(title), fontsize="medium")
    return figure


def _coordinates(panel: Axes, axis: Axis, name: str, cells: Array) -> Array:
    """Set up one axis for a column of numbers or of words, and return the points' places on it."""
    axis.set_label_text(literal(name))
    if holds_numbers(cells.tolist()):
        values = np.array([as_number(cell) for cell in cells])
        finite = values[np.isfinite(values)]
        if finite.min() > 0 and finite.max() > _LOGARITHMIC_SPAN * finite.min():
            (panel.set_xscale if axis is panel.xaxis else panel.set_yscale)("log")
        return values
    words = {word: place for place, word in enumerate(dict.fromkeys(map(str, cells)))}
    labelled = list(words)[:: 1 + len(words) // _MOST_LABELS]
    axis.set_ticks([words[word] for word in labelled], [literal(word[:24]) for word in labelled])
    if axis is panel.xaxis:
        axis.set_tick_params(labelrotation=90)
    return np.array([words[str(cell)] for cell in cells], dtype=float)


def _counted(label: str, chosen: Array, is_placed: Array) -> str:
    missing = int((chosen & ~is_placed).sum())
    return f"{chosen.sum()} {label}" + f", {missing} of them with no place here" * (missing > 0)
