"""The unequal-time correlator."""

from dataclasses import asdict, fields, replace
from pathlib import Path

import numpy as np

from ..analytic.correlator.refinement import EARLIEST, LATEST, Correlator, flat_physics, usual_times
from ..analytic.correlator.refinement import correlator as integrate_correlator
from ..basics.errors import InputError
from ..basics.numbers import grid, wavenumbers
from ..basics.progress import shows_progress
from ..basics.types import Array, FilePath, Numbers, Progress, Scheduler
from ..compare.correlation import PARTS, Correlation, box_matrices, correlator_agreement
from ..compare.reports.correlation import correlation_report
from ..compare.verdict import decide
from ..files.writing import check_writable, user_path
from ..model.model import Model, description_of, rate_uncertainty_of
from ..settings.accuracy import SEED
from ..settings.boxes import ANALYTIC_ONLY
from ..sim.estimators.correlator import CorrelatorMeasurement, measure_correlator
from ..sim.estimators.setup import read_bubbles_setting
from ..sim.statistics.stopping import Target
from .arguments import command_line, one_model
from .box_settings import PoolSettings

_ANALYTIC_RTOL = 1e-3
_BOXES_RTOL = 0.02
_USUAL_TIMES = 25
_FILE_NAME = "correlator.h5"


@shows_progress
def correlator(
    model: Model,
    *,
    k: float = 1.0,
    times: Numbers | None = None,
    analytic_only: bool = False,
    bubbles: float | None = None,
    rtol: float | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    scheduler_file: FilePath | None = None,
    tls_ca_file: FilePath | None = None,
    tls_cert: FilePath | None = None,
    tls_key: FilePath | None = None,
    cluster_timeout: float | None = None,
    title: str = "The unequal-time correlator",
    out: FilePath | None = None,
    progress: Progress | None = None,
) -> Correlation:
    """Compute the correlator Π(t_x, t_y, k) of the stress from the integrals, and in boxes.

    Parameters
    ----------
    model
        Any rate, damping and change of speed, in flat space.
    k
        One wavenumber, in units of β.
    times
        An ascending list, or "first:last:count" for evenly spaced values, in units of 1/β. By
        default 25 times span the transition: "-3:5:25" for the exponential rate.
    analytic_only
        Run no boxes. `rtol` then applies to the integrals, relative to the largest `|Π|`.
    bubbles
        The size of a box, by default 1000. It is adjusted a little, so that `k` is a mode.
    rtol
        The relative 1σ error of Π(t, t) summed over `times`. The default is 0.02.
    realizations
        A fixed number of boxes, in place of `rtol`.
    seed
        Decides the boxes. The default is 1.
    workers, scheduler, scheduler_file, tls_ca_file, tls_cert, tls_key, cluster_timeout
        Where the boxes run, as for `simulate`.
    title
        For the report.
    out
        A folder for report.html, report.json, the figures and correlator.h5.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Correlation
        The single- and double-bubble terms from each side, and the verdict on their agreement.

    Examples
    --------
    >>> model = thinwall.Model(xi=1, nucleation="simultaneous")
    >>> result = thinwall.correlator(model, times=[2, 3], analytic_only=True, rtol=0.01)
    >>> result.analytic["single"].shape, result.converged
    ((2, 2), True)
    """
    flat_physics(one_model(model))
    k = _read_one_k(k)
    if times is None:
        first, last = usual_times(model)
        times = f"{first:g}:{last:g}:{_USUAL_TIMES}"
    at = _read_times(times)
    analytic_only = ANALYTIC_ONLY.read(analytic_only)
    for_boxes: dict[str, object] = {"bubbles": bubbles, "realizations": realizations, "seed": seed}
    pool = PoolSettings(
        workers=workers,
        scheduler=scheduler,
        scheduler_file=scheduler_file,
        tls_ca_file=tls_ca_file,
        tls_cert=tls_cert,
        tls_key=tls_key,
        cluster_timeout=cluster_timeout,
    )
    if analytic_only:
        _refuse_unused(for_boxes | {item.name: getattr(pool, item.name) for item in fields(pool)})
    target = Target.read(rtol, realizations, _ANALYTIC_RTOL if analytic_only else _BOXES_RTOL)
    seed, box_size = SEED.read(seed), read_bubbles_setting(bubbles)
    command = command_line(
        "correlator", [model], k=k, times=times, analytic_only=analytic_only, rtol=rtol, **for_boxes
    )

    file = None if out is None else Path(user_path(out), _FILE_NAME)
    stored = None if file is None else _replaceable_result(file, command)
    job = None if analytic_only else CorrelatorMeasurement(model, k, at, box_size)

    accuracy = target.rtol if analytic_only and target.rtol else _ANALYTIC_RTOL
    expected = integrate_correlator(model, k, at, accuracy)
    if stored is not None:
        _require_same_integrals(stored, expected, file)
    cautions = _cautions(model, expected, accuracy)
    result = Correlation(
        k=k,
        times=at,
        analytic=_analytic_matrices(model, expected),
        simulated=None,
        verdict=None,
        reason=" ".join(cautions) or f"The integrals hold to {accuracy:g} of the largest |Π|.",
        converged=not cautions,
        model=description_of(model).to_dict(),
        details={"rtol": target.rtol, "command": command},
    )

    if job is not None:
        with pool.open() as opened:
            boxes = measure_correlator(job, target, seed, opened, progress)
        agreement = correlator_agreement(boxes, expected)
        verdict, reason = decide([agreement], cautions)
        of_the_run = {"bubbles": job.bubbles, "realizations": len(boxes), "seed": seed}
        result = replace(
            result,
            simulated=box_matrices(boxes),
            verdict=verdict,
            reason=reason,
            details=result.details | of_the_run,
            _agreement=agreement,
        )

    if file is not None:
        result.save(file)
        correlation_report(result, title, command).write(file.parent)
    return result


def _read_one_k(k: object) -> float:
    points = wavenumbers(k)
    if len(points) > 1:
        raise InputError(
            f"The correlator takes one k, and {len(points)} were given. Run it once for each."
        )
    return float(points[0])


def _read_times(times: object) -> Array:
    values = grid("times", times, EARLIEST, LATEST, linear=True)
    out_of_order = np.flatnonzero(np.diff(values) <= 0)
    if out_of_order.size:
        earlier, later = values[out_of_order[0] : out_of_order[0] + 2]
        raise InputError(f"The times must be ascending, but {later:g} follows {earlier:g}.")
    return values


def _refuse_unused(settings: dict[str, object]) -> None:
    for name, value in settings.items():
        if value is not None:
            raise InputError(
                f"{name} applies to boxes, and analytic_only runs none. Leave one of the two out."
            )


def _cautions(model: Model, integrals: Correlator, accuracy: float) -> list[str]:
    """Why the integrals cannot be trusted to this accuracy."""
    cautions = []
    if not integrals.converged:
        error = integrals.single_error.max() + integrals.double_error.max()
        largest = abs(integrals.single + integrals.double).max()
        cautions.append(
            f"The integrals have not converged to {accuracy:g}: their error is "
            f"{error / largest:.2g} of the largest |Π|."
        )
    if rate_uncertainty_of(model) > accuracy:
        cautions.append(
            f"Noise or rounding in the rate leaves an error of {rate_uncertainty_of(model):.1e}."
        )
    return cautions


def _analytic_matrices(model: Model, integrals: Correlator) -> dict[str, Array]:
    """Both terms and their errors, with what noise or rounding in the rate leaves open."""
    matrices = {name: value for name, value in asdict(integrals).items() if name != "converged"}
    for part in PARTS:
        matrices[f"{part}_error"] += rate_uncertainty_of(model) * abs(matrices[part]).max()
    return matrices


def _replaceable_result(file: Path, command: str) -> Correlation | None:
    """What `file` holds. Its boxes are kept nowhere else, so only its command may replace it."""
    check_writable(file.parent)
    if not file.exists():
        return None
    stored = Correlation.load(file)
    if stored.details["command"] != command:
        raise InputError(
            f"{file} holds the result of `{stored.details['command']}`, and is left as it is. "
            "Choose another --out."
        )
    return stored


def _require_same_integrals(stored: Correlation, integrals: Correlator, file: Path | None) -> None:
    """The same command is another model if a table or a function of the user's has changed."""
    gap = abs(stored.analytic["single"] - integrals.single).max()
    if gap > 2 * (stored.analytic["single_error"].max() + integrals.single_error.max()):
        raise InputError(
            f"{file} holds the result of the same command with another table or function, and is "
            "left as it is. Choose another --out."
        )
