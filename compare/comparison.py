"""A run of boxes against the integrals, like with like."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..analytic import fast
from ..basics.display import html_table
from ..basics.spectrum import Spectrum, plain
from ..basics.types import Array, Progress
from ..model.model import Model, description_of
from ..sim.estimators.setup import Setup
from ..sim.runs.run import Run
from ..sim.statistics.weights import deltas_of, part_of
from .verdict import MARGIN_FOR_PAIRS, Agreement, assess, resamples_for

ANALYTIC_RTOL = 1e-3
_HIGHEST_INTEGRATED = 50.0
JOINED_RTOL = 0.15  # the error of a joined point is a bound, several times its true error

_AVERAGED = ("delta", "error", "single", "double", "single_error", "double_error")


def analytic_curve(
    model: Model, k: Array, rtol: float = ANALYTIC_RTOL, progress: Progress | None = None
) -> Spectrum:
    """The spectrum that boxes are held against.

    Where the boxes go far up in k, the integrals would cost more than they do. So the joined curve
    serves from its start on, with its own errors.
    """
    joined_rtol = JOINED_RTOL if k.max() > _HIGHEST_INTEGRATED else rtol
    return fast.spectrum(model, k, rtol, progress, joined_rtol=joined_rtol)


def predict(model: Model, setup: Setup, progress: Progress | None = None) -> Spectrum:
    """The integrals, averaged over the very wave vectors of each bin."""
    exact = np.array([float(f"{k:.12g}") for k in setup.wave_k])
    shells, shell_of = np.unique(exact, return_inverse=True)
    spectrum = analytic_curve(model, shells, progress=progress)
    averaged: dict[str, Any] = {
        name: setup.average(getattr(spectrum, name)[shell_of]) for name in _AVERAGED
    }
    assert spectrum.joined is not None
    joined = setup.average(1.0 * spectrum.joined[shell_of]) > 0
    return replace(spectrum, k=setup.k, joined=joined, **averaged)


@dataclass(frozen=True, eq=False)
class Comparison:
    """One model on both sides.

    Attributes
    ----------
    simulated
        The boxes' spectrum.
    analytic
        The integrals, averaged over the wave vectors of each bin.
    printed
        The paper's own forms, if they were asked for.
    """

    simulated: Spectrum
    analytic: Spectrum
    printed: Spectrum | None = None

    @property
    def ratio(self) -> Array:
        """Simulated over analytic."""
        return self.simulated.delta / self.analytic.delta

    @property
    def ratio_error(self) -> Array:
        """The 1σ error of `ratio`."""
        return np.hypot(self.simulated.error, self.analytic.error) / self.analytic.delta

    @property
    def pull(self) -> Array:
        """The difference in units of its error."""
        return np.asarray((self.ratio - 1) / self.ratio_error)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        sides = {"analytic": self.analytic, "printed": self.printed}
        return self.simulated.to_dict() | plain(
            {"ratio": self.ratio, "ratio_error": self.ratio_error, "pull": self.pull}
            | {name: side.to_dict() for name, side in sides.items() if side is not None}
        )

    def _repr_html_(self) -> str:
        return comparison_table([self], description_of(self.simulated).label, self.simulated.notes)


def comparison_table(items: Sequence[Comparison], caption: str, notes: Sequence[str]) -> str:
    """The ratios, for a notebook."""
    labels = [description_of(item.simulated).label for item in items for _ in item.ratio]
    columns = {"model": labels, "k": np.concatenate([item.simulated.k for item in items])}
    for name in ("ratio", "ratio_error", "pull"):
        columns[name] = np.concatenate([getattr(item, name) for item in items])
    return html_table(caption, columns, notes)


def tested_columns(setup: Setup) -> int:
    """How many values the verdict tests."""
    return len(setup.models) * len(setup.k) * (2 if setup.estimator == "pairs" else 1)


def deviations(run: Run, predictions: Sequence[Spectrum]) -> tuple[Array, Array]:
    """Simulated less analytic as [box, column], and its systematic error, relative to the total.

    The pair estimator's single and double terms are each held against their own integral.
    """

    def predicted(name: str) -> Array:
        return np.array([getattr(spectrum, name) for spectrum in predictions])

    total = predicted("delta")
    if run.setup.estimator == "pairs":
        gaps = np.stack(
            [part_of(run.rows, part) - predicted(part) for part in ("single", "double")], axis=1
        )
        missed = np.hypot(predicted("double_error"), run.setup.cutoff_error * total)
        errors = np.array([predicted("single_error"), missed])
    else:
        gaps, errors = deltas_of(run.rows) - total, predicted("error")
    return (gaps / total).reshape(len(gaps), -1), (errors / total).ravel()


def margin_of(run: Run) -> int:
    """By how much the verdict's threshold is lowered for the estimator of this run."""
    return MARGIN_FOR_PAIRS if run.setup.estimator == "pairs" else 1


def agreement(run: Run, predictions: Sequence[Spectrum], groups: int = 1) -> Agreement:
    """The verdict's tests of a run against one prediction for each of its models."""
    tests = assess(*deviations(run, predictions), resamples_for(groups), margin_of(run))
    if run.setup.estimator != "pairs" or len(run.rows) < 2:
        return tests
    totals = (
        Comparison(*sides).ratio_error.max()
        for sides in zip(run.spectra(), predictions, strict=True)
    )
    return replace(tests, worst_error=float(max(tests.worst_error, *totals)))
