"""The commands that hold one result against another, and write a report."""

import hashlib
import logging
from pathlib import Path

import thinwall

from ...files.choices import Columns, read_choices
from ...model.arguments import rate_name
from ...model.parameters import SETTINGS
from ...settings.accuracy import RTOL, K
from ...settings.boxes import ANALYTIC_ONLY, PRINTED, STUDY, TIMES, TOLERANCE
from ...settings.inputs import AGAINST, COVARIANCE, RUN
from ...settings.output import AXIS, OUT, TITLE
from ..outcome import DONE, INCONCLUSIVE, Outcome
from .command import WORKERS, Command, Given
from .models import MODEL, take_model, take_models
from .spectra import BOXES, ENSEMBLE, K_OF_BOXES

_REPORT = "A folder for the report. Unless given, it is named after the settings."
_RESUMABLE = f"{_REPORT} A run that was broken off goes on from it."
_SPECTRUM_KEYS = ("delta", "deltarstar", "error")


def _validate(given: Given) -> Outcome:
    folder = _choose_folder("validate", given, extends_its_boxes=True)
    their_columns = _take_their_columns(given)
    runs_boxes = not given.keys() & {"run", "against"}
    if runs_boxes and not given.keys() & {"tau", "xi", "damping"}:
        given["tau"] = "0,1,inf"
    models = take_models(given) if given.keys() & SETTINGS.keys() else None
    result = thinwall.validate(models, columns=their_columns, **given)
    return _reported(folder, Outcome.of(result))


def _take_their_columns(given: Given) -> Columns | None:
    """The columns are those of --against, unless they are for a table of the model."""
    if "against" not in given or "columns" not in given:
        return None
    nucleation = given.get("nucleation", "exponential")
    model_has_table = bool(given.keys() & {"damping", "thermal"}) or rate_name(nucleation) is None
    names = [choice.name.key for choice in read_choices(given["columns"])]
    names_the_spectrum = any(name.startswith("k") or name in _SPECTRUM_KEYS for name in names)
    if model_has_table and not names_the_spectrum:
        return None
    columns: Columns = given.pop("columns")
    return columns


def _converge(given: Given) -> Outcome:
    folder = _choose_folder("converge", given, extends_its_boxes=True)
    return _reported(folder, Outcome.of(thinwall.converge(take_model(given), **given)))


def _correlator(given: Given) -> Outcome:
    folder = _choose_folder("correlator", given, extends_its_boxes=False)
    return _reported(folder, Outcome.of(thinwall.correlator(take_model(given), **given)))


def _paper(given: Given) -> Outcome:
    folder = Path(given.setdefault("out", "thinwall-paper"))
    data = thinwall.paper(**given)
    status = DONE if data["converged"] else INCONCLUSIVE
    return _reported(folder, Outcome(data, "\n".join(data["summary"]), (), status))


def _choose_folder(command: str, given: Given, extends_its_boxes: bool) -> Path:
    """Without --out, each set of physics has a folder of its own, and so can resume."""
    if "out" not in given:
        ignored = {"progress", "title", "axis", "printed", *(setting.name for setting in WORKERS)}
        if extends_its_boxes:
            ignored |= {"rtol", "realizations"}
        physics = sorted((name, str(given[name])) for name in given.keys() - ignored)
        fingerprint = hashlib.sha256(repr(physics).encode()).hexdigest()[:6]
        given["out"] = f"thinwall-{command}-{fingerprint}"
    return Path(given["out"])


def _reported(folder: Path, outcome: Outcome) -> Outcome:
    logging.getLogger("thinwall").info("The report is %s.", folder / "report.html")
    return outcome


COMMANDS = {
    "validate": Command(
        _validate,
        takes=(RUN, AGAINST, COVARIANCE, *MODEL, *BOXES, PRINTED, OUT, TITLE, AXIS),
        example="validate --v 1 --tau 0,1,inf --out report",
        meanings={
            "run": "A stored or merged run to judge, in place of new boxes. The model comes from "
            "the file, which is not changed.",
            "realizations": "A fixed number of boxes, in place of rtol. With --against, the "
            "number of simulations whose scatter gave their errors.",
            "out": _RESUMABLE,
        },
        defaults={
            "k": K_OF_BOXES,
            "rtol": "0.04 for boxes, and 0.001 for our side of --against",
            "tau": "0,1,inf for new boxes",
        },
    ),
    "converge": Command(
        _converge,
        takes=(*MODEL, STUDY, TOLERANCE, *BOXES, OUT, TITLE),
        example="converge --tau 0 --bubbles 30,100,300,1000 --out study",
        meanings={"out": _RESUMABLE},
        defaults={"k": "0.5, 1 and 3, divided by v", "rtol": "a fifth of the tolerance"},
    ),
    "correlator": Command(
        _correlator,
        takes=(*MODEL, K, TIMES, ANALYTIC_ONLY, *ENSEMBLE, OUT, TITLE),
        example="correlator --xi 1 --nucleation gaussian --gamma 0.5 --k 1 --out correlator",
        meanings={"out": _REPORT, "k": "The wavenumber 2πf/β."},
        defaults={"k": "1", "times": "25 that span the transition"},
    ),
    "paper": Command(
        _paper,
        takes=(RTOL, OUT, TITLE),
        example="paper --out paper",
        meanings={"out": "A folder for the report."},
        defaults={"rtol": "0.001", "out": "thinwall-paper"},
    ),
}
