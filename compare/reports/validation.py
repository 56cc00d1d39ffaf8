"""The report of a cross-check."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...analytic import fast
from ...basics.spectrum import Spectrum
from ...files.sheets import Table
from ...model import Description, Model, description_of
from ...report.page import Report, Section
from ...report.thermal import history_figure
from ...sim.geometry.slice import WallSlice
from ..audit.checks import SIGMAS, TOLERANCE
from ..audit.probes import BOXES
from ..comparison import ANALYTIC_RTOL, Comparison, analytic_curve
from ..validation import Validation, agreements_of
from ..verdict import FALSE_ALARM, Agreement
from .figures import PART_LABELS, comparison_figure, error_of, slice_figure

RULE = (
    "Two tests use the scatter between boxes. One asks whether the mean deviation over all values "
    "is zero (Student's t), and the other whether all are zero together, given their covariance "
    "(Hotelling's T²). Resampling the boxes gives their p-values. The verdict is FAIL if one is "
    f"below its share of {FALSE_ALARM:.0%}, the most false alarms allowed; INCONCLUSIVE if there "
    "are too few boxes, an error exceeds 10% or a side has not converged; and otherwise PASS."
)


def tests_section(agreements: Sequence[Agreement]) -> Section:
    """The rule, and the statistics that it was applied to."""
    header = ("boxes", "values tested", "mean deviation", "p, level", "T²", "p, shape")
    rows = [
        [a.boxes, a.columns, f"{a.offset:+.2%} ± {a.offset_error:.2%}"]
        + [
            "not tested" if value is None else value
            for value in (a.p_level, a.t_squared, a.p_shape)
        ]
        for a in agreements
    ]
    return Section("tests", "How the verdict was reached", [RULE], table=Table(header, rows))


def validation_report(
    result: Validation,
    models: Sequence[Model],
    walls: WallSlice,
    title: str,
    command: str,
    axis: str,
) -> Report:
    """Spectra, ratios, tests and a slice."""
    items = result.comparisons
    curves = [_curve(model, item.simulated) for model, item in zip(models, items, strict=True)]
    details, method = items[0].simulated.details, items[0].simulated.method
    intro = (
        f"Boxes of nominally {details['bubbles']:g} bubbles, by the {method} estimator. Error bars "
        "are 1σ, from the scatter between boxes. All points share those boxes, so they move "
        "together. Each ratio divides by the integrals averaged over the wave vectors of its bin."
    )
    scales = [
        f"{m.label}: {line}." for m in _distinct_backgrounds(items) for line in m.scale_lines()
    ]
    sections = [
        Section(
            name="spectra" if part == "delta" else part,
            heading="Boxes against integrals" if part == "delta" else PART_LABELS[part],
            paragraphs=[intro, *scales] if part == "delta" else [],
            figure=partial(
                comparison_figure, items, curves, part, f"{title}: {result.verdict}", axis
            ),
            numbers=_numbers(items, part),
        )
        for part in (PART_LABELS if method == "pairs" else ["delta"])
    ]
    about_slice = "Free walls border the false vacuum. Intercepted ones go on, damped by D."
    sections += [
        tests_section(agreements_of(result)),
        _checks_section(result),
        Section("box", "A slice through a box", [about_slice], partial(slice_figure, walls)),
        Section("values", "The values", table=_numbers(items, "delta")),
    ]
    if (model := description_of(items[0].simulated)).thermal:
        figure = partial(history_figure, model.thermal)
        sections.append(Section("history", "The thermal history", model.scale_lines(), figure))
    if any(item.printed for item in items):
        sections.append(_printed_section(items, models))
    reasons = [result.reason, *result.notes]
    return Report(title, result.verdict, reasons, command, sections, result.to_dict())


def _distinct_backgrounds(items: Sequence[Comparison]) -> list[Description]:
    models = (description_of(item.simulated) for item in reversed(items))
    expanding = {m.expansion.r_star_h: m for m in models if m.expansion and not m.thermal}
    return list(expanding.values())[::-1]


def _checks_section(result: Validation) -> Section:
    about = (
        "A fault in the rate, the damping or the background moves both sides alike. So each is "
        "held against the model as it was given, by plain sums and by the false vacuum of "
        f"{BOXES} boxes. A value may be off by {TOLERANCE:g} of itself, and by {SIGMAS:g}σ more if "
        "it comes from boxes. Otherwise the verdict is FAIL."
    )
    names = ("model", "name", "found", "expected", "allowed")
    rows = [[*(c[n] for n in names), "yes" if c["holds"] else "NO"] for c in result.checks]
    table = Table(("model", "check", "found", "expected", "allowed gap", "holds"), rows)
    return Section("checks", "What the two sides share", [about], table=table, numbers=table)


def _curve(model: Model, simulated: Spectrum) -> Spectrum:
    k = np.geomspace(simulated.k.min() / 1.15, simulated.k.max() * 1.02, 36)
    return analytic_curve(model, k, 3 * ANALYTIC_RTOL)


def _numbers(items: Sequence[Comparison], part: str) -> Table:
    rows = []
    for item in items:
        sides = (item.simulated, item.analytic)
        value, expected = (getattr(side, part) for side in sides)
        error, expected_error = (error_of(side, part) for side in sides)
        pull = (value - expected) / np.hypot(error, expected_error)
        columns = (item.simulated.k, value, error, expected, expected_error, value / expected, pull)
        rows += [
            [description_of(item.simulated).label, *row] for row in np.transpose(columns).tolist()
        ]
    return Table(("model", "k", part, "error", "analytic", "analytic_error", "ratio", "pull"), rows)


def _printed_section(items: Sequence[Comparison], models: Sequence[Model]) -> Section:
    rows = []
    for item, model in zip(items, models, strict=True):
        if (printed := item.printed) is not None:
            ours = fast.spectrum(model, printed.k, ANALYTIC_RTOL)
            pull = (printed.delta - ours.delta) / np.hypot(printed.error, ours.error)
            columns = np.transpose([printed.k, printed.delta, printed.error, ours.delta, pull])
            state = "yes" if printed.converged else "no"
            rows += [[description_of(printed).label, *row, state] for row in columns.tolist()]
    table = Table(("model", "k", "printed", "error", "fast", "pull", "converged"), rows)
    about = "A third route, which shares no numerics with the other two. It is not in the verdict."
    return Section("printed", "The paper's printed integrals", [about], table=table, numbers=table)
