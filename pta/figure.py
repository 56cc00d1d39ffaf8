"""The figure of a fit to a free spectrum."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import gaussian_filter

from ..basics.types import Array
from ..report.axes import colour, literal
from ..report.canvas import Figure
from .free_spectrum import FreeSpectrum
from .result import LABELS, PulsarFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS = 48


def fit_figure(fit: PulsarFit, data: FreeSpectrum, title: str) -> Figure:
    """The spectrum on the left, and the corner plot on the right."""
    figure = Figure(figsize=(12.5, 5.6), layout="constrained")
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(1.15, 1))[0]
    _draw_spectrum(left.subplots(), fit, data)
    size = len(fit.samples)
    _draw_corner(right.subplots(size, size, squeeze=False, sharex="col"), fit)
    figure.suptitle(literal(title), fontsize="medium")
    return figure


def _draw_spectrum(panel: "Axes", fit: PulsarFit, data: FreeSpectrum) -> None:
    log_f = np.log10(data.frequency)
    peaks = _draw_violins(panel, data)
    low, median, high = np.log10(np.maximum(fit.omega_h2, 1e-300)).T
    has_binaries = fit.parameters["binaries"]
    label = "bubbles and binaries" if has_binaries else "bubbles"
    panel.fill_between(log_f, low, high, color=colour(0), alpha=0.35, lw=0, label="16 to 84 %")
    panel.plot(log_f, median, ".-", ms=3, color=colour(0), label=f"{label}, median")

    amplitude = fit.binaries.posterior["amplitude"][1:2]
    binaries = np.log10(data.binaries(amplitude)[:, 0])
    panel.plot(log_f, binaries, "--", color=colour(1), label="binaries alone, median")
    bottom = max(min(low.min(), binaries.min()), binaries.min() - 3) - 1.2
    panel.set_ylim(bottom, max(high.max(), binaries.max(), *peaks) + 0.8)
    panel.set(xlabel=r"$\log_{10}(f/\mathrm{Hz})$", ylabel=r"$\log_{10}(h^2\Omega)$")
    panel.grid(alpha=0.25)
    panel.legend(fontsize="small", loc="upper left")


def _draw_violins(panel: "Axes", data: FreeSpectrum) -> list[float]:
    """Return the height of each violin's top, below which lies 99 % of it."""
    log_f, tops = np.log10(data.frequency), []
    gaps = np.diff(log_f, append=np.log10(data.frequency[-1] + data.frequency[0]))
    for index, log_density in enumerate(data.log_density):
        heights = 2 * data.log10_rho - np.log10(data.power_per_omega_h2[index])
        density = np.exp(log_density - log_density.max())
        width = min(0.48 * gaps[index], 0.05) * density
        panel.fill_betweenx(
            heights,
            log_f[index] - width,
            log_f[index] + width,
            where=list(density > 1e-3),
            color="grey",
            alpha=0.55,
            lw=0.3,
            label="free spectrum" if index == 0 else None,
        )
        tops.append(float(np.interp(0.99, np.cumsum(density) / density.sum(), heights)))
    return tops


def _draw_corner(panels: Array, fit: PulsarFit) -> None:
    names = list(fit.samples)
    logs = [np.log10(fit.samples[name]) for name in names]
    edges = [_edges(x, fit.weights, fit.priors[n]) for n, x in zip(names, logs, strict=True)]
    labels = [rf"$\log_{{10}}{LABELS[name]}$" for name in names]
    best = [np.log10(fit.best_fit[name]) for name in names]
    for (row, column), panel in np.ndenumerate(panels):
        if column > row:
            panel.set_visible(False)
            continue
        if column == row:
            _draw_marginal(panel, logs[row], edges[row], fit.weights, fit.posterior[names[row]])
        else:
            counts, *_ = np.histogram2d(
                logs[column], logs[row], (edges[column], edges[row]), weights=fit.weights
            )
            _draw_regions(panel, counts, edges[column], edges[row])
            panel.plot(best[column], best[row], "+", color="black", ms=9, label="best fit")
            panel.set_ylim(edges[row][0], edges[row][-1])
            panel.set_ylabel(labels[row] if column == 0 else "")
            panel.tick_params(labelleft=column == 0)
        panel.set_xlim(edges[column][0], edges[column][-1])
        panel.set_xlabel(labels[column] if row == len(names) - 1 else "")
    if len(names) > 1:
        handles, _ = panels[1, 0].get_legend_handles_labels()
        key = {"title": "68 and 95 % regions", "title_fontsize": "small", "fontsize": "small"}
        panels[1, 0].figure.legend(handles=handles, loc="upper right", **key)


def _edges(values: Array, weights: Array, prior: tuple[float, float]) -> Array:
    """Cells that cover the posterior, and stay within the prior."""
    low, high = np.quantile(values, [0.002, 0.998], weights=weights, method="inverted_cdf")
    margin = 0.1 * (high - low) + 1e-6
    first, last = np.clip([low - margin, high + margin], *np.log10(prior))
    return np.linspace(first, last, _CELLS + 1)


def _draw_marginal(
    panel: "Axes", values: Array, edges: Array, weights: Array, quantiles: Array
) -> None:
    density, _ = np.histogram(values, edges, weights=weights)
    panel.stairs(density, edges, color=colour(0), fill=True, alpha=0.5)
    for quantile in np.log10(quantiles):
        panel.axvline(quantile, color=colour(0), lw=0.8, ls="--")
    low, median, high = quantiles
    panel.set_title(f"{median:.3g}\n({low:.3g} to {high:.3g})", fontsize="x-small")
    panel.set_yticks([])


def _draw_regions(panel: "Axes", counts: Array, x_edges: Array, y_edges: Array) -> None:
    """The smallest regions that hold 95 and 68 % of the posterior."""
    density = np.pad(gaussian_filter(counts, 0.8), 1, mode="edge")
    falling = np.sort(density[1:-1, 1:-1], axis=None)[::-1]
    levels = np.interp([0.95, 0.68], np.cumsum(falling) / falling.sum(), falling)
    x, y = ([edges[0], *(edges[1:] + edges[:-1]) / 2, edges[-1]] for edges in (x_edges, y_edges))
    for level in levels:
        panel.contourf(x, y, density.T, [level, 2 * falling[0]], colors=[colour(0)], alpha=0.35)
