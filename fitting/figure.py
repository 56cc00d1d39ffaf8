"""A spectrum with its fitted broken power law."""

import numpy as np

from ..basics.spectrum import Spectrum
from ..basics.types import Array
from ..report.axes import K_LABEL, colour, literal, panels, readable_log_axis
from ..report.canvas import Figure
from .solver import log_form, misfits


def fit_figure(spectrum: Spectrum, logs: Array, label: str, title: str) -> Figure:
    """The points and the curve, over their ratio."""
    figure, axes = panels(2, sharex=True, height_ratios=(3, 1), size=(7.5, 6.0))
    top, bottom = axes[:, 0]
    k = np.geomspace(spectrum.k.min(), spectrum.k.max(), 300)
    style = {"fmt": "o", "ms": 3.5, "color": colour(0)}
    top.loglog(k, np.exp(log_form(k, logs)), color=colour(1), label=label)
    top.errorbar(spectrum.k, spectrum.delta, spectrum.error, label=spectrum.method, **style)
    top.set_ylabel("Δ")
    top.set_title(literal(title), fontsize="medium")
    figure.legend(loc="outside lower center", ncols=2, fontsize="small")
    errors = spectrum.error / np.exp(log_form(spectrum.k, logs))
    bottom.axhline(0, color=colour(1))
    bottom.errorbar(spectrum.k, 100 * misfits(spectrum, logs), 100 * errors, **style)
    bottom.set(xlabel=K_LABEL, ylabel="Δ / fit − 1, in %")
    readable_log_axis(bottom)
    return figure
