"""The verdict on someone else's spectrum: our integrals at their k, the test, and the advice."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...analytic import fast
from ...basics.errors import InputError
from ...basics.spectrum import Spectrum
from ...basics.types import Array, Progress
from ...compare.comparison import ANALYTIC_RTOL, JOINED_RTOL, Comparison
from ...compare.outside import rule
from ...compare.outside.factors import LogCurve, Points
from ...compare.outside.reading import TheirInput, TheirSpectrum, read_theirs
from ...compare.outside.result import OutsideValidation
from ...compare.outside.slips import advise
from ...compare.reports.outside import MARGIN, outside_report
from ...model import Model, description_of
from ...settings.accuracy import K
from ..arguments import command_line
from ..rate_error import with_rate_error
from .reporting import ReportSettings

_MOST_INTEGRALS = 40  # for more of their points than this, ours are interpolated
_FINE, _COARSE = 16, 5  # values of k a decade: within their range, and beyond it
_CURVE_RTOL = 3e-3
_WIDEST_STRETCH = 15.0  # beyond 4π. A slow wall adds 1/v to it.
_LOWEST_K, _HIGHEST_K = 1e-4, 30.0  # outside these, a power law serves to seek a stretch


@dataclass(frozen=True)
class Integrals:
    """Our side."""

    model: Model
    rtol: float | None
    """If it is given, it holds at every k. Otherwise large k is joined to its limit."""
    workers: int
    progress: Progress | None

    def at(self, k: Array) -> Spectrum:
        """At their k, with errors that include any interpolation."""
        grid = _grid(k.min(), k.max(), _FINE)
        if len(k) <= max(_MOST_INTEGRALS, len(grid)):
            return self._with_all_errors(k)
        return _interpolated(self._with_all_errors(grid), k)

    def curve(self, k: Array, stretch: float = 1.0) -> Spectrum:
        """Over their range of k, and as far beyond it as a `stretch` either way would reach."""
        first, last = k.min() / MARGIN, k.max() * MARGIN
        steps = 10 ** (np.arange(1, _COARSE * math.log10(stretch) + 1) / _COARSE)
        below, above = first / steps[::-1], last * steps
        grid = [below[below > _LOWEST_K], _grid(first, last, _FINE), above[above < _HIGHEST_K]]
        return self._spectrum(np.concatenate(grid), _CURVE_RTOL, JOINED_RTOL)

    def _with_all_errors(self, k: Array) -> Spectrum:
        spectrum = self._spectrum(k, self.rtol or ANALYTIC_RTOL, self.rtol or JOINED_RTOL)
        notes = (*spectrum.notes, *description_of(self.model).notes)
        return with_rate_error(self.model, replace(spectrum, notes=notes), None)

    def _spectrum(self, k: Array, rtol: float, joined_rtol: float) -> Spectrum:
        return fast.spectrum(
            self.model, k, rtol, self.progress, self.workers, joined_rtol=joined_rtol
        )


def validate_their_spectrum(
    given: TheirInput, integrals: Integrals, report: ReportSettings
) -> OutsideValidation:
    """Read their spectrum, give the verdict and write the report."""
    r_star = description_of(integrals.model).r_star
    theirs = read_theirs(given, r_star)
    result, curve = _judge(theirs, integrals)
    if report.folder is not None:
        title = "Their spectrum against ours" if report.title is None else report.title
        axis = report.axis or ("k_r_star" if theirs.is_against_k_r_star else "k")
        command = _command(given, integrals, report)
        page = outside_report(result, curve or integrals.curve(theirs.k), title, command, axis)
        page.write(report.folder, given.paths)
    return result


def _command(given: TheirInput, integrals: Integrals, report: ReportSettings) -> str:
    inputs = 1 if given.covariance is None else 2
    if len(given.paths) < inputs:
        return f"thinwall.validate({integrals.model!r}, against=...)  # in Python"
    settings = vars(given) | {"rtol": integrals.rtol, "axis": report.axis}
    return command_line("validate", [integrals.model], **settings)


def _judge(
    theirs: TheirSpectrum, integrals: Integrals
) -> tuple[OutsideValidation, Spectrum | None]:
    """The verdict, and our curve if the advice needed one."""
    ours = _ours_at_their_k(theirs, integrals)
    covariance, tests, notes = None, None, [*theirs.notes]
    if theirs.covariance is not None:
        covariance = rule.with_our_errors(theirs.covariance, ours.error)
        tests = rule.assess(theirs, ours.delta, covariance)
        notes += rule.remarks(tests) + _note_on_our_errors(theirs, ours)
    verdict, reason = rule.decide(tests, () if ours.converged else ours.notes)

    points = Points(theirs.k, theirs.delta, covariance)
    height_alone = points.fit_height(ours.delta)
    curve, factors, advice = None, None, []
    if verdict != "PASS":
        model = description_of(integrals.model)
        widest = _WIDEST_STRETCH / model.v
        curve = integrals.curve(theirs.k, widest)
        factors = points.fit_both(LogCurve(curve.k, curve.delta), widest)
        advice = advise(height_alone, factors, model.v, model.r_star)

    result = OutsideValidation(
        verdict=verdict,
        reason=reason,
        comparisons=(Comparison(_as_spectrum(theirs, ours), ours),),
        notes=(*notes, *ours.notes),
        tests=tests,
        assumption=None if tests is None else rule.assumption(theirs),
        height_alone=height_alone,
        factors=factors,
        advice=tuple(advice),
    )
    return result, curve


def _ours_at_their_k(theirs: TheirSpectrum, integrals: Integrals) -> Spectrum:
    try:
        return integrals.at(K.read(theirs.k))
    except InputError as error:
        raise InputError(
            f"their spectrum runs from k = {theirs.k.min():.4g} to {theirs.k.max():.4g} in units "
            f"of β, and ours cannot be computed there: {error}"
        ) from None


def _note_on_our_errors(theirs: TheirSpectrum, ours: Spectrum) -> list[str]:
    limits_the_test = ours.error / ours.delta * abs(theirs.delta) > theirs.error
    if not limits_the_test.any():
        return []
    k, largest = theirs.k[limits_the_test], (ours.error / ours.delta)[limits_the_test].max()
    return [
        f"Our error is larger than theirs at {len(k)} of the points, from k = {k.min():.3g} to "
        f"{k.max():.3g}, and reaches {100 * largest:.2g}%. A smaller rtol may sharpen the test."
    ]


def _as_spectrum(theirs: TheirSpectrum, ours: Spectrum) -> Spectrum:
    return Spectrum(
        k=theirs.k,
        delta=theirs.delta,
        error=theirs.error,
        covariance=theirs.covariance if theirs.has_correlations else None,
        converged=theirs.covariance is not None,
        model=ours.model,
        method="outside",
    )


def _grid(first: float, last: float, per_decade: int) -> Array:
    """An odd number of values, so that every other one spans the same range."""
    pairs = max(math.ceil(per_decade * math.log10(last / first) / 2), 4)
    return np.geomspace(first, last, 2 * pairs + 1)


def _interpolated(spectrum: Spectrum, k: Array) -> Spectrum:
    """The error of the curve is taken as its change when every other point is left out."""
    log_k = np.log(k)
    logs = LogCurve(spectrum.k, spectrum.delta)(log_k)
    change = abs(LogCurve(spectrum.k[::2], spectrum.delta[::2])(log_k) - logs)
    own_error = np.interp(k, spectrum.k, spectrum.error / spectrum.delta)
    return Spectrum(
        k=k,
        delta=np.exp(logs),
        error=np.exp(logs) * (own_error + change),
        converged=spectrum.converged,
        notes=spectrum.notes,
        model=spectrum.model,
        method=spectrum.method,
        details={"rtol": spectrum.details["rtol"], "interpolated_from": spectrum.k},
    )
