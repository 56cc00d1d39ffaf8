"""The settings of one run of a command: its flags, over its config."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..basics.errors import InputError
from ..files.writing import is_hdf5
from ..settings.checks import InputFile, OutputPath
from . import config
from .commands import COMMANDS, SETTINGS
from .commands.command import Given
from .parser import parse_flags


def gather_settings(command: str, words: Sequence[str]) -> Given:
    """Read the words that follow the command's name."""
    given = parse_flags(command, words)
    unflagged = _unflagged_inputs(command, given)
    file = os.path.expanduser(given.pop("file")) if "file" in given else None  # noqa: PTH111
    if file is not None:
        given = _with_file(command, given, file)
    for name in (*_input_names(given), *_output_names(given)):
        # A shell does not expand ~ after "=", in quotes or in a config.
        given[name] = os.path.expanduser(given[name])  # noqa: PTH111
    inputs = [given[name] for name in _input_names(given)]
    _protect([*inputs, *unflagged, *([file] if file else [])], given)
    return given


def _unflagged_inputs(command: str, given: Given) -> list[str]:
    """The paths that the command takes without a flag. They stay in `given`, with ~ expanded."""
    reads = COMMANDS[command].reads
    if reads is None:
        return []
    words = given[reads.name] if reads.are_many else [given[reads.name]]
    paths = list(map(os.path.expanduser, words))
    given[reads.name] = paths if reads.are_many else paths[0]
    return paths


def _input_names(given: Given) -> Iterator[str]:
    for name in given.keys() & SETTINGS.keys():
        check = SETTINGS[name].check
        if isinstance(check, InputFile) and check.is_path(given[name]):
            yield name


def _output_names(given: Given) -> list[str]:
    names = [name for name, setting in SETTINGS.items() if isinstance(setting.check, OutputPath)]
    return [name for name in names if name in given]


def _with_file(command: str, flags: Given, file: str) -> Given:
    """The file that has no flag is a stored run or a config."""
    is_run = is_hdf5(file) or file.lower().endswith((".h5", ".hdf5"))
    if command == "show" and not file.lower().endswith(".toml"):
        is_run = True
    if not is_run:
        return _over_config(command, flags, file)
    if "run" not in COMMANDS[command].settings or "run" in flags:
        raise InputError(f"{file} is not a TOML config. To resume a run, name it with --out")
    return flags | {"run": file}


def _over_config(command: str, flags: Given, file: str) -> Given:
    """One config can serve several commands, so the keys that this one has no use for are left."""
    keys = config.read(file)
    together = config.override(keys, flags)
    used = set(COMMANDS[command].settings)
    if command == "analytic" and str(together.get("method")).lower() != "printed":
        used.remove("seed")
    if "temperature" not in used:
        used -= config.of_the_forecast(together)
    return config.override(config.restrict(keys, used, command, file), flags)


def _protect(inputs: Sequence[str], given: Given) -> None:
    """No output may replace an input, or another output."""
    taken = {Path(path).resolve() for path in inputs if Path(path).exists()}
    for name in _output_names(given):
        path = Path(given[name]).resolve()
        if path in taken:
            raise InputError(
                f"{given[name]} has another use in this command: choose another {name}"
            )
        taken.add(path)
