"""The spectrum from boxes."""

from collections.abc import Sequence
from typing import Unpack, overload

import numpy as np

from ..basics.progress import shows_progress
from ..basics.resources import read_seed
from ..basics.spectrum import Spectrum
from ..basics.types import Array
from ..model.model import Model
from ..sim.runs.ensemble import run_ensemble
from ..sim.runs.run import RateDoubt
from ..sim.statistics.stopping import Target
from .arguments import model_list
from .box_settings import BoxSettings, pool_for, setup_for, takes_box_settings


@overload
def simulate(model: Model, **settings: Unpack[BoxSettings]) -> Spectrum: ...
@overload
def simulate(model: Sequence[Model], **settings: Unpack[BoxSettings]) -> list[Spectrum]: ...
@shows_progress
@takes_box_settings()
def simulate(
    model: Model | Sequence[Model], **settings: Unpack[BoxSettings]
) -> Spectrum | list[Spectrum]:
    """Measure Δ(k) in periodic boxes.

    `rtol` defaults to 0.03, and `out` is an HDF5 file.

    Parameters
    ----------
    model
        One model, or a list of models that differ in their damping or `v_after`. These share the
        boxes, and give a list of spectra.
    """
    models, seed = model_list(model), read_seed(settings["seed"])
    target = Target.read(settings["rtol"], settings["realizations"], default_rtol=0.03)
    setup = setup_for(models, settings)
    target = target.allowing_for(setup.cutoff_error)
    with pool_for(settings) as pool:
        run = run_ensemble(
            models, setup, target, seed, pool, settings["out"], settings["progress"], _rate_doubt
        )
    return run.spectra()[0] if isinstance(model, Model) else run.spectra()


def _rate_doubt(model: Model, k: Array) -> RateDoubt:
    """What the rate adds to a spectrum that is 1 and has no error of its own."""
    from .doubt import with_doubt

    one, zero = np.ones(len(k)), np.zeros(len(k))
    exact = Spectrum(
        k=k,
        delta=one,
        error=zero,
        single=one,
        double=zero,
        single_error=zero,
        double_error=zero,
        converged=True,
        model=model.to_dict(),
        method="",
    )
    found = with_doubt(model, exact, None, workers=1)
    return RateDoubt(found.error.tolist(), list(found.notes), bool(found.converged))
