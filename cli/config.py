"""Config files, and how flags override them."""

import logging
import re
import tomllib
from collections.abc import Collection
from typing import Any

from ..basics.errors import InputError
from ..files.text import read_encoded
from ..files.writing import user_path
from ..settings.checks import InputFile, Switch, Text
from ..settings.setting import Setting
from .commands import SETTINGS
from .spelling import suggestion

MAX_BYTES = 1 << 20

_LEGACY = "The file is not Unicode, and was read as Windows-1252: save it as UTF-8"
# Strings and comments are matched only so that they are passed over.
_INFINITY = re.compile(
    r"""(\"\"\".*?\"\"\"|'''.*?'''|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)|\binf(?:inity)?\b""",
    re.IGNORECASE | re.DOTALL,
)

_log = logging.getLogger("thinwall")


def parse(text: str, name: str) -> dict[str, Any]:
    """The settings in a config's text."""
    if not text.strip():
        raise InputError(f"{name} is empty. A config holds lines such as v = 0.9")
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    try:
        entries = tomllib.loads(_INFINITY.sub(lambda match: match[1] or "inf", text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {error}{_diagnosis(text, str(error))}"
        ) from None
    settings = {}
    for spelling, value in entries.items():
        key = spelling.lower().replace("-", "_")
        if isinstance(value, dict):
            inside = [f"{spelling}.{inner}" for inner in value] or [spelling]
            raise InputError(
                f"{name}: unknown key {inside[0]}. A config has plain keys and no [sections]"
            )
        if key not in SETTINGS:
            raise InputError(f"{name}: unknown key {spelling!r}.{suggestion(key, SETTINGS)}")
        if key in settings:
            raise InputError(f"{name}: {key} is set twice: keep one")
        try:
            _check_type(SETTINGS[key], value)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        settings[key] = value
    return settings


def _check_type(setting: Setting[object], value: object) -> None:
    """Text and switches. Numbers are checked where they are used, since some may be lists."""
    check = setting.check
    if isinstance(check, Text | Switch):
        check.read(setting.name, value)
    elif isinstance(check, InputFile) and not (check.or_number and isinstance(value, int | float)):
        Text().read(setting.name, value)


def _diagnosis(text: str, error: str) -> str:
    found = re.search(r"line (\d+)", error)
    lines = text.rstrip().split("\n")
    line = lines[min(int(found[1]), len(lines)) - 1 if found else -1][:120]
    hints = (
        (r"[“”‘’]", "use straight quotes"),
        (r"=\s*\d+,\d", "write decimals with a point, and lists in [brackets]"),
        (r"(?<![\d])\.\d|\d\.(?!\d)", "a decimal point needs a digit on each side"),
        (r"=\s*([A-Za-z]|[\d.]+:)", "put text and ranges in quotes"),
    )
    hint = next(
        (f" ({words})" for pattern, words in hints if re.search(pattern, line.split("#")[0])), ""
    )
    return f": {line!r}{hint}"


def read(path: str) -> dict[str, Any]:
    """The settings in a file."""
    text, is_guess = read_encoded(path, "config", MAX_BYTES)
    try:
        settings = parse(text, path)
    except InputError as error:
        raise InputError(f"{error}. {_LEGACY}" if is_guess else str(error)) from None
    for key, value in settings.items():
        if is_guess and not str(value).isascii():
            _log.warning("%s: %s = %r may be garbled. %s.", path, key, value, _LEGACY)
        check = SETTINGS[key].check
        if isinstance(check, InputFile) and check.is_path(value):
            settings[key] = str(user_path(path).parent / user_path(value))
    return settings


def restrict(
    settings: dict[str, Any], accepted: Collection[str], command: str, path: str
) -> dict[str, Any]:
    """The settings that apply to a command. One file can serve several commands."""
    if unused := [key for key in settings if key not in accepted]:
        _log.warning("%s does not use these keys of %s: %s.", command, path, ", ".join(unused))
    return {key: value for key, value in settings.items() if key in accepted}


def of_the_forecast(settings: dict[str, Any]) -> set[str]:
    """The thermal parameters that do not change Δ under these settings, and serve `today` alone."""
    if "thermal" in settings:
        return set()
    return {"g_star"} if settings.get("expansion") else {"g_star", "alpha", "beta_over_h"}


def override(config: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """Flags over a config, less the config's settings that those flags make void."""
    void = {name for flag in flags.keys() & SETTINGS.keys() for name in SETTINGS[flag].replaces}
    for dependent, setting, needed in (
        ("gamma", "nucleation", "gaussian"),
        ("cutoff", "estimator", "pairs"),
    ):
        if flags.get(setting, needed).strip().lower() != needed:
            void.add(dependent)
    return {key: value for key, value in config.items() if key not in void} | flags
