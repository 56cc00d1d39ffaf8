"""The paper's numerical figures. Each section shows Δ, Δˢ and Δᵈ, so it stands for three."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..files.sheets import Table
from ..report.axes import K_LABEL, colour, gradient, panels
from ..report.canvas import Axes, Figure
from ..report.page import Section
from .curves import (
    LONGEST_K_TAU,
    SPEEDS,
    TERMS,
    Grids,
    Spectra,
    error_name,
    speed_label,
    tau_entry,
    tau_label,
)

_PEAK_LINES = {"envelope": 0.0, "τ = 10/k": LONGEST_K_TAU, "τ = ∞": math.inf}
_BEYOND = "The paper stops at k = 1; the shaded range is new."


def against_tau(spectra: Spectra, grids: Grids, speed: str) -> Section:
    """Δ against τ, a curve for each k."""
    v = SPEEDS[speed]
    figure, axes = _term_panels("τ β")
    shades = gradient("turbo", 0.03, 0.97, len(grids.k))
    for term, panel in axes.items():
        for k, shade in zip(grids.k, shades, strict=True):
            taus = [k_tau / k for k_tau in grids.k_tau]
            values = [spectra.at(v, tau, k, term).value for tau in taus]
            panel.plot(taus, values, ".--" if k > 1 else ".-", color=shade, label=f"k = {k:g}")
    _legend(figure, axes)
    return Section(
        f"against_tau_v_{speed}",
        f"Δ against τ, {speed_label(v)}",
        [_source("tauDelta{}", speed) + " The dashed curves, k > 1, are new."],
        figure,
        numbers=_numbers(spectra, v, [(x / k, k) for k in grids.k for x in grids.k_tau]),
    )


def at_fixed_k_tau(spectra: Spectra, grids: Grids, speed: str) -> Section:
    """Δ against k, a curve for each kτ, over the envelope."""
    v = SPEEDS[speed]
    figure, axes = _term_panels(K_LABEL)
    shades = gradient("viridis", 0.9, 0.1, len(grids.k_tau))
    for term, panel in axes.items():
        envelope = [point.value for point in spectra.along(v, 0.0, grids.k, term)]
        panel.plot(grids.k, envelope, color="black", label="envelope")
        for k_tau, shade in zip(grids.k_tau, shades, strict=True):
            values = [spectra.at(v, k_tau / k, k, term).value for k in grids.k]
            panel.plot(grids.k, values, ".-", color=shade, linewidth=1, label=f"kτ = {k_tau:g}")
        _shade_new_range(panel, max(grids.k))
    _legend(figure, axes)
    return Section(
        f"fixed_k_tau_v_{speed}",
        f"Δ against k at fixed kτ, {speed_label(v)}",
        [f"{_source('kDelta{}', speed)} {_BEYOND}"],
        figure,
        numbers=_numbers(spectra, v, [(x / k, k) for x in (0.0, *grids.k_tau) for k in grids.k]),
    )


def at_fixed_tau(spectra: Spectra, grids: Grids, speed: str) -> Section:
    """Δ against k, a curve for each τ."""
    v = SPEEDS[speed]
    figure, axes = _term_panels(K_LABEL)
    longest = [(LONGEST_K_TAU / k, k) for k in grids.k]
    for term, panel in axes.items():
        for index, tau in enumerate(grids.tau):
            values = [point.value for point in spectra.along(v, tau, grids.dense_k, term)]
            panel.plot(grids.dense_k, values, color=colour(index - 1), label=tau_label(tau))
        values = [spectra.at(v, tau, k, term).value for tau, k in longest]
        panel.plot(grids.k, values, "--", color="black", linewidth=1, label="τ = 10/k")
        _shade_new_range(panel, max(grids.dense_k))
    _legend(figure, axes)
    points = [(tau, k) for tau in grids.tau for k in grids.dense_k]
    return Section(
        f"fixed_tau_v_{speed}",
        f"Δ against k at fixed τ, {speed_label(v)}",
        [
            f"{_source('kDelta{}Slice', speed)} {_BEYOND} The paper interpolates these curves in τ "
            "and holds them constant beyond τ = 10/k; here every point is computed."
        ],
        figure,
        numbers=_numbers(spectra, v, points + longest),
    )


def peak_positions(spectra: Spectra, grids: Grids) -> Section:
    """The peak's wavenumber against v."""
    figure, axes = panels()
    panel, rows = axes[0, 0], list[list[Any]]()
    for index, (label, k_tau) in enumerate(_PEAK_LINES.items()):
        peaks = [spectra.peak(v, k_tau) for v in grids.peak_speeds]
        values, errors = np.transpose(peaks)
        panel.errorbar(grids.peak_speeds, values, errors, fmt=".-", c=colour(index), label=label)
        rows += [[v, tau_entry(k_tau), *x] for v, x in zip(grids.peak_speeds, peaks, strict=True)]
    panel.set(xlabel="v", ylabel=f"peak {K_LABEL}", ylim=(0, None))
    panel.legend()
    return Section(
        "peak",
        "The peak's position against v",
        ["The paper's fig:Peak. Its curve without the envelope is the one for τ = 10/k."],
        figure,
        numbers=Table(("v", "k_tau", "k_peak", "error"), rows),
    )


def _term_panels(label: str) -> tuple[Figure, dict[str, Any]]:
    figure, axes = panels(1, len(TERMS), size=(12, 5.2), sharey=True)
    for panel, title in zip(axes[0], ("total", "single bubble", "double bubble"), strict=True):
        panel.set(xscale="log", yscale="log", xlabel=label, title=title)
    axes[0, 0].set_ylabel("Δ")
    return figure, dict(zip(TERMS, axes[0], strict=True))


def _legend(figure: Figure, axes: dict[str, Any]) -> None:
    handles, labels = axes["delta"].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside right center", frameon=False)


def _shade_new_range(panel: Axes, last: float) -> None:
    panel.axvspan(1, last, color="black", alpha=0.06, linewidth=0)


def _source(stem: str, speed: str) -> str:
    total, single, double = (f"fig:{stem.format(letter)}_v={speed}" for letter in "TSD")
    return f"The paper's {total}, {single} and {double}."


def _numbers(spectra: Spectra, v: float, points: Iterable[tuple[float, float]]) -> Table:
    header = ["v", "tau", "k", *(name for term in TERMS for name in (term, error_name(term)))]
    rows = [
        [v, tau_entry(tau), k, *(x for term in TERMS for x in spectra.at(v, tau, k, term))]
        for tau, k in points
    ]
    return Table(header, rows)
