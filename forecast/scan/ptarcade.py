"""A model file for PTArcade, which fits pulsar timing data."""

import math
import re
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from ...basics.errors import InputError
from ...basics.numbers import entries
from ...basics.version import VERSION
from ...files.writing import user_path, write_whole
from ..transition import is_standard_model, read_parameter
from .arguments import WIDEST, read_ranges

_PRIORS = {"alpha": (0.01, 10.0), "beta_over_h": (2.5, 1000.0), "temperature": (1e-4, 1e4)}
_WALLS = ("v", "tau", "xi", "v_after")

# These may be installed only where the model file is run.
_NEEDED_BY_PTARCADE = frozenset(
    {"thinwall", "ptarcade", "ceffyl", "enterprise", "enterprise_extensions", "PTMCMCSampler"}
    | {"astropy", "emcee", "getdist", "mpi4py", "natpy", "pandas", "sklearn", "sksparse"}
)

_TEMPLATE = '''\
"""Colliding bubbles for PTArcade, from thinwall {version}. Edit it freely.

    ptarcade -m THIS_FILE

The first run builds the table, in a few minutes, and caches it. `python THIS_FILE` does just that.
"""

from math import log10

from ptarcade.models_utils import prior

import thinwall

name = "{name}"
smbhb = False  # True adds the background of supermassive black hole binaries

# The temperature is that just after the transition, in GeV.
parameters = {{
{priors}
}}

table = thinwall.SignalTable({table})


def spectrum(f, {arguments}):
    """h^2 Omega_GW today at the frequencies f, in Hz."""
    return table(
        f,
{call}
    )
'''


def _literal(value: float) -> str:
    return 'float("inf")' if value == math.inf else repr(value).removesuffix(".0")


def _prior(name: str, value: Any, expansion: bool) -> tuple[float, float]:
    ends = [
        read_parameter(name, x) for x in entries(name, _PRIORS[name] if value is None else value)
    ]
    if len(ends) > 2 or ends[0] > ends[-1] or ends[0] < ends[-1] == math.inf:
        raise InputError(f"{name} must be one value, or the two finite ends of its prior")
    if name == "beta_over_h" and expansion and ends[0] < (slowest := WIDEST[name][0]):
        raise InputError(f"with expansion the table begins at beta_over_h = {slowest:g}")
    return ends[0], ends[-1]


def _walls(settings: dict[str, Any], expansion: bool) -> str:
    """The arguments of the table."""
    given = {"v": 1} | {name: settings[name] for name in _WALLS if name in settings}
    if not given.keys() & {"tau", "xi"}:
        given["tau"] = math.inf
    ranges = read_ranges(given, expansion).parameters
    walls = {name: ranges[name] for name in _WALLS if name in ranges}
    if varied := [name for name, (low, high) in walls.items() if low < high]:
        raise InputError(f"give a single {varied[0]}. To sample it, edit the file afterwards")
    words = [f"{name}={_literal(ends[0])}" for name, ends in walls.items()]
    return ", ".join(words + ["expansion=True"] * expansion)


def model_text(name: str, settings: dict[str, Any]) -> str:
    """The file for the settings of the command."""
    expansion = settings.get("expansion", False)
    ranges = {key: _prior(key, settings.get(key), expansion) for key in _PRIORS}
    priors = {key: ends for key, ends in ranges.items() if ends[0] < ends[1]}
    if not priors:
        raise InputError(f"there is nothing to sample: give a range for one of {', '.join(ranges)}")
    call = {k: f"10.0**log10_{k}" if k in priors else _literal(x[0]) for k, x in ranges.items()}
    for key, default in (("kappa", 1), ("g_star", "sm"), ("g_star_s", None)):
        if (value := settings.get(key, default)) is not None:
            is_fit = key != "kappa" and is_standard_model(value)
            call[key] = '"sm"' if is_fit else _literal(read_parameter(key, value))
    return _TEMPLATE.format(
        version=VERSION,
        name=re.sub(r"[^\w-]", "_", name, flags=re.ASCII),
        priors="\n".join(
            f'    "log10_{key}": prior("Uniform", log10({_literal(low)}), log10({_literal(high)})),'
            for key, (low, high) in priors.items()
        ),
        table=_walls(settings, expansion),
        arguments=", ".join(f"log10_{key}" for key in priors),
        call="\n".join(f"        {key}={value}," for key, value in call.items()),
    )


def _hides_a_module(path: Path) -> bool:
    """Whether Python would import this file in place of a module that it has or PTArcade needs."""
    name = path.stem
    if name in sys.stdlib_module_names or name in _NEEDED_BY_PTARCADE:
        return True
    own_folders = (path.parent.resolve(), Path.cwd().resolve())
    libraries = [folder for folder in sys.path if Path(folder).resolve() not in own_folders]
    return name.isidentifier() and PathFinder.find_spec(name, libraries) is not None


def write_model(out: str, settings: dict[str, Any]) -> Path:
    """Write the file, unless that would replace one that differs."""
    path = user_path(out)
    if path.suffix != ".py":
        raise InputError(f"out = {out} must end in .py, or PTArcade cannot load it")
    if _hides_a_module(path):
        raise InputError(
            f"a file named {path.name} would hide the module {path.stem} from every Python program "
            "in its folder. Choose another --out, such as bubbles.py"
        )
    content = model_text(path.stem, settings).encode()
    if path.exists() and not (path.is_file() and path.read_bytes() == content):
        raise InputError(f"{out} exists and differs: remove it, or choose another --out")
    write_whole(path, content)
    return path
