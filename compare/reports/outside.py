"""The report on someone else's spectrum."""

from functools import partial

import numpy as np

from ...basics.spectrum import Spectrum
from ...files.sheets import Table
from ...model import description_of
from ...report.axes import colour, literal, readable_log_axis
from ...report.canvas import Figure
from ...report.page import Report, Section
from ...sim.statistics.stopping import RELIABLE_ERROR
from ..comparison import Comparison
from ..outside.factors import LogCurve
from ..outside.result import OutsideValidation
from ..verdict import FALSE_ALARM
from .figures import spectrum_and_ratio_panels

_RULE = (
    "The test of the shape is χ² of the differences between their points and our integrals, with "
    "the errors of both. If their covariance is given, the mean deviation is tested too. Nothing "
    f"is fitted for either. The rule is set for a false-alarm rate of {FALSE_ALARM:.0%}, and the "
    "verdict is FAIL if a p-value is below its share of that. It is INCONCLUSIVE if there are no "
    "errors, if our integrals have not converged, or if the errors leave the height uncertain by "
    f"over {RELIABLE_ERROR:.0%}. Otherwise it is PASS."
)
MARGIN = 1.2  # the factor in k by which our curve goes beyond their points
_WIDEST_LINEAR = 5.0  # a range of ratios, beyond which their axis is logarithmic


def outside_report(
    result: OutsideValidation, curve: Spectrum, title: str, command: str, axis: str
) -> Report:
    """Their points on our `curve`, and the ratio."""
    (item,) = result.comparisons
    figure = partial(outside_figure, result, curve, f"{title}: {result.verdict}", axis)
    values = _values(item)
    sections = [
        Section("spectra", "Their points on our curve", _caption(item), figure, numbers=values),
        Section("tests", "How the verdict was reached", [_RULE], is_folded=True),
        Section("values", "The values", table=values, is_folded=True),
    ]
    return Report(
        title=title,
        headline=result.verdict,
        reasons=[result.reason, *result.advice],
        notes=[*([result.assumption] if result.assumption else []), *result.notes],
        leads_with_figure=True,
        sections=sections,
        command=command,
        data=result.to_dict(),
    )


def outside_figure(result: OutsideValidation, curve: Spectrum, title: str, axis: str) -> Figure:
    """On a mismatch, a dashed line is our curve with the factors that fit best."""
    (item,) = result.comparisons
    theirs = item.simulated
    to_axis = description_of(curve).r_star if axis == "k_r_star" else 1.0
    ours = LogCurve(curve.k, curve.delta)
    log_k = np.linspace(np.log(theirs.k.min() / MARGIN), np.log(theirs.k.max() * MARGIN), 200)
    x_of_curve, x_of_points = np.exp(log_k) * to_axis, theirs.k * to_axis

    figure, top, bottom = spectrum_and_ratio_panels(title, axis)
    label = literal(f"ours: {description_of(curve).label}")
    top.plot(x_of_curve, np.exp(ours(log_k)), color=colour(0), label=label)
    error, ratio_error = (theirs.error, item.ratio_error) if result.tests else (None, None)
    top.errorbar(x_of_points, theirs.delta, error, fmt="o", ms=4, color=colour(1), label="theirs")
    bottom.errorbar(x_of_points, item.ratio, ratio_error, fmt="o", ms=4, color=colour(1))

    if result.advice:
        fit = result.factors or result.height_alone
        stretch = 1.0 if fit.k is None else fit.k.value
        fitted = fit.height.value * np.exp(ours(log_k - np.log(stretch)))
        label = f"ours × {fit.height.value:.3g}" + (f", at k × {stretch:.3g}" if fit.k else "")
        top.plot(x_of_curve, fitted, "--", color="0.4", linewidth=1, label=label)
        bottom.plot(x_of_curve, fitted / np.exp(ours(log_k)), "--", color="0.4", linewidth=1)

    lowest, highest = min(item.ratio.min(), 1), max(item.ratio.max(), 1)
    if lowest > 0 and highest / lowest > _WIDEST_LINEAR:
        bottom.set_yscale("log")
    top.set_ylabel("Δ")
    top.legend(fontsize="small")
    bottom.set_ylabel("theirs / ours")
    readable_log_axis(bottom)
    return figure


def _caption(item: Comparison) -> list[str]:
    model = description_of(item.analytic)
    return [
        f"Our curve is for {model.label}, and nothing in it is tuned. Their points are shown in "
        f"our normalisation, with βR* = {model.r_star:.4g} for any conversion.",
        *(f"{line}." for line in model.scale_lines()),
    ]


def _values(item: Comparison) -> Table:
    theirs, ours = item.simulated, item.analytic
    columns = {
        "k": theirs.k,
        "k_r_star": theirs.k_r_star,
        "delta": theirs.delta,
        "error": theirs.error,
        "analytic": ours.delta,
        "analytic_error": ours.error,
        "ratio": item.ratio,
        "ratio_error": item.ratio_error,
        "pull": item.pull,
    }
    known = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    return Table(list(known), np.transpose(list(known.values())).tolist())
