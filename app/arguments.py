"""What the public functions share: checking their models, and spelling a call as a command."""

import math
import os
import shlex
from collections.abc import Iterable, Sequence

import numpy as np

from ..basics.errors import InputError
from ..model.model import Model, arguments_of
from ..model.parameters import SETTINGS
from ..settings.setting import flag_of


def one_model(model: object) -> Model:
    """Refuse anything but a Model."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a thinwall.Model, not {model!r}")
    return model


def model_list(models: object) -> list[Model]:
    """A model or several, as a list."""
    if not isinstance(models, list | tuple):
        return [one_model(models)]
    if not models:
        raise InputError("the list of models is empty: give at least one model")
    return [one_model(model) for model in models]


def command_line(command: str, models: Sequence[Model], **settings: object) -> str:
    """The command that repeats a call, or the call itself if no command can."""
    given = {name: value for name, value in settings.items() if value is not None}
    of_the_models = _model_flags(models) if models else {}
    if of_the_models is None:
        subject = list(models) if len(models) > 1 else models[0]
        keywords = "".join(f", {name}={value!r}" for name, value in given.items())
        return f"thinwall.{command}({subject!r}{keywords})  # in Python"
    words = ["thinwall", command]
    for name, value in (of_the_models | given).items():
        words += _flag_words(name, value)
    return shlex.join(words)


def _model_flags(models: Sequence[Model]) -> dict[str, object] | None:
    """The flags whose combinations are exactly these models, or None if there are none."""
    arguments = [arguments_of(model) for model in models]
    flags: dict[str, object] = {}
    counts = []
    for name in dict.fromkeys(name for given in arguments for name in given):
        texts = list(dict.fromkeys(_spell(given.get(name)) for given in arguments))
        if None in texts or (len(texts) > 1 and not SETTINGS[name].takes_a_list):
            return None
        flags[name] = True if name == "expansion" else texts
        counts.append(len(texts))
    return flags if math.prod(counts) == len(models) else None


def _flag_words(name: str, value: object) -> list[str]:
    flag = flag_of(name)
    if isinstance(value, bool):
        return [flag] if value else []
    text = str(_spell(value))
    # A value that starts with a minus sign would be taken for a flag.
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _spell(value: object) -> str | None:
    """A value as a flag takes it; None for what only Python can express."""
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, int | float | np.number):
        return str(value).removesuffix(".0")
    if not (isinstance(value, Iterable) and np.iterable(value)):
        return None
    return ",".join(str(_spell(item)) for item in value)
