"""The unequal-time correlator."""

from pathlib import Path
from typing import Any

import numpy as np

from ..analytic.correlator.refinement import EARLIEST, LATEST
from ..analytic.correlator.refinement import correlator as integrate_correlator
from ..basics.errors import InputError
from ..basics.numbers import grid, wavenumbers
from ..basics.progress import shows_progress
from ..basics.resources import read_seed
from ..basics.types import FilePath, Progress
from ..compare.correlation import Correlation, box_matrices, correlator_agreement
from ..compare.reports.correlation import correlation_report
from ..compare.verdict import decide
from ..files.writing import check_writable, user_path
from ..model.model import Model
from ..sim.estimators.correlator import CorrelatorMeasurement, measure_correlator
from ..sim.estimators.setup import read_bubbles_setting
from ..sim.statistics.stopping import Target
from ..sim.workers.pool import open_pool
from .arguments import command_line, one_model

_ANALYTIC_RTOL = 1e-3


@shows_progress
def correlator(
    model: Model,
    *,
    k: float = 1.0,
    times: Any = "-3:5:25",
    analytic_only: bool = False,
    bubbles: float | None = None,
    rtol: float | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    scheduler_file: FilePath | None = None,
    tls_ca_file: FilePath | None = None,
    tls_cert: FilePath | None = None,
    tls_key: FilePath | None = None,
    cluster_timeout: float | None = None,
    title: str = "The unequal-time correlator",
    out: FilePath | None = None,
    progress: Progress | None = None,
) -> Correlation:
    """Compute Π(t_x, t_y, k) from the integrals and measure it in boxes.

    Parameters not listed here are those of `simulate`.

    Parameters
    ----------
    model
        With the exponential rate and any τ.
    k
        One wavenumber.
    times
        An ascending list, or "first:last:count" for evenly spaced values.
    analytic_only
        Run no boxes. `rtol` then applies to the integrals, relative to the largest |Π|.
    bubbles
        By default 1000. It is adjusted a little, so that `k` is a mode of the box.
    rtol
        The 1σ error of Π(t, t) summed over `times`. The default is 0.02.
    title
        For the report.
    out
        A folder for report.html, report.json, the figures and correlator.h5.

    Returns
    -------
    Correlation
        Π at each pair of times, from the integrals and from boxes, with the verdict.

    Examples
    --------
    >>> import thinwall
    >>> model = thinwall.Model(tau=0)
    >>> thinwall.correlator(model, times=[0, 1], analytic_only=True).analytic.shape
    (2, 2)
    """
    model, points = one_model(model), wavenumbers(k)
    if len(points) > 1:
        raise InputError(f"the correlator takes one k, not {len(points)}")
    k, at = float(points[0]), grid("times", times, EARLIEST, LATEST, linear=True)
    if np.any(np.diff(at) <= 0):
        raise InputError("times must be ascending")
    if not isinstance(analytic_only, bool):
        raise InputError(f"analytic_only must be true or false, not {analytic_only!r}")
    for_boxes = {"bubbles": bubbles, "realizations": realizations, "seed": seed}
    for_pool = {
        "workers": workers,
        "scheduler": scheduler,
        "scheduler_file": scheduler_file,
        "tls_ca_file": tls_ca_file,
        "tls_cert": tls_cert,
        "tls_key": tls_key,
        "cluster_timeout": cluster_timeout,
    }
    given = for_boxes | for_pool
    if analytic_only and (unused := [name for name, value in given.items() if value is not None]):
        raise InputError(f"{unused[0]} applies to boxes, and analytic_only runs none")
    target = Target.read(rtol, realizations, _ANALYTIC_RTOL if analytic_only else 0.02)
    seed, bubbles = read_seed(1 if seed is None else seed), read_bubbles_setting(bubbles)
    command = command_line(
        "correlator",
        [model],
        k=k,
        times=times,
        analytic_only=analytic_only,
        rtol=rtol,
        **for_boxes,
    )
    if out is not None:
        out = user_path(out)
        check_writable(out)
        _protect(Path(out, "correlator.h5"), command)

    accuracy = target.rtol if analytic_only and target.rtol else _ANALYTIC_RTOL
    expected = integrate_correlator(model, k, at, accuracy)
    doubts = [] if expected.converged else [f"The integrals have not converged to {accuracy:g}."]
    details: dict[str, Any] = {"rtol": target.rtol, "command": command}
    simulated = agreement = verdict = None
    reason = " ".join(doubts) or f"The integrals hold to {accuracy:g} of the largest |Π|."
    if not analytic_only:
        job = CorrelatorMeasurement(model, k, at, bubbles)
        with open_pool(**for_pool) as pool:
            boxes = measure_correlator(job, target, seed, pool, progress)
        simulated, agreement = box_matrices(boxes), correlator_agreement(boxes, expected)
        verdict, reason = decide([agreement], doubts)
        details |= {"bubbles": job.bubbles, "realizations": len(boxes), "seed": seed}
    result = Correlation(
        k=k,
        times=at,
        analytic={name: value for name, value in vars(expected).items() if name != "converged"},
        simulated=simulated,
        verdict=verdict,
        reason=reason,
        converged=expected.converged,
        model=model.to_dict(),
        details=details,
        _agreement=agreement,
    )
    if out is not None:
        result.save(Path(out, "correlator.h5"))
        correlation_report(result, title, command).write(out)
    return result


def _protect(file: Path, command: str) -> None:
    """Its boxes are kept nowhere else, so only the same command may replace a stored correlator."""
    if file.exists() and (stored := Correlation.load(file).details["command"]) != command:
        raise InputError(
            f"{file} holds the result of `{stored}`, and is left as it is: choose another --out"
        )
