"""The commands that turn Δ(k) into a signal today."""

from pathlib import Path

import thinwall

from ...model.parameters import SETTINGS
from ...settings import detector, pulsars, transition, workers
from ...settings.accuracy import RTOL, SEED, K
from ...settings.inputs import RUN
from ...settings.output import CSV, OUT, PLOT, TITLE
from ..outcome import Outcome, Presentation
from .command import Command, Given, Inputs, require
from .models import MODEL, take_source

TRANSITION = (
    transition.ALPHA,
    transition.KAPPA,
    transition.BETA_OVER_H,
    transition.TEMPERATURE,
    transition.G_STAR,
    transition.G_STAR_S,
)
DETECTOR = (
    detector.YEARS,
    detector.NOISE,
    detector.NOISE_COLUMNS,
    detector.RESPONSE,
    detector.BASELINES,
    detector.PLI,
    detector.PLI_COLUMNS,
)
# The models that a `SignalTable` covers.
TABULATED = tuple(SETTINGS[name] for name in ("v", "tau", "xi", "v_after", "expansion"))
_PRIOR_MEANINGS = {
    "expansion": "Let space expand.",
    "alpha": "The two ends of the prior on α, or a fixed value.",
    "beta_over_h": "The two ends of the prior on β/H, or a fixed value.",
    "temperature": "The two ends of the prior on the temperature in GeV, or a fixed value.",
    "g_star": "The degrees of freedom, or sm for those of the Standard Model.",
}
_PRIOR_DEFAULTS = {
    "alpha": "0.01,10",
    "beta_over_h": "2.5,1000",
    "temperature": "1e-4,1e4",
    "g_star": "sm",
}


def _today(given: Given) -> Outcome:
    shown = Presentation.take(given)
    if given.get("expansion") and not given.keys() & {"run", "thermal"}:
        require(given, "alpha", "beta_over_h", "temperature")
    of_the_forecast = ["alpha", "beta_over_h", "g_star"]
    if _columns_are_the_detectors(given):
        of_the_forecast.append("columns")
    source = take_source(given, kept=of_the_forecast)
    signal = thinwall.today(source, **given)
    return shown.with_csv(shown.plottable(signal), signal.save_csv)


def _columns_are_the_detectors(given: Given) -> bool:
    """Whether --columns is meant for a sensitivity curve, and not for a table of the model."""
    from ...forecast.noise_files import describes_a_sensitivity

    if "columns" not in given or not given.keys() & {"noise", "pli"}:
        return False
    has_rate_table = "thermal" in given or Path(given.get("nucleation", "")).is_file()
    if not (has_rate_table or "damping" in given):
        return True
    return describes_a_sensitivity(given["columns"])


def _pulsars(given: Given) -> Outcome:
    from ...pta.result import check_samples_path

    shown, samples = Presentation.take(given), given.pop("samples", None)
    if samples is not None:
        check_samples_path(samples)
    fit = thinwall.pulsars(**given)
    if samples is not None:
        fit.save_samples(samples)
    return shown.plottable(fit)


def _ptarcade(given: Given) -> Outcome:
    from ...pta.priors import read_hypothesis
    from ...pta.ptarcade import write_model

    require(given, "out")
    out = given.pop("out")
    given.pop("progress", None)
    path = str(write_model(out, read_hypothesis(**given)))
    flat = "This neglects expansion, which matters for slow transitions and below the horizon."
    notes = [] if given.get("expansion") else [f"{flat} --expansion includes it."]
    return Outcome({"file": path}, f"Wrote {path}. Run it with: ptarcade -m {path}", notes)


COMMANDS = {
    "today": Command(
        _today,
        takes=(
            *(*TRANSITION, *MODEL, transition.V_WALL, RUN, K, RTOL),
            *(*DETECTOR, workers.WORKERS, TITLE, PLOT, CSV),
        ),
        example="today --tau 10 --alpha 0.1 --beta-over-h 100 --temperature 100 --plot lisa.png",
        defaults={"k": "0.01:10:19", "rtol": "0.001"},
    ),
    "pulsars": Command(
        _pulsars,
        takes=(
            *(pulsars.BINS, pulsars.TABLE, *TABULATED, *TRANSITION),
            *(pulsars.BINARIES, pulsars.AMPLITUDE, SEED, workers.WORKERS),
            *(TITLE, PLOT, pulsars.SAMPLES),
        ),
        example="pulsars ng15_hd --bins 14 --xi 1 --expansion --alpha inf --plot fit.png",
        meanings=_PRIOR_MEANINGS,
        defaults=_PRIOR_DEFAULTS | {"amplitude": "1e-18,1e-13"},
        reads=Inputs("folder", "The folder of a free spectrum, in ceffyl's form."),
    ),
    "ptarcade": Command(
        _ptarcade,
        takes=(*TABULATED, *TRANSITION, OUT),
        example="ptarcade --xi 1 --expansion --out model.py",
        meanings=_PRIOR_MEANINGS | {"out": "The Python file to write."},
        defaults=_PRIOR_DEFAULTS,
    ),
}
