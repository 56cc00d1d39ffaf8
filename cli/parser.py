"""The flags and the help of one command, from the declarations of its settings."""

import argparse
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from ..basics.errors import InputError
from ..settings.checks import Choice, Count, InputFile, OutputPath, Switch
from ..settings.setting import Group, Setting, flag_of
from .commands import COMMANDS, SETTINGS
from .commands.command import Command
from .spelling import suggestion
from .tasks import SUMMARIES


def parse_flags(name: str, words: Sequence[str]) -> dict[str, Any]:
    """The settings on the command line, with a config or a stored run under "file"."""
    flags, unknown = _parser(name).parse_known_args(_attach_values(words))
    if unknown:
        raise _refusal(name, unknown[0].partition("=")[0])
    return vars(flags)


def describe(setting: Setting[object], command: Command | None = None) -> str:
    """What a setting means, in general or to one command, with its default."""
    description, default = setting.description, setting.default
    if command is not None:
        description = command.meanings.get(setting.name, description)
        default = command.defaults.get(setting.name, default)
    if default is None or isinstance(setting.check, Switch):
        return description
    return f"{description} The default is {str(default).removesuffix('.0')}."


def _parser(name: str) -> argparse.ArgumentParser:
    command, summary = COMMANDS[name], SUMMARIES[name]
    example = textwrap.fill(f"thinwall {command.example}", 74, break_on_hyphens=False)
    parser = argparse.ArgumentParser(
        f"thinwall {name}",
        usage=f"thinwall {name} {_files_in_usage(command)} [options]",
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="example:\n  " + example.replace("\n", " \\\n    "),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
        add_help=False,
    )
    groups = {group: parser.add_argument_group(group.value) for group in Group}
    _add_files(groups[Group.INPUT], command)
    for setting in command.settings.values():
        add, meaning = groups[setting.group].add_argument, describe(setting, command)
        meaning = meaning.replace("%", "%%")
        if isinstance(setting.check, Switch):
            add(setting.flag, action="store_true", help=meaning)
        else:
            add(setting.flag, metavar=_placeholder(setting), help=meaning)
    groups[Group.OUTPUT].add_argument("-h", "--help", action="help", help="Print this help.")
    return parser


def _files_in_usage(command: Command) -> str:
    if command.reads is None:
        return "[FILE]"
    return "FILE ..." if command.reads.are_many else "FILE [CONFIG]"


def _add_files(group: "argparse._ArgumentGroup", command: Command) -> None:
    """The files that are named without a flag."""
    config = "A TOML config, whose keys the flags override"
    if command.reads is None:
        about = f"{config}, or a stored run." if "run" in command.settings else f"{config}."
        group.add_argument("file", nargs="?", metavar="FILE", help=about)
    elif command.reads.are_many:
        about = command.reads.description
        group.add_argument(command.reads.name, nargs="+", metavar="FILE", help=about)
    else:
        group.add_argument(command.reads.name, metavar="FILE", help=command.reads.description)
        group.add_argument("file", nargs="?", metavar="CONFIG", help=f"{config}.")


def _placeholder(setting: Setting[object]) -> str:
    if setting.placeholder:
        return setting.placeholder
    if isinstance(setting.check, InputFile | OutputPath):
        return "FILE"
    if isinstance(setting.check, Count):
        return "N"
    return "NAME" if isinstance(setting.check, Choice) else setting.name.upper()


def _attach_values(words: Sequence[str]) -> list[str]:
    """Join what argparse would split: "--times -3:5:25", and an unquoted "--k 0.1, 1, 3"."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else ""
        follows_a_flag = re.fullmatch(r"--[\w-]+", last)
        follows_a_comma = re.search(r"(\d|inf|cs),$", last, re.IGNORECASE)
        if follows_a_flag and re.match(r"-([\d.]|inf|nan)", word, re.IGNORECASE):
            joined[-1] += f"={word}"
        elif follows_a_comma and not word.startswith("--"):
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def _refusal(name: str, word: str) -> InputError:
    if not word.startswith("-"):
        return InputError(f"unexpected argument {word!r}. Separate the values of a list by commas")
    if word in map(flag_of, SETTINGS):
        return InputError(f"{word} does not apply to {name}. See thinwall {name} --help")
    flags = [setting.flag for setting in COMMANDS[name].settings.values()]
    return InputError(f"unknown flag {word}.{suggestion(word, flags)}")
