"""The commands that compute Δ(k)."""

import thinwall

from ...settings import boxes, workers
from ...settings.accuracy import METHOD, RTOL, SEED, K
from ...settings.inputs import RUN
from ...settings.output import OUT, PLOT, TITLE
from ..outcome import Outcome, Presentation
from .command import SHOWING_SPECTRA, WORKERS, Command, Given
from .models import MODEL, take_models, take_source

ENSEMBLE = (RTOL, SEED, boxes.BUBBLES, boxes.REALIZATIONS, *WORKERS)
BOXES = (K, boxes.ESTIMATOR, *ENSEMBLE, boxes.RAYS, boxes.CUTOFF)
K_OF_BOXES = "0.3:5:10, raised to fit a small box"


def _analytic(given: Given) -> Outcome:
    shown = Presentation.take(given)
    spectra = [thinwall.integrate(model, **given) for model in take_models(given)]
    return shown.spectra(spectra, strict=True)


def _simulate(given: Given) -> Outcome:
    shown = Presentation.take(given)
    spectra = thinwall.simulate(take_models(given), **given)
    # A fixed number of boxes is what was asked for; the notes say if it is too few.
    return shown.spectra(spectra, strict="realizations" not in given)


def _fit(given: Given) -> Outcome:
    shown = Presentation.take(given)
    return shown.plottable(thinwall.fit(take_source(given), **given))


COMMANDS = {
    "analytic": Command(
        _analytic,
        takes=(*MODEL, K, RTOL, METHOD, SEED, workers.WORKERS, *SHOWING_SPECTRA),
        example="analytic --v 1 --tau 0,1,inf --k 0.1:10:9 --plot spectrum.png",
        meanings={"seed": "The seed of the printed method's quasi-random points."},
        defaults={"k": "0.01:10:19", "rtol": "0.001"},
    ),
    "simulate": Command(
        _simulate,
        takes=(*MODEL, *BOXES, OUT, *SHOWING_SPECTRA),
        example="simulate --tau 1 --k 0.5:4:6 --rtol 0.05 --out run.h5",
        meanings={"out": "An HDF5 file for the boxes. If it exists, the run goes on from it."},
        defaults={"k": K_OF_BOXES, "rtol": "0.03"},
    ),
    "fit": Command(
        _fit,
        takes=(*MODEL, RUN, K, RTOL, TITLE, PLOT),
        example="fit --tau 0 --plot fit.png",
        defaults={"k": "0.01:10:25", "rtol": "0.001"},
    ),
}
