"""The report of the unequal-time correlator."""

from functools import partial

import numpy as np

from ...files.sheets import Table
from ...model import description_of
from ...report.axes import colour, literal, panels
from ...report.canvas import Figure
from ...report.page import Report, Section
from ..correlation import PARTS, Correlation, agreement_of
from .validation import tests_section

_ORIGINS = {
    "exponential": "At t = 0 a fraction 1/e of space is still false vacuum.",
    "gaussian": "The rate is v³Γ = exp(t − γ²t²/2)/8π.",
    "simultaneous": "All bubbles are born at t = 0.",
}
_ANY_ORIGIN = "Times are shifted so that percolation is at t = ln 0.34 = −1.08."


def correlation_report(result: Correlation, title: str, command: str) -> Report:
    """Maps and slices of Π."""
    model = description_of(result)
    about = (
        f"{model.label}, k = {result.k:g}. Δ = 3k³/(4π²) ∫dt_x dt_y cos(k(t_x − t_y)) Π. "
        f"{_ORIGINS.get(model.nucleation, _ANY_ORIGIN)} The matrices are in correlator.h5."
    )
    sections = [
        Section(
            "maps", "Π(t_x, t_y)", [about], partial(_maps, result, title), numbers=_numbers(result)
        ),
        Section(
            "slices",
            "Slices",
            ["Lines are the integrals; points are boxes, with 1σ errors."],
            partial(_slices, result),
        ),
    ]
    if (agreement := agreement_of(result)) is not None:
        sections.append(tests_section([agreement]))
    headline = result.verdict or "The integrals alone"
    return Report(title, headline, [result.reason], command, sections, result.to_dict())


def _maps(result: Correlation, title: str) -> Figure:
    columns = 1 if result.simulated is None else 3
    figure, axes = panels(2, columns, size=(3.7 * columns + 0.6, 6.4), sharex=True, sharey=True)
    for row, part in zip(axes, PARTS, strict=True):
        expected = result.analytic[part]
        maps = [("integrals", expected, abs(expected).max())]
        if result.simulated is not None:
            error = np.hypot(result.simulated[f"{part}_error"], result.analytic[f"{part}_error"])
            pull = (result.simulated[part] - expected) / np.maximum(error, 1e-300)
            maps += [
                ("boxes", result.simulated[part], abs(expected).max()),
                ("difference / σ", pull, 4),
            ]
        for panel, (name, values, limit) in zip(row, maps, strict=True):
            panel.grid(False)
            mesh = panel.pcolormesh(
                result.times, result.times, values.T, cmap="RdBu_r", vmin=-limit, vmax=limit
            )
            figure.colorbar(mesh, ax=panel)
            panel.set(title=f"{part}: {name}", xlabel="β t_x", ylabel="β t_y")
            panel.label_outer()
    figure.suptitle(literal(title))
    return figure


def _slices(result: Correlation) -> Figure:
    figure, (axes,) = panels(1, 2, size=(10, 4.2))
    peak = int(np.diag(result.analytic["single"]).argmax())
    everywhere = np.arange(len(result.times))
    cuts = (("t_y = t_x", everywhere), (f"β t_y = {result.times[peak]:.3g}", np.array(peak)))
    for panel, (name, other) in zip(axes, cuts, strict=True):
        for index, part in enumerate(PARTS):
            panel.plot(
                result.times,
                result.analytic[part][everywhere, other],
                color=colour(index),
                label=part,
            )
            if (boxes := result.simulated) is not None:
                value, error = (
                    boxes[part][everywhere, other],
                    boxes[f"{part}_error"][everywhere, other],
                )
                panel.errorbar(
                    result.times, value, error, fmt="o", markersize=4, color=colour(index)
                )
        panel.set(title=name, xlabel="β t_x", ylabel="Π")
        panel.legend()
    return figure


def _numbers(result: Correlation) -> Table:
    t_x, t_y = np.meshgrid(result.times, result.times, indexing="ij")
    columns = {"t_x": t_x, "t_y": t_y}
    for side, matrices in (("analytic", result.analytic), ("simulated", result.simulated)):
        columns |= {f"{side}_{name}": matrix for name, matrix in (matrices or {}).items()}
    return Table(list(columns), np.transpose([c.ravel() for c in columns.values()]).tolist())
