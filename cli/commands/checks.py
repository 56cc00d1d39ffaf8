"""The commands that hold one result against another, and write a report."""

import hashlib
import logging
from pathlib import Path

import thinwall

from ...settings.accuracy import RTOL, K
from ...settings.boxes import ANALYTIC_ONLY, PRINTED, STUDY, TIMES, TOLERANCE
from ...settings.output import AXIS, OUT, TITLE
from ..outcome import DONE, INCONCLUSIVE, Outcome
from .command import WORKERS, Command, Given
from .models import MODEL, take_model, take_models
from .spectra import BOXES, ENSEMBLE, K_OF_BOXES

_REPORT = "A folder for the report. Unless given, it is named after the settings."
_RESUMABLE = f"{_REPORT} A run that was broken off goes on from it."


def _validate(given: Given) -> Outcome:
    folder = _choose_folder("validate", given, extends_its_boxes=True)
    if not given.keys() & {"tau", "xi", "damping"}:
        given["tau"] = "0,1,inf"
    return _reported(folder, Outcome.of(thinwall.validate(take_models(given), **given)))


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
        takes=(*MODEL, *BOXES, PRINTED, OUT, TITLE, AXIS),
        example="validate --v 1 --tau 0,1,inf --out report",
        meanings={"out": _RESUMABLE},
        defaults={"k": K_OF_BOXES, "rtol": "0.04", "tau": "0,1,inf"},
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
