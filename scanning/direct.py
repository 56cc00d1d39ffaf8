"""The forecast of a point that needs integrals of its own. This is what a worker runs."""

import math
import os
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from ..basics.errors import InputError
from ..basics.resources import one_blas_thread
from ..basics.types import Array
from ..forecast.parameters import transition_of, uncertainty_through_kappa
from ..forecast.snr import Forecast, over_the_band
from ..forecast.transition import Transition
from ..model import Model, description_of
from ..model.description import Description
from .estimate import Estimate
from .peak import peaks
from .points.reader import Point

_LARGEST_QUICK_ERROR = 0.03  # of the SNR


@dataclass(frozen=True)
class Task:
    """A point, with the contents of its files.

    So a worker needs no shared disk, and a result belongs to the very bytes that were sent.
    """

    point: Point
    files: dict[str, bytes]
    """By the name of their setting."""

    @classmethod
    def of(cls, point: Point) -> Self:
        """Read the files of a point."""
        files = {}
        for name, value in point.model.items():
            if isinstance(value, Path):
                try:
                    files[name] = value.read_bytes()
                except OSError as error:
                    raise InputError(f"cannot read {value.name}: {error.strerror}") from None
        return cls(point, files)


def estimate_of(task: Task) -> Estimate:
    """The forecast, or why there is none. Only a fault of the machine raises an exception."""
    with tempfile.TemporaryDirectory(prefix="thinwall-") as folder, one_blas_thread:
        copies = {name: Path(folder, name, task.point.model[name].name) for name in task.files}
        for name, path in copies.items():
            path.parent.mkdir()
            path.write_bytes(task.files[name])
        estimate = _attempt(replace(task.point, model=task.point.model | copies))

    notes = estimate.notes
    for path in copies.values():
        notes = tuple(note.replace(f"{path.parent}{os.sep}", "") for note in notes)
    return replace(estimate, notes=notes)


def _attempt(point: Point) -> Estimate:
    """A point that fails late keeps what was found of its transition."""
    found = Estimate()
    try:
        model = Model(**point.model)
        description = description_of(model)
        found = _thermal_history(description)
        return _with_forecast(found, model, description, point)
    except InputError as error:
        reason = str(error)
    except MemoryError:
        raise
    except Exception as error:  # in a user's function or in our own code; the scan goes on
        reason = f"an unexpected {type(error).__name__} was raised ({error})"
    return replace(found, notes=Estimate.failure(reason).notes)


def _thermal_history(description: Description) -> Estimate:
    thermal = description.thermal
    if thermal is None:
        return Estimate()
    return Estimate(
        alpha=thermal.alpha,
        beta_over_h=thermal.beta_over_h,
        temperature=thermal.t_reheating,
        t_nucleation=thermal.t_nucleation or math.nan,
        t_percolation=thermal.t_percolation,
        t_completion=thermal.t_completion,
        t_reheating=thermal.t_reheating,
    )


def _forecast(model: Model, transition: Transition, point: Point) -> Forecast:
    """A quick one, unless its error is too large. Then it is the one that `today` makes."""
    arguments = (model, transition, point.detector, point.years, 1)
    quick = over_the_band(*arguments, quick=True)
    if quick.snr is not None and quick.error is not None:
        # Finer integrals cannot lower the error that the rows of a table leave.
        from_the_rate = np.min(quick.known.details.get("rate_error", 0) / quick.known.delta)
        if quick.error <= (_LARGEST_QUICK_ERROR + from_the_rate) * quick.snr:
            return quick
    return over_the_band(*arguments)


def _with_forecast(
    found: Estimate, model: Model, description: Description, point: Point
) -> Estimate:
    transition = transition_of(description, **point.transition)
    forecast = _forecast(model, transition, point)
    delta = forecast.continued
    if forecast.snr is None or forecast.error is None or delta is None:
        raise InputError(" ".join(forecast.notes))

    def as_a_column(k: Array) -> Array:
        return np.asarray(delta(k.ravel())).reshape(k.shape)

    (peak_k,), (peak_delta,) = peaks(as_a_column)
    caveats = transition.caveats(description, lowest_k=math.inf)
    notes = (*description.notes, *forecast.known.notes, *caveats, *forecast.notes)
    through_kappa = uncertainty_through_kappa(transition, description)
    return replace(
        found,
        snr=float(forecast.snr),
        snr_error=float(forecast.error + through_kappa * forecast.snr),
        peak_frequency=float(peak_k * transition.hertz),
        peak_omega_h2=float(peak_delta * transition.amplitude),
        alpha=transition.alpha,
        beta_over_h=transition.beta_over_h,
        temperature=transition.temperature,
        kappa_used=transition.kappa,
        converged=bool(forecast.known.converged),
        notes=tuple(dict.fromkeys(notes)),
    )
