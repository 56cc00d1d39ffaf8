"""Which columns of a table of points are settings, and which only look like one."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

from ...basics.errors import InputError
from ...basics.units import conversion
from ...files.headings import key_of, read_heading
from ...settings.setting import Setting
from ..settings import OF_A_POINT

_BY_KEY = {key_of(name): setting for name, setting in OF_A_POINT.items()}
# The unit in which a setting is meant, and the ways to write that of the others.
_ENERGY_UNITS = {"temperature": "GeV", "vacuum_energy": "GeV**4"}
_OWN_UNITS = {
    "v": ("c",),
    "v_after": ("c",),
    "v_wall": ("c",),
    "tau": ("1/beta",),
    "years": ("y", "yr", "years"),
}
_NO_UNIT = ("", "1", "none", "dimensionless")
# What papers and other codes call our settings. These may well mean something else.
_OTHER_NAMES = {
    "v": ("vw", "vb", "wallspeed", "wallvelocity"),
    "alpha": ("α", "alphan", "strength"),
    "beta_over_h": ("beta", "betah", "beta/hn", "betatilde"),
    "temperature": ("t", "temp", "tstar", "tn", "tp", "treh"),
    "kappa": ("κ",),
    "xi": ("ξ",),
    "tau": ("τ",),
    "g_star": ("geff", "dof"),
    "vacuum_energy": ("deltav", "epsilon"),
    "thermal": ("table", "file", "action"),
}
_ONLY_OF_TODAY = ("rtol", "run", "pli")
_ALIKE = 0.8  # difflib's ratio; one wrong letter in five


@dataclass(frozen=True)
class SettingColumn:
    """A column that gives a setting."""

    setting: Setting[object]
    place: int
    unit: str = ""
    """That of its numbers, if the header states an energy."""


def setting_named(name: str) -> Setting[object] | None:
    """The setting that a column names, in any letter case and with or without its unit."""
    heading = read_heading(name)
    setting = _BY_KEY.get(heading.key)
    if setting is None or key_of(heading.unit) in (*_NO_UNIT, *_OWN_UNITS.get(setting.name, ())):
        return setting
    wanted = _ENERGY_UNITS.get(setting.name)
    return setting if wanted and conversion(heading.unit, wanted) else None


def setting_columns(names: Sequence[str]) -> list[SettingColumn]:
    """The columns that are settings. Beside a column v, one called V is something else."""
    exact = {name.strip() for name in names}
    found: dict[str, SettingColumn] = {}
    for place, name in enumerate(names):
        setting = setting_named(name)
        if setting is None or (setting.name in exact and name.strip() != setting.name):
            continue
        if setting.name in found:
            raise InputError(
                f"the columns {names[found[setting.name].place]!r} and {name!r} both give "
                f"{setting.name}. Remove or rename one"
            )
        unit = read_heading(name).unit
        is_energy = setting.name in _ENERGY_UNITS and key_of(unit) not in _NO_UNIT
        found[setting.name] = SettingColumn(setting, place, unit if is_energy else "")
    if not found:
        raise no_setting_among(names)
    return list(found.values())


def warnings_about(names: Sequence[str], columns: Sequence[SettingColumn]) -> list[str]:
    """A warning for each column that passes through, and may have been meant as a setting."""
    places, given = {c.place for c in columns}, {c.setting.name for c in columns}
    warnings = []
    for name in (name.strip() for place, name in enumerate(names) if place not in places):
        unread = f"The column {name!r} is not a setting of a scan, and only passes through."
        if meant := _misspelt(name) or _other_name(name, given):
            warnings.append(f"{unread} Did you mean {meant}?")
        elif name in _ONLY_OF_TODAY:
            warnings.append(unread)
    return warnings


def no_setting_among(names: Sequence[str]) -> InputError:
    """The refusal of a table in which nothing would vary."""
    guesses = [
        f" By {name.strip()!r}, did you mean {meant}?"
        for name in names
        if (meant := _misspelt(name) or _other_name(name, set()))
    ]
    listed = ", ".join(name.strip() for name in names)[:200]
    return InputError(
        f"no column is a setting: the header reads {listed!r}. It needs a name such as thermal, "
        f"or alpha, beta_over_h and temperature.{''.join(guesses)}"
    )


def _misspelt(name: str) -> str | None:
    key = read_heading(name).key
    shuffled = [other for other in _BY_KEY if sorted(other) == sorted(key)]
    nearest = shuffled or difflib.get_close_matches(key, _BY_KEY, n=1, cutoff=_ALIKE)
    return _BY_KEY[nearest[0]].name if nearest else None


def _other_name(name: str, given: set[str]) -> str | None:
    """The setting that this name often stands for, unless the table has that too."""
    if "thermal" in given:  # which fixes these
        given = given | {"alpha", "beta_over_h", "temperature"}
    key = read_heading(name).key
    meant = (setting for setting, others in _OTHER_NAMES.items() if key in others)
    return next((setting for setting in meant if setting not in given), None)
