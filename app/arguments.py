"""What the public functions share: checking their models, and spelling a call as a command."""

import os
import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..basics.errors import InputError
from ..model.model import Model, arguments_of
from . import LISTABLE


def one_model(model: Any) -> Model:
    """Refuse anything but a Model."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a thinwall.Model, not {model!r}")
    return model


def model_list(models: Any) -> list[Model]:
    """A model or several, as a list."""
    found = [one_model(m) for m in (models if isinstance(models, list | tuple) else [models])]
    if not found:
        raise InputError("give at least one model")
    return found


def _spell(value: Any) -> str | None:
    """A value as a flag takes it; None for what only Python can express."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, int | float | np.number):
        return str(value).removesuffix(".0")
    if np.iterable(value):
        return ",".join(str(_spell(item)) for item in value)
    return None


def command_line(command: str, models: Sequence[Model], **settings: Any) -> str:
    """The command that repeats a call."""
    spelled = [{name: _spell(value) for name, value in arguments_of(m).items()} for m in models]
    options = {
        name: list(dict.fromkeys(s.get(name) for s in spelled)) for s in spelled for name in s
    }
    flags = {name: ",".join(map(str, values)) for name, values in options.items()}
    flags |= {name: str(_spell(value)) for name, value in settings.items() if value is not None}
    words = ["thinwall", command]
    for name, text in flags.items():
        flag = "--" + name.replace("_", "-")
        if name == "expansion" or isinstance(settings.get(name), bool):
            words += [flag] * (text == "True")
        else:
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    is_expressible = np.prod([len(values) for values in options.values()]) == len(models) and all(
        None not in values and (len(values) == 1 or name in LISTABLE)
        for name, values in options.items()
    )
    if is_expressible:
        return shlex.join(words)
    given = "".join(f", {name}={value!r}" for name, value in settings.items() if value is not None)
    subject = list(models) if len(models) > 1 else models[0]
    return f"thinwall.{command}({subject!r}{given})  # in Python"
