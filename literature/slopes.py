"""What the paper leaves open: the slope d ln Δ/d ln k at high k."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..files.sheets import Table
from ..report.axes import K_LABEL, colour, panels
from ..report.page import Section
from .curves import (
    SPEEDS,
    Estimate,
    Grids,
    Spectra,
    exponent,
    propagate,
    speed_label,
    tau_entry,
    tau_label,
)

_SLOWEST_DECAY = 0.75  # of the drift from one octave to the next; corrections in 1/√k give 0.71


def limiting_slope(points: Sequence[Estimate]) -> Estimate:
    """The slope as k → ∞, from the spectrum at four wavenumbers an octave apart.

    The slope's drift is summed as a geometric series. The error is all of that sum, or the last
    drift if that is larger, plus what the errors of the points can do.
    """

    def extrapolate(*values: float) -> float:
        slopes = np.diff(np.log2(values))
        earlier, drift = np.diff(slopes)
        decay = np.clip(drift / earlier, 0, _SLOWEST_DECAY) if earlier else _SLOWEST_DECAY
        return float(slopes[-1] + drift * decay / (1 - decay))

    limit = propagate(extrapolate, *points)
    first, before, last = np.diff(np.log2([point.value for point in points]))
    # The last drift is small by accident where the slope turns, so the one before counts too.
    drift = max(abs(limit.value - last), abs(last - before), abs(before - first) / 2)
    return Estimate(limit.value, limit.error + float(drift))


def high_k_slopes(spectra: Spectra, grids: Grids) -> list[dict[str, Any]]:
    """The slope over the last octave, and its limit, for each v and τ."""
    rows = []
    for v in SPEEDS.values():
        for tau in grids.tau:
            points = spectra.along(v, tau, grids.octaves)
            *_, before, last = (exponent(a, b, 2) for a, b in pairwise(points))
            limit = limiting_slope(points)
            rows.append(
                {
                    "v": v,
                    "tau": tau_entry(tau),
                    "k_from": grids.octaves[-2],
                    "k_to": grids.octaves[-1],
                    "slope": last.value,
                    "slope_error": last.error,
                    "drift": last.value - before.value,
                    "limit": limit.value,
                    "limit_error": limit.error,
                }
            )
    return rows


def slope_section(spectra: Spectra, grids: Grids, slopes: list[dict[str, Any]]) -> Section:
    """The table of `slopes`, under the local slope at every k."""
    figure, axes = panels(1, len(SPEEDS), size=(11, 4.5), sharey=True)
    log_k = np.log(grids.dense_k)
    middles = np.exp((log_k[1:] + log_k[:-1]) / 2)
    for panel, v in zip(axes[0], SPEEDS.values(), strict=True):
        for index, tau in enumerate(grids.tau):
            log_delta = np.log([point.value for point in spectra.along(v, tau, grids.dense_k)])
            local = np.diff(log_delta) / np.diff(log_k)
            panel.plot(middles, local, color=colour(index - 1), label=tau_label(tau))
        panel.set(xscale="log", xlabel=K_LABEL, title=speed_label(v))
    axes[0, 0].set_ylabel("d ln Δ / d ln k")
    axes[0, 0].legend()
    octave = f"from k = {grids.octaves[-2]:g} to {grids.octaves[-1]:g}"
    rows = [
        [
            speed_label(row["v"]),
            tau_label(float(row["tau"])),
            f"{row['slope']:.3f} ± {row['slope_error']:.3f}",
            f"{row['drift']:+.3f}",
            f"{row['limit']:.2f} ± {row['limit_error']:.2f}",
        ]
        for row in slopes
    ]
    return Section(
        "slopes",
        "The slope at high k",
        [
            f"The paper leaves this open. The slope {octave} is measured; the drift is its change "
            "from the octave before. The limit k → ∞ is an extrapolation that sums the drift as a "
            "geometric series. Its error is the whole of that correction, at least one drift, plus "
            "the numerical error. It would miss a slower, logarithmic drift.",
            "The local slopes in the figure are differences of the curves at fixed τ above.",
        ],
        figure,
        Table(("speed", "damping", f"slope {octave}", "drift", "limit"), rows),
        Table(list(slopes[0]), [list(row.values()) for row in slopes]),
    )
