"""From the settings of a command to its models, or to the spectrum of a stored run.

Each function takes the settings that it uses out of `given`.
"""

import itertools
from collections.abc import Collection

import thinwall

from ...basics.errors import InputError
from ...basics.numbers import entries
from ...basics.spectrum import Spectrum
from ...model import Model, description_of
from ...model.parameters import SETTINGS
from ...settings.setting import Group
from .command import Given

MODEL = tuple(SETTINGS.values())
# All that decides where and when bubbles are born.
NUCLEATION = (SETTINGS["v"], *(s for s in MODEL if s.group is not Group.WALLS))
# Models that differ only in these share their boxes, so these pick among the spectra of a run.
PICKS = ("tau", "xi", "v_after")

_MOST_MODELS = 100


def take_models(given: Given, kept: Collection[str] = ()) -> list[Model]:
    """A model for each combination of the values in the lists.

    The `kept` settings stay in `given`, and go to the models only if they change Δ.
    """
    arguments = {name: given.pop(name) for name in SETTINGS if name in given and name not in kept}
    for name in _changing_delta(arguments):
        if name in kept and name in given:
            arguments[name] = given[name]
    names = sorted(arguments, key=lambda name: name in PICKS)  # the last ones vary fastest
    options = [
        entries(name, arguments[name]) if SETTINGS[name].takes_a_list else [arguments[name]]
        for name in names
    ]
    combinations = list(itertools.islice(itertools.product(*options), _MOST_MODELS + 1))
    if len(combinations) > _MOST_MODELS:
        lists = [name for name, values in zip(names, options, strict=True) if len(values) > 1]
        raise InputError(
            f"the lists of {', '.join(lists)} give more than {_MOST_MODELS} models. "
            "Split them among several commands"
        )
    return [Model(**dict(zip(names, values, strict=True))) for values in combinations]


def take_model(given: Given, kept: Collection[str] = ()) -> Model:
    """As `take_models`, for a command that takes no lists."""
    models = take_models(given, kept)
    if len(models) > 1:
        raise InputError(
            f"this command takes one model, and the lists give {len(models)}. "
            "Give a single value for each setting"
        )
    return models[0]


def take_source(given: Given, kept: Collection[str] = ()) -> Model | Spectrum:
    """A model, or the spectrum of a stored run."""
    if "run" not in given:
        return take_model(given, kept)
    for name in SETTINGS:
        if name in given and name not in (*PICKS, "expansion", *kept):
            raise InputError(f"{name} cannot be changed in a stored run: leave it out")
    run = given.pop("run")
    picks = {name: given.pop(name) for name in PICKS if name in given}
    spectrum = thinwall.load(run, **picks)
    if given.pop("expansion", False) and description_of(spectrum).expansion is None:
        raise InputError(
            f"{run} was run in flat space: expansion cannot be changed in a stored run"
        )
    return spectrum


def _changing_delta(arguments: Given) -> tuple[str, ...]:
    """The thermal parameters on which the spectrum of such a model depends."""
    if "thermal" in arguments:
        return ("g_star",)
    return ("beta_over_h", "alpha") if arguments.get("expansion") else ()
