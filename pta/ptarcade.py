"""A model file for PTArcade, which fits pulsar timing data."""

import math
import re
import sys
from importlib.machinery import PathFinder
from pathlib import Path

from ..basics.errors import InputError
from ..basics.version import VERSION
from ..files.writing import user_path, write_whole
from .priors import Hypothesis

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


def _literal(value: float | str) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    return 'float("inf")' if value == math.inf else repr(value).removesuffix(".0")


def model_text(name: str, hypothesis: Hypothesis) -> str:
    """The model file. PTArcade samples the log10 of each free parameter."""
    priors = [
        f'    "log10_{key}": prior("Uniform", '
        f"log10({_literal(prior.low)}), log10({_literal(prior.high)})),"
        for key, prior in hypothesis.free.items()
    ]
    table = [f"{key}={_literal(value)}" for key, value in hypothesis.table_ranges.items()]
    if hypothesis.expansion:
        table.append("expansion=True")
    call = {
        key: f"10.0**log10_{key}" if prior.is_free else _literal(prior.low)
        for key, prior in hypothesis.priors.items()
    }
    call |= {"kappa": _literal(hypothesis.kappa), "g_star": _literal(hypothesis.g_star)}
    if hypothesis.g_star_s is not None:
        call["g_star_s"] = _literal(hypothesis.g_star_s)
    return _TEMPLATE.format(
        version=VERSION,
        name=re.sub(r"[^\w-]", "_", name, flags=re.ASCII),
        priors="\n".join(priors),
        table=", ".join(table),
        arguments=", ".join(f"log10_{key}" for key in hypothesis.free),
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


def write_model(out: str, hypothesis: Hypothesis) -> Path:
    """Write the file, unless that would replace one that differs."""
    path = user_path(out)
    if path.suffix != ".py":
        raise InputError(f"out = {out} must end in .py, or PTArcade cannot load it")
    if _hides_a_module(path):
        raise InputError(
            f"a file named {path.name} would hide the module {path.stem} from every Python program "
            "in its folder. Choose another --out, such as bubbles.py"
        )
    content = model_text(path.stem, hypothesis).encode()
    if path.exists() and not (path.is_file() and path.read_bytes() == content):
        raise InputError(f"{out} exists and differs: remove it, or choose another --out")
    write_whole(path, content)
    return path
