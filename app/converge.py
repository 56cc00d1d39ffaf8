"""Convergence studies."""

from pathlib import Path
from typing import Any, Unpack

import numpy as np

from ..basics.errors import InputError
from ..basics.numbers import choice, grid, number, wavenumbers
from ..basics.progress import shows_progress
from ..basics.resources import read_seed
from ..basics.types import Array
from ..compare.comparison import check_reach, predict
from ..compare.convergence import Convergence, Rung, advise, rungs_of
from ..compare.reports.convergence import convergence_report
from ..model.model import Model
from ..sim.estimators.cost import box_cost
from ..sim.estimators.modes import is_below
from ..sim.estimators.setup import Setup, lowest_mode, make_setup, read_bubbles_setting
from ..sim.runs.ensemble import run_ensemble
from ..sim.statistics.stopping import Target
from ..sim.workers.limits import announce, check_cost
from .arguments import command_line, one_model
from .box_settings import BoxSettings, pool_for, takes_box_settings

_LADDERS = {
    "bubbles": (10, 30, 100, 300, 1000, 3000, 10_000),
    "rays": (0.25, 0.5, 1, 2, 4),  # 1/8 would need 50 times the boxes
    "cutoff": (1, 2, 3, 4, 6, 8),
}
_MOST_RUNGS = 100
_BUBBLES_FOR_CUTOFF = 4500  # half the side is then over 8 R*


@shows_progress
@takes_box_settings(estimator=None, rays=None)
def converge(
    model: Model,
    *,
    study: str | None = None,
    tolerance: float = 0.05,
    title: str | None = None,
    **settings: Unpack[BoxSettings],
) -> Convergence:
    """Run a ladder of simulations against the integrals, and say which rung is enough.

    The studied one of `bubbles`, `rays` and `cutoff` takes the ladder: a list, or
    "first:last:count". The defaults are 10 to 10⁴ bubbles, 1/4 to 4 times the rays, and 1 to 8 R*
    in a box of 4500 bubbles. `k` defaults to 0.5, 1 and 3, divided by v; a box with no mode as low
    as some k skips it. `rtol` holds for each rung, and defaults to a fifth of `tolerance`. `out` is
    a folder, for report.html, report.json, the figures and the boxes.

    Parameters
    ----------
    study
        "bubbles", "rays" or "cutoff". By default, the one given as a list, or else "bubbles".
    tolerance
        The relative bias that the advice allows.
    title
        For the report.
    """
    model, seed = one_model(model), read_seed(settings["seed"])
    k, out, progress = settings["k"], settings["out"], settings["progress"]
    tolerance = number("tolerance", tolerance, 0, 1, above=True)
    target = Target.read(settings["rtol"], settings["realizations"], default_rtol=tolerance / 5)
    points = wavenumbers(np.array([0.5, 1, 3]) / model.v if k is None else k)
    study, ladder, fixed = _read_ladder(study, {name: settings.get(name) for name in _LADDERS})
    estimator = settings["estimator"] or ("pairs" if study == "cutoff" else "modes")
    estimator = choice("estimator", estimator, ("modes", "pairs"))
    setups = _setups(model, points, estimator, study, ladder, fixed)

    rungs: list[list[Rung]] = [[] for _ in points]
    with pool_for(settings) as pool:
        costs = [
            (box_cost([model], s), target.first_stage(s.box_variance)) for s in setups.values()
        ]
        announce(
            sum(check_cost(*cost, pool, out is not None) for cost in costs), "The whole ladder"
        )
        for setup in setups.values():
            check_reach(model, setup)
        for value, setup in setups.items():
            file = None if out is None else Path(out, "runs", f"{study}-{value:.10g}.h5")
            run = run_ensemble([model], setup, target, seed, pool, file, progress)
            for index, rung in rungs_of(value, model, run, predict(model, run.setup)).items():
                rungs[points.tolist().index(setup.requested_k[index])].append(rung)

    advice = [advise(ladder_at_k, study, tolerance) for ladder_at_k in rungs]
    result = Convergence(
        study=study,
        tolerance=tolerance,
        k=tuple(points.tolist()),
        enough=tuple(value for value, _ in advice),
        advice=tuple(
            f"At k = {at:g}, {words}" for at, (_, words) in zip(points, advice, strict=True)
        ),
        notes=_notes(study, setups, ladder),
        model=model.to_dict(),
        _rungs=rungs,
    )
    if out is not None:
        command = command_line(
            "converge",
            [model],
            study=study,
            k=k,
            tolerance=tolerance,
            estimator=estimator,
            **(fixed | {study: ladder}),
            rtol=target.rtol,
            realizations=target.realizations,
            seed=seed,
        )
        convergence_report(result, title or f"Convergence in {study}", command).write(out)
    return result


def _read_ladder(study: Any, settings: dict[str, Any]) -> tuple[str, Array, dict[str, float]]:
    """The studied setting, its values, and the settings that stay fixed."""
    given = {
        name: grid(name, value, 1e-9, np.inf)
        for name, value in settings.items()
        if value is not None
    }
    lists = [name for name, values in given.items() if len(values) > 1]
    study = choice("study", study or next(iter(lists), "bubbles"), _LADDERS)
    if others := [name for name in lists if name != study]:
        raise InputError(f"a study in {study} takes one value of {others[0]}, not a list")
    ladder = np.unique(given.pop(study, _LADDERS[study])).astype(float)
    if len(ladder) > _MOST_RUNGS:
        raise InputError(f"{study} has {len(ladder)} values, and a ladder takes {_MOST_RUNGS}")
    fixed = {name: float(values[0]) for name, values in given.items()}
    if study == "cutoff":
        fixed.setdefault("bubbles", _BUBBLES_FOR_CUTOFF)
    return study, ladder, fixed


def _setups(
    model: Model, k: Array, estimator: str, study: str, ladder: Array, fixed: dict[str, Any]
) -> dict[float, Setup]:
    """A setup for each rung that has a mode at some k. The largest box must have them all."""
    setups = {}
    for value in ladder.tolist():
        settings, usable = fixed | {study: value}, k
        if study == "bubbles" and estimator == "modes" and value < ladder[-1]:
            usable = k[~is_below(k, lowest_mode(model, read_bubbles_setting(value)))]
        if len(usable):
            setups[value] = make_setup([model], usable, estimator, **settings)
    return setups


def _notes(study: str, setups: dict[float, Setup], ladder: Array) -> tuple[str, ...]:
    notes = []
    if skipped := [f"{value:g}" for value in ladder if value not in setups]:
        notes.append(
            f"Boxes of {', '.join(skipped)} bubbles have no mode as low as any k, and were skipped."
        )
    half_side = setups[ladder[-1]].bubbles ** (1 / 3) / 2
    if study == "cutoff" and ladder[-1] > half_side:
        notes.append(
            f"Any cutoff over {half_side:.3g} takes in this whole box; more bubbles go further."
        )
    if study != "bubbles":
        notes.append("The rungs share their boxes, so their errors are strongly correlated.")
    return tuple(notes)
