"""A ladder of runs in one setting: the bias, scatter and cost of each rung, and advice."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ..basics.display import captioned, html_table
from ..basics.spectrum import Spectrum, plain
from ..model.model import Model, description_of
from ..sim.estimators.budget import box_seconds
from ..sim.runs.run import Run
from ..sim.statistics.weights import box_scatter
from .comparison import Comparison

CONFIDENCE_SIGMAS = 2.0
COST_ERROR = 0.01


@dataclass(frozen=True)
class Rung:
    """One k at one value of the studied setting."""

    value: float
    k: float
    """The mean over the modes used, which changes with the box."""
    waves: int
    realizations: int
    ratio: float
    ratio_error: float
    scatter: float
    """Of one box with no weight, relative to its mean."""
    scatter_error: float
    single_scatter: float
    """The same for the single-bubble term, which hardly depends on the number of waves."""
    ray_noise: float
    """Removed from Δ, and relative to it."""
    cost_boxes: float
    cost_seconds: float
    """Boxes for an error of 1 %, and an estimate of the time that one core takes for them."""
    converged: bool


def rungs_of(value: float, model: Model, run: Run, prediction: Spectrum) -> dict[int, Rung]:
    """A run's bins, by the number of the requested k that each stands for.

    The errors are statistical alone, since the bias is what is being measured.
    """
    setup, (spectrum,) = run.setup, run.spectra(with_cutoff_error=False)
    item, boxes = Comparison(spectrum, prediction), len(run.rows)
    singles = run.rows["single"][:, 0]
    scatter, scatter_error = box_scatter(run.rows, singles + run.rows["double"][:, 0])
    single_scatter = box_scatter(run.rows, singles)[0]
    rungs = {}
    for bin_, requested in enumerate(setup.requested_index):
        seconds = box_seconds(
            [model], setup.k[[bin_]], setup.waves[[bin_]], setup.bubbles, setup.rays
        )
        needed = boxes * (spectrum.error[bin_] / spectrum.delta[bin_] / COST_ERROR) ** 2
        rungs[int(requested)] = Rung(
            value=value,
            k=float(setup.k[bin_]),
            waves=int(setup.waves[bin_]),
            realizations=boxes,
            ratio=float(item.ratio[bin_]),
            ratio_error=float(item.ratio_error[bin_]),
            scatter=float(scatter[bin_]),
            scatter_error=float(scatter_error[bin_]),
            single_scatter=float(single_scatter[bin_]),
            ray_noise=float(spectrum.details["ray_noise"][bin_] / prediction.delta[bin_]),
            cost_boxes=float(needed),
            cost_seconds=float(needed * seconds),
            converged=spectrum.converged and prediction.converged,
        )
    return rungs


def advise(rungs: Sequence[Rung], study: str, tolerance: float) -> tuple[float | None, str]:
    """The lowest rung from which all are shown to be within the tolerance, and that in words.

    The bias oscillates, so one good rung says nothing about the next, and nothing is extrapolated.
    """
    if not rungs:
        return None, "the ladder cannot tell: no box in it has a mode at this k."
    enough = None
    for rung in reversed(rungs):
        bias, margin = rung.ratio - 1, CONFIDENCE_SIGMAS * rung.ratio_error
        if not rung.converged or abs(bias) + margin > tolerance:
            break
        enough = rung.value
    found = f"at {study} = {rung.value:g} the bias is {bias:+.1%} ± {rung.ratio_error:.1%}"
    if enough is None:
        is_biased = rung.converged and abs(bias) - margin > tolerance
        remedy = "Extend the ladder" if is_biased else "Run more boxes, by a smaller rtol"
        return None, f"the ladder cannot tell: {found}, on its last rung. {remedy}."
    is_lowest = enough == rung.value
    advice = f"the bias is below {tolerance:.1%} from {study} = {enough:g}"
    advice += " (the lowest tried)" if is_lowest else ""
    advice += " (the last rung alone)" if enough == rungs[-1].value else f" to {rungs[-1].value:g}"
    if is_lowest:
        return enough, f"{advice}."
    too_close = ", which is too close to call" if abs(bias) <= tolerance else ""
    return enough, f"{advice}; {found}{too_close}."


@dataclass(frozen=True, kw_only=True, eq=False)
class Convergence:
    """How a simulation converges in one setting.

    Attributes
    ----------
    study
        The setting: "bubbles", "rays" or "cutoff".
    tolerance
        The relative bias that the advice allows.
    k
        As requested.
    enough
        For each k, the smallest value from which every rung is within the tolerance at 2σ, or None
        if the ladder cannot tell.
    advice
        The same in words.
    notes
        Anything else that a user of the numbers should know.
    model
        `Model.to_dict()`.
    """

    study: str
    tolerance: float
    k: tuple[float, ...]
    enough: tuple[float | None, ...]
    advice: tuple[str, ...]
    notes: tuple[str, ...]
    model: dict[str, Any]
    _rungs: Sequence[Sequence[Rung]] = field(repr=False)

    @property
    def converged(self) -> bool:
        """Whether there is advice for every k."""
        return None not in self.enough

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON; "rungs" holds a ladder for each k."""
        values = asdict(self)
        return plain({"converged": self.converged, "rungs": values.pop("_rungs")} | values)

    def summary(self) -> str:
        """The ladders and the advice, for the terminal."""
        lines = [description_of(self).label]
        for k, rungs in zip(self.k, self._rungs, strict=True):
            lines += [
                f"k = {k:g}",
                f"{self.study:>10} {'simulated / analytic':>21} {'scatter':>8} {'boxes':>7}",
            ]
            lines += [
                f"{r.value:10g} {r.ratio:13.3f} ± {r.ratio_error:.3f} "
                f"{r.scatter:8.2f} {r.realizations:7}"
                for r in rungs
            ]
        return "\n".join([*lines, *self.advice])

    def _repr_html_(self) -> str:
        rungs = [rung for ladder in self._rungs for rung in ladder]
        columns = {self.study: [rung.value for rung in rungs]}
        for name in ("k", "ratio", "ratio_error", "scatter", "realizations"):
            columns[name] = [getattr(rung, name) for rung in rungs]
        return html_table(
            captioned(description_of(self).label, self.converged), columns, self.advice
        )


def ladders_of(result: Convergence) -> Sequence[Sequence[Rung]]:
    """The rungs at each k."""
    return result._rungs
