"""The command line: parsing, signals and exit statuses."""

import argparse
import io
import json
import os
import re
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..basics.errors import InputError, WorkerError
from ..basics.signals import Stopped, stopped_by_signals
from ..basics.version import VERSION
from .commands import COMMANDS
from .outcome import BAD_INPUT, BUG, WORKERS_LOST
from .settings import INPUT_FILES, SETTINGS

_ABOUT = "Gravitational waves from colliding bubbles, by box simulation and by analytic integrals."
_STATUSES = (
    "Exit status: 0 done or passed, 1 the two sides disagree, 2 bad input, "
    "3 inconclusive or not converged, 75 workers lost. Times are in 1/β."
)
_OUTPUT_FILES = ("out", "plot", "csv")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "thinwall", description=_ABOUT, epilog=_STATUSES, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"thinwall {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        sub = commands.add_parser(
            name,
            help=command.help,
            description=f"{command.help[0].upper()}{command.help[1:]}.",
            epilog=_STATUSES,
            usage=f"thinwall {name} {'FILE ...' if name == 'merge' else '[FILE]'} [options]",
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )
        if name == "merge":
            sub.add_argument("runs", nargs="+", metavar="FILE", help="stored runs")
        else:
            about = "a TOML config, which flags override" + ", or a stored run" * (
                "run" in command.settings
            )
            sub.add_argument("file", nargs="?", metavar="FILE", help=about)
        for key in _accepted(name):
            placeholder, about = SETTINGS[key]
            about = command.meanings.get(key, about)
            if placeholder is None:
                sub.add_argument(_flag(key), action="store_true", help=about)
            else:
                sub.add_argument(
                    _flag(key), metavar=placeholder, help=command.out if key == "out" else about
                )
    return parser


def _accepted(name: str) -> tuple[str, ...]:
    return (*COMMANDS[name].settings, *(["out"] if COMMANDS[name].out else []), "json")


def _attach_values(words: Sequence[str]) -> list[str]:
    """Join what argparse would split: "--times -3:5:25", and an unquoted "--k 0.1, 1, 3"."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else ""
        if re.fullmatch(r"--[\w-]+", last) and re.match(r"-([\d.]|inf|nan)", word, re.IGNORECASE):
            joined[-1] += f"={word}"
        elif re.search(r"(\d|inf|cs),$", last, re.IGNORECASE) and not word.startswith("--"):
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def _settings(command: str, flags: dict[str, Any], unknown: list[str]) -> dict[str, Any]:
    from . import config

    if unknown:
        word = unknown[0].partition("=")[0]
        if not word.startswith("-"):
            raise InputError(
                f"unexpected argument {word!r}. Separate the values of a list by commas"
            )
        if word in map(_flag, SETTINGS):
            raise InputError(f"{word} does not apply to {command}")
        hint = config.suggestion(word, [_flag(name) for name in _accepted(command)])
        raise InputError(f"unknown flag {word}.{hint}")
    file = _expanded(flags).pop("file", None)
    settings = flags if file is None else _expanded(_with_file(command, flags, file))
    _protect_inputs(settings, file)
    return settings


def _expanded(settings: dict[str, Any]) -> dict[str, Any]:
    """Expand ~ in every path, as a shell does not after "=", in quotes or in a config."""
    expand = os.path.expanduser
    for name in settings.keys() & {"file", *INPUT_FILES, *_OUTPUT_FILES}:
        settings[name] = expand(settings[name])
    if "runs" in settings:
        settings["runs"] = list(map(expand, settings["runs"]))
    return settings


def _with_file(command: str, flags: dict[str, Any], file: str) -> dict[str, Any]:
    """The positional file is a stored run or a config."""
    from ..files.writing import is_hdf5
    from . import config

    is_run = is_hdf5(file) or file.lower().endswith((".h5", ".hdf5"))
    if not (is_run or (command == "show" and not file.lower().endswith(".toml"))):
        accepted, settings = set(_accepted(command)), config.read(file)
        if command == "analytic" and str((settings | flags).get("method")).lower() != "printed":
            accepted.remove("seed")
        if command not in ("today", "ptarcade"):
            accepted -= config.of_the_forecast(config.override(settings, flags))
        return config.override(config.restrict(settings, accepted, command, file), flags)
    if "run" not in _accepted(command) or "run" in flags:
        raise InputError(f"{file} is not a TOML config. To resume a run, name it with --out")
    return flags | {"run": file}


def _protect_inputs(settings: dict[str, Any], file: str | None) -> None:
    """No output may replace an input, or another output."""
    inputs = [file, *settings.get("runs", ()), *(settings.get(name) for name in INPUT_FILES)]
    taken = {Path(path).resolve() for path in inputs if path and Path(path).exists()}
    for name in settings.keys() & _OUTPUT_FILES:
        if (path := Path(settings[name]).resolve()) in taken:
            raise InputError(
                f"{settings[name]} has another use in this command: choose another {name}"
            )
        taken.add(path)


def _run(command: str, flags: dict[str, Any], unknown: list[str]) -> int:
    from ..basics.progress import messages, progress_display

    with messages():
        settings = _settings(command, flags, unknown)
        as_json = settings.pop("json", False)
        with progress_display() as progress:
            outcome = COMMANDS[command].run(settings | {"progress": progress})
    print(json.dumps(outcome.data, allow_nan=False) if as_json else outcome.text, flush=True)
    for note in outcome.notes:
        print(f"note: {note}", file=sys.stderr)
    return outcome.status


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a batch job's locale may have no Greek
            stream.reconfigure(errors="backslashreplace")
    arguments, unknown = _parser().parse_known_args(
        _attach_values(sys.argv[1:] if argv is None else argv)
    )
    flags = vars(arguments)
    try:
        with stopped_by_signals():
            return _run(flags.pop("command"), flags, unknown)
    except InputError as error:
        print(f"thinwall: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except WorkerError as error:
        print(f"thinwall: error: {error}", file=sys.stderr)
        return WORKERS_LOST
    except MemoryError:
        print("thinwall: error: there is not enough memory", file=sys.stderr)
        return WORKERS_LOST
    except KeyboardInterrupt as stop:
        print(
            "thinwall: stopped. If boxes were being saved, the same command goes on from them.",
            file=sys.stderr,
            flush=True,
        )
        # An ordinary exit would wait for the boxes in progress, which may take minutes.
        os._exit(128 + (stop.number if isinstance(stop, Stopped) else signal.SIGINT))
    except BrokenPipeError:
        os._exit(128 + 13)
    except OSError as error:
        print(f"thinwall: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except Exception:  # Python's own status would be 1, which means that the two sides disagree
        traceback.print_exc()
        return BUG
