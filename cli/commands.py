"""The commands: which settings each takes, and the public function that it calls.

Nothing heavy is imported until a command runs.
"""

import hashlib
import itertools
import logging
from collections.abc import Callable, Collection, Mapping
from importlib import resources
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import thinwall

from ..app import LISTABLE
from ..basics.errors import InputError
from .outcome import Outcome, Presentation
from .settings.detector import DETECTOR
from .settings.pool import POOL
from .settings.thermal import THERMAL

if TYPE_CHECKING:
    from ..model.model import Model

Settings = dict[str, Any]

_DAMPING = ("tau", "xi", "damping")
_OF_EXPANSION = ("beta_over_h", "alpha")
_OF_THERMAL = ("vacuum_energy", "g_star", "transition")
_RATE = ("nucleation", "gamma", "expansion", *_OF_EXPANSION, "thermal", *_OF_THERMAL, "columns")
_MODEL = ("v", *_DAMPING, "v_after", *_RATE)
_PICKS = ("tau", "xi", "v_after")  # among the spectra of a stored run
_ENSEMBLE = ("bubbles", "rtol", "realizations", "seed", *POOL)
_BOXES = ("k", "estimator", *_ENSEMBLE, "rays", "cutoff")
_SHOW = ("title", "axis", "plot", "csv")
_MOST_MODELS = 100

_log = logging.getLogger("thinwall")


def _models(settings: Settings, also_needed: Collection[str] = ()) -> "list[Model]":
    """Take the model's settings out, but for those `also_needed`. Lists give every combination."""
    from ..basics.numbers import entries

    given = {n: settings.pop(n) for n in _MODEL if n in settings and n not in also_needed}
    shared = _OF_THERMAL if "thermal" in given else _OF_EXPANSION if given.get("expansion") else ()
    given |= {name: settings[name] for name in also_needed if name in shared and name in settings}
    # The settings that can share boxes vary fastest.
    given = dict(sorted(given.items(), key=lambda item: item[0] in _PICKS))
    options = [entries(n, value) if n in LISTABLE else [value] for n, value in given.items()]
    combinations = list(itertools.islice(itertools.product(*options), _MOST_MODELS + 1))
    if len(combinations) > _MOST_MODELS:
        raise InputError(f"the lists of {', '.join(LISTABLE)} give more than {_MOST_MODELS} models")
    return [thinwall.Model(**dict(zip(given, values, strict=True))) for values in combinations]


def _model(settings: Settings, also_needed: Collection[str] = ()) -> "Model":
    models = _models(settings, also_needed)
    if len(models) > 1:
        raise InputError("this command takes one model: give a single v and a single tau or xi")
    return models[0]


def _source(settings: Settings, also_needed: Collection[str] = ()) -> Any:
    """A model, or the spectrum of a stored run."""
    if "run" not in settings:
        return _model(settings, also_needed)
    fixed = [name for name in _MODEL if name not in (*_PICKS, "expansion", *also_needed)]
    if clash := [name for name in fixed if name in settings]:
        raise InputError(f"{clash[0]} cannot be changed in a stored run")
    picks = {name: settings.pop(name) for name in _PICKS if name in settings}
    spectrum = thinwall.load(run := settings.pop("run"), **picks)
    if settings.pop("expansion", False) and not spectrum.model.get("expansion"):
        raise InputError(
            f"{run} was run in flat space: expansion cannot be changed in a stored run"
        )
    return spectrum


def _names_any(settings: Settings, *keys: str) -> bool:
    """Whether --columns names one of these, and so is meant for their table."""
    from ..files.choices import read_choices

    return any(choice.name.key in keys for choice in read_choices(settings.get("columns")))


def _require(settings: Settings, *names: str) -> None:
    if missing := ["--" + name.replace("_", "-") for name in names if name not in settings]:
        raise InputError(f"this command needs {', '.join(missing)}")


def _choose_folder(command: str, settings: Settings) -> Path:
    """Without --out, each set of physics has a folder of its own, and so can resume."""
    if "out" not in settings:
        free = {"progress", *POOL, "title", "axis", "printed"}
        if command != "correlator":  # the others extend their boxes
            free |= {"rtol", "realizations"}
        physics = sorted((name, str(value)) for name, value in settings.items() if name not in free)
        settings["out"] = (
            f"thinwall-{command}-{hashlib.sha256(repr(physics).encode()).hexdigest()[:6]}"
        )
    return Path(settings["out"])


def _reported(folder: Path, outcome: Outcome) -> Outcome:
    _log.info("The report is %s.", folder / "report.html")
    return outcome


def _simulate(settings: Settings) -> Outcome:
    shown = Presentation.take(settings)
    spectra = thinwall.simulate(_models(settings), **settings)
    # A fixed number of boxes is what was asked for; the notes say if it is too few.
    return shown.spectra(spectra, strict="realizations" not in settings)


def _analytic(settings: Settings) -> Outcome:
    shown = Presentation.take(settings)
    return shown.spectra(
        [thinwall.integrate(m, **settings) for m in _models(settings)], strict=True
    )


def _validate(settings: Settings) -> Outcome:
    folder = _choose_folder("validate", settings)
    if not settings.keys() & _DAMPING:
        settings["tau"] = "0,1,inf"
    return _reported(folder, Outcome.of(thinwall.validate(_models(settings), **settings)))


def _converge(settings: Settings) -> Outcome:
    folder = _choose_folder("converge", settings)
    return _reported(folder, Outcome.of(thinwall.converge(_model(settings), **settings)))


def _correlator(settings: Settings) -> Outcome:
    folder = _choose_folder("correlator", settings)
    return _reported(folder, Outcome.of(thinwall.correlator(_model(settings), **settings)))


def _paper(settings: Settings) -> Outcome:
    folder = Path(settings.setdefault("out", "thinwall-paper"))
    data = thinwall.paper(**settings)
    return _reported(
        folder, Outcome(data, "\n".join(data["summary"]), (), 0 if data["converged"] else 3)
    )


def _show(settings: Settings) -> Outcome:
    shown = Presentation.take(settings)
    _require(settings, "run")
    spectra = (
        [_source(settings)] if settings.keys() & _PICKS else thinwall.load_all(settings["run"])
    )
    return shown.spectra(spectra, strict=False)


def _merge(settings: Settings) -> Outcome:
    shown = Presentation.take(settings)
    _require(settings, "out")
    return shown.spectra(thinwall.merge(settings["runs"], settings["out"]), strict=False)


def _columns_are_the_detectors(settings: Settings) -> bool:
    from ..forecast.noise_files import describes_a_sensitivity

    if "columns" not in settings or not settings.keys() & {"noise", "pli"}:
        return False
    has_table = (
        settings.keys() & {"damping", "thermal"} or Path(settings.get("nucleation", "")).is_file()
    )
    return not has_table or describes_a_sensitivity(settings["columns"])


def _today(settings: Settings) -> Outcome:
    shown = Presentation.take(settings)
    if settings.get("expansion") and not settings.keys() & {"run", "thermal"}:
        _require(settings, "alpha", "beta_over_h", "temperature")
    needed = (*_OF_EXPANSION, "g_star", *["columns"] * _columns_are_the_detectors(settings))
    return shown.plottable(thinwall.today(_source(settings, needed), **settings))


def _fit(settings: Settings) -> Outcome:
    shown = Presentation.take(settings)
    return shown.plottable(thinwall.fit(_source(settings), **settings))


def _nucleate(settings: Settings) -> Outcome:
    _require(settings, "out")
    del settings["progress"]
    out = settings.pop("out")
    events = thinwall.nucleate(_model(settings), **settings)
    events.save(out)
    return Outcome(events.to_dict(), events.summary())


def _radiate(settings: Settings) -> Outcome:
    _require(settings, "events")
    columns = settings.pop("columns") if _names_any(settings, "x") else None
    events = thinwall.Events.load(settings.pop("events"), settings.pop("side", None), columns)
    return Outcome.of(thinwall.radiate(_model(settings), events, **settings))


def _ptarcade(settings: Settings) -> Outcome:
    from ..forecast.scan.ptarcade import write_model

    _require(settings, "out")
    path = str(write_model(settings["out"], settings))
    flat = "This neglects expansion, which matters for slow transitions and below the horizon."
    notes = [] if settings.get("expansion") else [f"{flat} --expansion includes it."]
    return Outcome({"file": path}, f"Wrote {path}. Run it with: ptarcade -m {path}", notes)


def _examples(settings: Settings) -> Outcome:
    from ..files.writing import write_whole

    folder = Path(settings.get("out", "configs"))
    shipped = resources.files("thinwall.configs").iterdir()
    files = {folder / f.name: f.read_bytes() for f in shipped if f.name.endswith((".toml", ".csv"))}
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and differs from the example: choose another --out")
    for path, content in files.items():
        write_whole(path, content)
    names = sorted(map(str, files))
    return Outcome({"files": names}, "\n".join(names))


class Command(NamedTuple):
    """A command. `out` says what --out means for it, if it takes that flag."""

    run: Callable[[Settings], Outcome]
    help: str
    settings: tuple[str, ...]
    out: str | None = None
    meanings: Mapping[str, str] = MappingProxyType({})
    """The help of settings that it reads in its own way."""


_REPORT = "folder for the report (default: one named after the settings)"
_RESUMABLE = f"{_REPORT}; a run that was broken off goes on from it"

COMMANDS = {
    "simulate": Command(
        _simulate,
        "measure the spectrum in periodic boxes",
        (*_MODEL, *_BOXES, *_SHOW),
        "HDF5 file for the boxes; if it exists, the run goes on from it",
    ),
    "analytic": Command(
        _analytic,
        "evaluate the integrals for the spectrum",
        (*_MODEL, "k", "rtol", "method", "seed", "workers", *_SHOW),
    ),
    "validate": Command(
        _validate,
        "run boxes and integrals, and report whether they agree",
        (*_MODEL, *_BOXES, "printed", "title", "axis"),
        _RESUMABLE,
    ),
    "converge": Command(
        _converge,
        "find how many bubbles, rays or what cut-off a box needs",
        (*_MODEL, "study", "tolerance", *_BOXES, "title"),
        _RESUMABLE,
    ),
    "show": Command(_show, "print, plot or export a stored run", ("run", *_PICKS, *_SHOW)),
    "merge": Command(
        _merge, "join the stored runs of a job array", _SHOW, "HDF5 file for the joined run"
    ),
    "today": Command(
        _today,
        "the signal today, and its signal-to-noise ratio in LISA",
        (
            *dict.fromkeys((*THERMAL, *_MODEL)),
            "run",
            "k",
            "rtol",
            *DETECTOR,
            "workers",
            "title",
            "plot",
        ),
    ),
    "fit": Command(
        _fit, "fit a broken power law to a spectrum", (*_MODEL, "run", "k", "rtol", "title", "plot")
    ),
    "correlator": Command(
        _correlator,
        "the unequal-time correlator, from integrals and boxes",
        ("v", "tau", "k", "times", "analytic_only", *_ENSEMBLE, "title"),
        _REPORT,
    ),
    "paper": Command(
        _paper,
        "recompute the figures and claims of arXiv:1707.03111",
        ("rtol", "title"),
        "folder for the report (default thinwall-paper)",
    ),
    "nucleate": Command(
        _nucleate,
        "export the bubbles of one box",
        ("v", *_RATE, "bubbles", "seed", "index"),
        "CSV file for the bubbles",
    ),
    "radiate": Command(
        _radiate,
        "the amplitudes and spectrum of given bubbles",
        ("events", "side", "end", *_MODEL, "k", "vectors", "rtol", "seed", "workers"),
    ),
    "ptarcade": Command(
        _ptarcade,
        "write a model file for PTArcade, to fit pulsar timing data",
        ("v", "tau", "xi", "v_after", "expansion", *THERMAL),
        "Python file for the model",
        {
            "expansion": "space expands",
            "alpha": "the two ends of its prior (default 0.01,10), or a fixed value",
            "beta_over_h": "likewise (default 2.5,1000)",
            "temperature": "likewise, in GeV (default 1e-4,1e4)",
            "g_star": "degrees of freedom (default sm, the Standard Model's)",
        },
    ),
    "examples": Command(
        _examples, "copy the example configs", (), "folder for them (default configs)"
    ),
}
