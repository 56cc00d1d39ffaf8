"""Convergence studies."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..basics.errors import InputError
from ..basics.numbers import grid
from ..basics.progress import shows_progress
from ..basics.types import Array, FilePath, Numbers, Progress, Scheduler
from ..compare.comparison import predict
from ..compare.convergence import Convergence, Rung, advise, rungs_of
from ..compare.reports.convergence import convergence_report
from ..files.writing import user_path
from ..model.model import Model
from ..settings.accuracy import SEED, K
from ..settings.boxes import BUBBLES, ESTIMATOR, STUDY, TOLERANCE
from ..sim.estimators.cost import box_cost
from ..sim.estimators.modes import is_below
from ..sim.estimators.setup import Setup, lowest_mode, make_setup
from ..sim.runs.ensemble import run_ensemble
from ..sim.statistics.stopping import Target
from ..sim.workers.limits import announce, check_cost
from ..sim.workers.pool import Pool
from .arguments import command_line, one_model
from .box_settings import PoolSettings

_LADDERS = {
    "bubbles": (10, 30, 100, 300, 1000, 3000, 10_000),
    "rays": (0.25, 0.5, 1, 2, 4),  # 1/8 would need 50 times the boxes
    "cutoff": (1, 2, 3, 4, 6, 8),
}
_MOST_RUNGS = 100
_BUBBLES_FOR_CUTOFF = 4500  # half the side is then over 8 R*


@dataclass(frozen=True)
class _Ladder:
    """The setting that a study varies, its values, and the settings that stay fixed."""

    study: str
    values: Array
    fixed: Mapping[str, float]


@shows_progress
def converge(
    model: Model,
    *,
    study: str | None = None,
    tolerance: float = 0.05,
    title: str | None = None,
    k: Numbers | None = None,
    estimator: str | None = None,
    bubbles: Numbers | None = None,
    rtol: float | None = None,
    realizations: int | None = None,
    rays: Numbers | None = None,
    cutoff: Numbers | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    scheduler_file: FilePath | None = None,
    tls_ca_file: FilePath | None = None,
    tls_cert: FilePath | None = None,
    tls_key: FilePath | None = None,
    cluster_timeout: float | None = None,
    out: FilePath | None = None,
    progress: Progress | None = None,
) -> Convergence:
    """Run a ladder of simulations against the integrals, and say which rung is enough.

    Parameters
    ----------
    model
        The physics.
    study
        "bubbles", "rays" or "cutoff". By default, the one given as a list, or else "bubbles".
    tolerance
        The relative bias that the advice allows.
    title
        For the report.
    k
        The default is 0.5, 1 and 3, divided by v. A box with no mode as low as some k skips it.
    bubbles, rays, cutoff
        As in `simulate`, but the studied one takes the ladder: a list, or "first:last:count". The
        default ladders are 10 to 10⁴ bubbles, 1/4 to 4 times the rays, and 1 to 8 R* in a box of
        4500 bubbles.
    estimator
        The default is "pairs" for a study of the cut-off, and otherwise "modes".
    rtol
        The relative 1σ error of each rung. The default is a fifth of `tolerance`.
    realizations, seed
        As in `simulate`.
    workers, scheduler, scheduler_file, tls_ca_file, tls_cert, tls_key, cluster_timeout
        Where the boxes run, as in `simulate`.
    out
        A folder for report.html, report.json, the figures and the boxes. A study that was broken
        off goes on from there.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Convergence
        For each k, the bias of each rung, and the lowest rung that is within `tolerance`.

    Examples
    --------
    >>> import thinwall
    >>> study = thinwall.converge(thinwall.Model(tau=0), k=2, bubbles=[30, 100], realizations=20)
    >>> study.study, study.k
    ('bubbles', (2.0,))
    """
    model, seed, tolerance = one_model(model), SEED.read(seed), TOLERANCE.read(tolerance)
    target = Target.read(rtol, realizations, default_rtol=tolerance / 5)
    points = K.read(np.array([0.5, 1, 3]) / model.v if k is None else k)
    ladder = _read_ladder(study, {"bubbles": bubbles, "rays": rays, "cutoff": cutoff})
    estimator = ESTIMATOR.read(estimator or ("pairs" if ladder.study == "cutoff" else "modes"))
    where = PoolSettings(
        workers=workers,
        scheduler=scheduler,
        scheduler_file=scheduler_file,
        tls_ca_file=tls_ca_file,
        tls_cert=tls_cert,
        tls_key=tls_key,
        cluster_timeout=cluster_timeout,
    )
    folder = None if out is None else user_path(out)

    setups = _setups(model, points, estimator, ladder)
    rungs: list[list[Rung]] = [[] for _ in points]
    with where.open() as pool:
        _refuse_what_cannot_end(model, list(setups.values()), target, pool, folder is not None)
        for value, setup in setups.items():
            file = folder / "runs" / f"{ladder.study}-{value:.10g}.h5" if folder else None
            run = run_ensemble([model], setup, target, seed, pool, file, progress)
            for index, rung in rungs_of(value, model, run, predict(model, run.setup)).items():
                place = points.tolist().index(setup.requested_k[index])
                rungs[place].append(rung)
    result = _advice(model, points, rungs, tolerance, ladder.study, _notes(ladder, setups))

    if folder is not None:
        command = command_line(
            "converge",
            [model],
            study=ladder.study,
            k=k,
            tolerance=tolerance,
            estimator=estimator,
            **ladder.fixed,
            **{ladder.study: ladder.values},
            rtol=target.rtol,
            realizations=target.realizations,
            seed=seed,
        )
        convergence_report(result, title or f"Convergence in {ladder.study}", command).write(folder)
    return result


def _read_ladder(study: str | None, settings: Mapping[str, Numbers | None]) -> _Ladder:
    given = {
        name: grid(name, value, 1e-9, np.inf)
        for name, value in settings.items()
        if value is not None
    }
    lists = [name for name, values in given.items() if len(values) > 1]
    study = STUDY.read(study or (lists[0] if lists else "bubbles"))
    if others := [name for name in lists if name != study]:
        raise InputError(f"a study in {study} takes one value of {others[0]}, not a list")
    values = np.unique(given.pop(study, _LADDERS[study])).astype(float)
    if len(values) > _MOST_RUNGS:
        raise InputError(
            f"{study} has {len(values)} values, and a ladder takes at most {_MOST_RUNGS}"
        )
    fixed = {name: float(single[0]) for name, single in given.items()}
    if study == "cutoff":
        fixed.setdefault("bubbles", _BUBBLES_FOR_CUTOFF)
    return _Ladder(study, values, fixed)


def _setups(model: Model, k: Array, estimator: str, ladder: _Ladder) -> dict[float, Setup]:
    """A setup for each rung that has a mode at some k. The largest box must have them all."""
    setups = {}
    for value in ladder.values.tolist():
        usable = k
        if ladder.study == "bubbles" and estimator == "modes" and value < ladder.values[-1]:
            usable = k[~is_below(k, lowest_mode(model, BUBBLES.read(value)))]
        if len(usable):
            settings = {**ladder.fixed, ladder.study: value}
            setups[value] = make_setup([model], usable, estimator, **settings)
    return setups


def _refuse_what_cannot_end(
    model: Model, setups: list[Setup], target: Target, pool: Pool, is_saved: bool
) -> None:
    """Check the cost of every rung before any box is run."""
    seconds = 0.0
    for setup in setups:
        boxes = target.first_stage(setup.box_variance)
        seconds += check_cost(box_cost([model], setup), boxes, pool, is_saved)
    announce(seconds, "The whole ladder")


def _advice(
    model: Model,
    k: Array,
    rungs: list[list[Rung]],
    tolerance: float,
    study: str,
    notes: tuple[str, ...],
) -> Convergence:
    """Which rung is enough at each k."""
    enough, advice = [], []
    for at, rungs_at_k in zip(k, rungs, strict=True):
        value, words = advise(rungs_at_k, study, tolerance)
        enough.append(value)
        advice.append(f"At k = {at:g}, {words}")
    return Convergence(
        study=study,
        tolerance=tolerance,
        k=tuple(k.tolist()),
        enough=tuple(enough),
        advice=tuple(advice),
        notes=notes,
        model=model.to_dict(),
        _rungs=rungs,
    )


def _notes(ladder: _Ladder, setups: dict[float, Setup]) -> tuple[str, ...]:
    notes = []
    if skipped := [f"{value:g}" for value in ladder.values if value not in setups]:
        notes.append(
            f"Boxes of {', '.join(skipped)} bubbles have no mode as low as any k, and were skipped."
        )
    top = ladder.values[-1]
    half_side = setups[top].bubbles ** (1 / 3) / 2
    if ladder.study == "cutoff" and top > half_side:
        notes.append(
            f"Any cutoff over {half_side:.3g} takes in this whole box; more bubbles go further."
        )
    if ladder.study != "bubbles":
        notes.append("The rungs share their boxes, so their errors are strongly correlated.")
    return tuple(notes)
