"""The report of a cross-check: the verdict and the figure first, and then how they came about."""

from collections.abc import Mapping, Sequence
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
from ..verdict import FALSE_ALARM, MARGIN_FOR_PAIRS, Agreement
from .figures import PART_LABELS, comparison_figure, part_and_error, slice_figure

RULE = (
    "Two tests use the scatter between boxes. The test of the level asks whether the mean "
    "deviation over all values is zero (Student's t). The test of the shape asks whether all are "
    "zero together, given their covariance (Hotelling's T²). Resampling the boxes gives their "
    f"p-values. The rule is set for a false-alarm rate of {FALSE_ALARM:.0%}, and the rates "
    "measured for spectra are at most 1.2% ± 0.3% (see the manual's page on accuracy). The verdict "
    f"is FAIL if a p-value is below its threshold, which is {MARGIN_FOR_PAIRS} times lower for the "
    "pair estimator. It is INCONCLUSIVE if there are too few boxes, if an error exceeds 10%, or if "
    "a side has not converged. Otherwise it is PASS."
)
_ABOUT_CHECKS = (
    "A fault in the rate, the damping or the background moves both sides alike. So each is held "
    "against the model as it was given, by plain sums and by the false vacuum of "
    f"{BOXES} boxes. A value may be off by {TOLERANCE:g} of itself, and by {SIGMAS:g}σ more if it "
    "comes from boxes. Otherwise the verdict is FAIL."
)
_ABOUT_SLICE = (
    "Walls that have not collided border the false vacuum. Intercepted walls go on, damped by D."
)
_ABOUT_PRINTED = (
    "This is a third route, which shares no numerics with the other two. It is not in the verdict."
)


def validation_report(
    result: Validation,
    models: Sequence[Model],
    walls: WallSlice,
    title: str,
    command: str,
    axis: str,
) -> Report:
    """The page, for one model for each of the result's comparisons."""
    items = result.comparisons
    sections = _spectra_sections(items, models, f"{title}: {result.verdict}", axis)
    if any(item.printed for item in items):
        sections.append(_printed_section(items, models))
    sections += [
        _checks_section(result),
        tests_section(agreements_of(result), is_folded=True),
        Section("values", "The values", table=_values(items, "delta"), is_folded=True),
        Section("box", "A slice through a box", [_ABOUT_SLICE], partial(slice_figure, walls)),
    ]
    model = description_of(items[0].simulated)
    if model.thermal is not None:
        figure = partial(history_figure, model.thermal)
        sections.append(Section("history", "The thermal history", model.scale_lines(), figure))

    failed = [check for check in result.checks if not check["holds"]]
    return Report(
        title=title,
        headline=result.verdict,
        reasons=[result.reason, *result.unchecked],
        failed_checks=_checks_table(failed) if failed else None,
        notes=[note for note in result.notes if note not in result.unchecked],
        leads_with_figure=True,
        sections=sections,
        command=command,
        data=result.to_dict(),
    )


def tests_section(agreements: Sequence[Agreement], is_folded: bool = False) -> Section:
    """The rule, and the statistics that it was applied to."""
    header = ("boxes", "values tested", "mean deviation", "p, level", "T²", "p, shape")
    rows = []
    for tests in agreements:
        deviation = f"{tests.offset:+.2%} ± {tests.offset_error:.2%}"
        statistics = (tests.p_level, tests.t_squared, tests.p_shape)
        shown = ["not tested" if value is None else value for value in statistics]
        rows.append([tests.boxes, tests.columns, deviation, *shown])
    heading = "How the verdict was reached"
    return Section("tests", heading, [RULE], table=Table(header, rows), is_folded=is_folded)


def _spectra_sections(
    items: Sequence[Comparison], models: Sequence[Model], title: str, axis: str
) -> list[Section]:
    """Δ, and with the pair estimator each of its two terms."""
    curves = [_curve(model, item.simulated) for model, item in zip(models, items, strict=True)]

    def section(name: str, heading: str, part: str, text: Sequence[str]) -> Section:
        figure = partial(comparison_figure, items, curves, part, title, axis)
        return Section(name, heading, text, figure, numbers=_values(items, part))

    sections = [section("spectra", "Boxes against integrals", "delta", _caption(items))]
    if items[0].simulated.method == "pairs":
        sections += [section(part, PART_LABELS[part], part, ()) for part in ("single", "double")]
    return sections


def _caption(items: Sequence[Comparison]) -> list[str]:
    boxes = items[0].simulated
    paragraphs = [
        f"The boxes hold nominally {boxes.details['bubbles']:g} bubbles, and are measured by the "
        f"{boxes.method} estimator. Error bars are 1σ, from the scatter between boxes. Points that "
        "share their boxes move together. Each ratio divides by the integrals averaged over the "
        "wave vectors of its bin."
    ]
    for model in _distinct_backgrounds(items):
        paragraphs += [f"{model.label}: {line}." for line in model.scale_lines()]
    return paragraphs


def _distinct_backgrounds(items: Sequence[Comparison]) -> list[Description]:
    """The first model of each expanding universe. A thermal one has a section of its own."""
    first_by_separation: dict[float, Description] = {}
    for item in items:
        model = description_of(item.simulated)
        if model.expansion is not None and model.thermal is None:
            first_by_separation.setdefault(model.expansion.r_star_h, model)
    return list(first_by_separation.values())


def _checks_section(result: Validation) -> Section:
    """The checks that hold, under one line. Any that fails stands at the top of the page."""
    held = [check for check in result.checks if check["holds"]]
    count = f"{len(held)} of the {len(result.checks)}"
    if len(held) == len(result.checks):
        count = f"All {len(held)}"
    every_row = _checks_table(result.checks).rows
    outcomes = ["yes" if check["holds"] else "NO" for check in result.checks]
    numbers = Table(
        (*_checks_table([]).header, "holds"),
        [[*row, outcome] for row, outcome in zip(every_row, outcomes, strict=True)],
    )
    heading = f"{count} checks of what the two sides share hold"
    table = _checks_table(held)
    return Section("checks", heading, [_ABOUT_CHECKS], table=table, numbers=numbers, is_folded=True)


def _checks_table(checks: Sequence[Mapping[str, object]]) -> Table:
    keys = ("model", "name", "found", "expected", "allowed")
    rows = [[check[key] for key in keys] for check in checks]
    return Table(("model", "check", "found", "expected", "allowed gap"), rows)


def _curve(model: Model, simulated: Spectrum) -> Spectrum:
    k = np.geomspace(simulated.k.min() / 1.15, simulated.k.max() * 1.02, 36)
    return analytic_curve(model, k, 3 * ANALYTIC_RTOL)


def _values(items: Sequence[Comparison], part: str) -> Table:
    rows = []
    for item in items:
        value, error = part_and_error(item.simulated, part)
        expected, expected_error = part_and_error(item.analytic, part)
        pull = (value - expected) / np.hypot(error, expected_error)
        columns = (item.simulated.k, value, error, expected, expected_error, value / expected, pull)
        label = description_of(item.simulated).label
        rows += [[label, *row] for row in np.transpose(columns).tolist()]
    return Table(("model", "k", part, "error", "analytic", "analytic_error", "ratio", "pull"), rows)


def _printed_section(items: Sequence[Comparison], models: Sequence[Model]) -> Section:
    rows = []
    for item, model in zip(items, models, strict=True):
        if (printed := item.printed) is None:
            continue
        ours = fast.spectrum(model, printed.k, ANALYTIC_RTOL)
        pull = (printed.delta - ours.delta) / np.hypot(printed.error, ours.error)
        columns = np.transpose([printed.k, printed.delta, printed.error, ours.delta, pull])
        converged = "yes" if printed.converged else "no"
        rows += [[description_of(printed).label, *row, converged] for row in columns.tolist()]
    table = Table(("model", "k", "printed", "error", "fast", "pull", "converged"), rows)
    heading = "The paper's printed integrals"
    return Section("printed", heading, [_ABOUT_PRINTED], table=table, numbers=table)
