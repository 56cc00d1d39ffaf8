"""The printed integrals of the paper, as a third route beside boxes and integrals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analytic.paper_model import damping_time
from ...basics.types import Array, Progress
from ...compare.validation import Validation
from ...model import Model
from ..integrate import integrate

_POINTS = 3
_HIGHEST_K = 1.1  # at τ > 0 the printed forms converge only up to here


def require_printed_forms(models: Sequence[Model]) -> None:
    """Refuse a model that the paper lacks, before any work is done."""
    for model in models:
        damping_time(model, "the printed method")


def with_printed(
    result: Validation,
    models: Sequence[Model],
    seed: int,
    workers: int | None,
    progress: Progress | None,
) -> Validation:
    """Add the paper's printed integrals to each comparison. They do not change the verdict."""
    comparisons, notes = [], list(result.notes)
    for model, comparison in zip(models, result.comparisons, strict=True):
        k = _a_few_k(model, comparison.simulated.k)
        printed = integrate(
            model, k=k, method="printed", seed=seed, workers=workers, progress=progress
        )
        comparisons.append(replace(comparison, printed=printed))
        notes += [note for note in printed.notes if note not in notes]
    return replace(result, comparisons=tuple(comparisons), notes=tuple(notes))


def _a_few_k(model: Model, k: Array) -> Array:
    if damping_time(model, "the printed method") > 0:
        k = k[k <= max(_HIGHEST_K, k.min())]
    evenly_spread = np.linspace(0, len(k) - 1, _POINTS).round().astype(int)
    return np.unique(np.sort(k)[evenly_spread])
