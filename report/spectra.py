"""The figure of one or more spectra."""

from collections.abc import Sequence

import numpy as np

from ..basics.spectrum import Spectrum
from ..model import description_of
from .axes import K_LABEL, colour, literal, panels, readable_log_axis
from .canvas import Figure

AXES = {"k": K_LABEL, "k_r_star": "k R*"}


def legend_entry(spectrum: Spectrum) -> str:
    return literal(description_of(spectrum).label) + (
        "" if spectrum.converged else " (not converged)"
    )


def spectra_figure(spectra: Sequence[Spectrum], title: str | None, axis: str) -> Figure:
    """Integrals as curves with an error band, dashed where joined, and simulations as points."""
    figure, ((panel,),) = panels()
    labels = list(dict.fromkeys(description_of(spectrum).label for spectrum in spectra))
    for spectrum in spectra:
        order = np.argsort(spectrum.k)
        x, y, error = getattr(spectrum, axis)[order], spectrum.delta[order], spectrum.error[order]
        shade, label = colour(labels.index(description_of(spectrum).label)), legend_entry(spectrum)
        if spectrum.method == "fast" and len(x) > 1:
            joined = 0 if spectrum.joined is None else int(spectrum.joined.sum())
            integrated = len(x) - joined
            panel.plot(x[:integrated], y[:integrated], color=shade, label=label)
            if joined:
                panel.plot(*(z[max(integrated - 1, 0) :] for z in (x, y)), "--", color=shade)
            panel.fill_between(x, y - error, y + error, color=shade, alpha=0.25, linewidth=0)
        else:
            label += f", {spectrum.method}"
            panel.errorbar(x, y, error, fmt="o", markersize=4, color=shade, label=label)
    panel.set(xscale="log", yscale="log", xlabel=AXES[axis], ylabel="Δ", title=literal(title or ""))
    readable_log_axis(panel)
    panel.legend()
    return figure
