"""The report of a convergence study."""

from dataclasses import astuple, fields
from functools import partial
from typing import Any

import numpy as np

from ...files.sheets import Table
from ...model import description_of
from ...report.axes import colour, literal, panels, readable_log_axis
from ...report.canvas import Figure
from ...report.page import Report, Section
from ..convergence import CONFIDENCE_SIGMAS, COST_ERROR, Convergence, Rung, ladders_of

_X_LABELS = {
    "bubbles": "nominal bubbles in a box",
    "rays": "rays, relative to the default",
    "cutoff": "cut-off / R*",
}


def convergence_report(result: Convergence, title: str, command: str) -> Report:
    """Bias, scatter and cost against the studied setting."""
    rows = [
        (k, rung) for k, rungs in zip(result.k, ladders_of(result), strict=True) for rung in rungs
    ]
    header = ["requested_k", result.study, *(item.name for item in fields(Rung)[1:])]
    numbers = Table(header, [[k, *astuple(rung)] for k, rung in rows])
    shown = Table(
        (
            "k asked",
            result.study,
            "k used",
            "waves",
            "boxes",
            "ratio",
            "scatter",
            "ray noise",
            "reliable",
        ),
        [
            [
                k,
                f"{r.value:g}",
                r.k,
                r.waves,
                r.realizations,
                f"{r.ratio:.3f} ± {r.ratio_error:.3f}",
                f"{r.scatter:.3f} ± {r.scatter_error:.3f}",
                f"{r.ray_noise:.1%}",
                "yes" if r.converged else "no",
            ]
            for k, r in rows
        ],
    )
    about_bias = (
        f"{description_of(result).label}. The band is the tolerance. "
        "A rung counts as within it if its "
        f"{CONFIDENCE_SIGMAS:g}σ interval is; the bars are 1σ. Nothing is claimed between or "
        "beyond the rungs."
    )
    about_scatter = (
        "Solid: the scatter of Δ between boxes, with the waves that the table lists. Dashed: that "
        "of the single-bubble term, which comes from the earliest bubbles and which more waves "
        "do not lower."
    )
    about_cost = (
        "The boxes that the measured error calls for at this k, times a model of the time a box "
        "takes. The model is good to about a factor of 2 on a recent core. The bias is not counted."
    )
    sections = [
        Section(
            "bias", "Simulated over analytic", [about_bias], partial(_bias_figure, result, title)
        ),
        Section(
            "scatter", "The scatter of one box", [about_scatter], partial(_scatter_figure, result)
        ),
        Section(
            "cost",
            f"The cost of a {COST_ERROR:.0%} error",
            [about_cost],
            partial(_cost_figure, result),
        ),
        Section("ladder", "The ladder", table=shown, numbers=numbers),
    ]
    headline = "Advice" if result.converged else "INCONCLUSIVE"
    reasons = [*result.advice, *result.notes]
    return Report(title, headline, reasons, command, sections, result.to_dict())


def _ladder_figure(result: Convergence, ylabel: str, draw: Any, yscale: str = "log") -> Figure:
    """`draw`(panel, columns, style) adds one k."""
    figure, ((panel,),) = panels(size=(7.5, 4.4))
    for index, (k, rungs) in enumerate(zip(result.k, ladders_of(result), strict=True)):
        columns = {f.name: np.array([getattr(r, f.name) for r in rungs]) for f in fields(Rung)}
        draw(panel, columns, {"fmt": "o-", "color": colour(index), "label": f"k = {k:g}", "ms": 4})
    panel.set(xscale="log", yscale=yscale, xlabel=_X_LABELS[result.study], ylabel=ylabel)
    readable_log_axis(panel)
    panel.legend()
    return figure


def _bias_figure(result: Convergence, title: str) -> Figure:
    def draw(panel: Any, c: dict[str, Any], style: dict[str, Any]) -> None:
        panel.errorbar(c["value"], c["ratio"], c["ratio_error"], linewidth=1, **style)

    figure = _ladder_figure(result, "boxes / integrals", draw, "linear")
    (panel,) = figure.axes
    panel.axhspan(1 - result.tolerance, 1 + result.tolerance, color="0.9", zorder=0)
    panel.axhline(1, color="0.3", linewidth=1)
    panel.set_title(literal(title))
    return figure


def _scatter_figure(result: Convergence) -> Figure:
    def draw(panel: Any, c: dict[str, Any], style: dict[str, Any]) -> None:
        panel.errorbar(c["value"], c["scatter"], c["scatter_error"], **style)
        panel.plot(c["value"], c["single_scatter"], "--", color=style["color"])

    return _ladder_figure(result, "standard deviation / mean", draw)


def _cost_figure(result: Convergence) -> Figure:
    def draw(panel: Any, c: dict[str, Any], style: dict[str, Any]) -> None:
        error = 2 * c["cost_seconds"] * c["scatter_error"] / c["scatter"]
        panel.errorbar(c["value"], c["cost_seconds"], error, **style)

    return _ladder_figure(result, "estimated core seconds", draw)
