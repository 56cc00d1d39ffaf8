"""The commands for stored runs, given bubbles and the examples."""

from collections.abc import Iterator
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

import thinwall

from ...basics.errors import InputError
from ...files.choices import read_choices
from ...files.writing import write_whole
from ...model.parameters import SETTINGS
from ...settings.accuracy import RTOL, SEED, K
from ...settings.boxes import BUBBLES, INDEX
from ...settings.inputs import END, EVENTS, RUN, SIDE, VECTORS
from ...settings.output import OUT
from ...settings.workers import WORKERS
from ..outcome import Outcome, Presentation
from .command import SHOWING_SPECTRA, Command, Given, Inputs, require
from .models import MODEL, NUCLEATION, PICKS, take_model


def _show(given: Given) -> Outcome:
    shown = Presentation.take(given)
    require(given, "run")
    picks = {name: given[name] for name in PICKS if name in given}
    spectra = [thinwall.load(given["run"], **picks)] if picks else thinwall.load_all(given["run"])
    return shown.spectra(spectra, strict=False)


def _merge(given: Given) -> Outcome:
    shown = Presentation.take(given)
    require(given, "out")
    return shown.spectra(thinwall.merge(given["runs"], given["out"]), strict=False)


def _nucleate(given: Given) -> Outcome:
    require(given, "out")
    del given["progress"]
    out = given.pop("out")
    events = thinwall.nucleate(take_model(given), **given)
    events.save(out)
    return Outcome(events.to_dict(), events.summary())


def _radiate(given: Given) -> Outcome:
    require(given, "events")
    # --columns is meant for the bubbles if it names a position, and otherwise for the model.
    names_a_position = any(choice.name.key == "x" for choice in read_choices(given.get("columns")))
    columns = given.pop("columns") if names_a_position else None
    events = thinwall.Events.load(given.pop("events"), given.pop("side", None), columns)
    return Outcome.of(thinwall.radiate(take_model(given), events, **given))


def _example_files(shipped: Traversable, folder: Path) -> Iterator[tuple[Path, bytes]]:
    """Where each config and table is to go, and what it holds."""
    for item in shipped.iterdir():
        if item.is_dir():
            yield from _example_files(item, folder / item.name)
        elif item.name.endswith((".toml", ".csv")):
            yield folder / item.name, item.read_bytes()


def _examples(given: Given) -> Outcome:
    folder = Path(given.get("out", "configs"))
    files = dict(_example_files(resources.files("thinwall.configs"), folder))
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and differs from the example: choose another --out")
    for path, content in files.items():
        write_whole(path, content)
    names = sorted(map(str, files))
    return Outcome({"files": names}, "\n".join(names))


COMMANDS = {
    "show": Command(
        _show,
        takes=(RUN, *(SETTINGS[name] for name in PICKS), *SHOWING_SPECTRA),
        example="show run.h5 --csv spectrum.csv",
        meanings={name: f"Show only the spectrum with this {name}." for name in PICKS},
    ),
    "merge": Command(
        _merge,
        takes=(OUT, *SHOWING_SPECTRA),
        example="merge job-1.h5 job-2.h5 --out all.h5",
        meanings={"out": "The HDF5 file for the joined run."},
        reads=Inputs("runs", "The stored runs.", are_many=True),
    ),
    "nucleate": Command(
        _nucleate,
        takes=(*NUCLEATION, BUBBLES, SEED, INDEX, OUT),
        example="nucleate --bubbles 100 --out bubbles.csv",
        meanings={"out": "The CSV file for the bubbles."},
    ),
    "radiate": Command(
        _radiate,
        takes=(EVENTS, SIDE, END, *MODEL, K, VECTORS, RTOL, SEED, WORKERS),
        example="radiate --events bubbles.csv --tau 0 --k 1,2",
        defaults={"rtol": "0.01"},
    ),
    "examples": Command(
        _examples,
        takes=(OUT,),
        example="examples",
        meanings={"out": "The folder to copy them into."},
        defaults={"out": "configs"},
    ),
}
