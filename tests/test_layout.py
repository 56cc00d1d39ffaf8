"""The rules of docs/contributing.md: who imports whom, who may use a name, and what is shipped."""

import ast
import inspect
from importlib.util import resolve_name
from pathlib import Path

import pytest

import thinwall
from thinwall import model
from thinwall.cli.commands import COMMANDS

ROOT = Path(__file__).parents[1]
# From the bottom up. Folders of one layer do not import each other.
LAYERS = {
    "": "basics; settings; files; model; sim analytic report; compare; app; "
    "forecast fitting; literature pta scanning; cli",
    "sim": "geometry; kernels; statistics; workers; estimators; runs given",
    "analytic": "quadrature limit; flat; expanding printed correlator",
}
FOLDERS = LAYERS[""].replace(";", "").split()
SOURCES = sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))
LIBRARY_NAMES = {"_index_key", "_replace", "_asdict", "_fields", "_exit"}


def imports(source, place):
    """What a module in the folder `place` imports from thinwall, as tuples of names."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = ".".join(("thinwall", *place))
            base = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{base}.{alias.name}" for alias in node.names]
    return [tuple(name.split(".")[1:]) for name in names if name.split(".")[0] == "thinwall"]


def heights(parent):
    return {name: n for n, layer in enumerate(LAYERS[parent].split(";")) for name in layer.split()}


def is_allowed(place, target):
    top = heights("")
    if not target or target[0] not in top:  # the public names stand above all but the command line
        return place[0] == "cli"
    if place[0] in ("sim", "analytic") and target[0] == "model":
        return len(target) == 2 and target[1] in model.__all__
    if target[0] != place[0]:
        return top[target[0]] < top[place[0]]
    rooms = heights(place[0]) if place[0] in LAYERS else {}
    if len(place) > 1 and {place[1], target[1]} <= rooms.keys():
        return place[1] == target[1] or rooms[target[1]] < rooms[place[1]]
    return True


def forbidden(source, place):
    return [target for target in imports(source, place) if not is_allowed(place, target)]


def borrowed_private_names(source, place):
    """Names with a leading underscore that a module uses and does not define."""
    used, own = {name for target in imports(source, place) for name in target}, set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            (own if isinstance(node.ctx, ast.Store) else used).add(node.attr)
        elif isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own.add(node.id)
    return {n for n in used - own - LIBRARY_NAMES if n.startswith("_") and not n.startswith("__")}


@pytest.mark.slow
@pytest.mark.parametrize("rule", [forbidden, borrowed_private_names])
def test_imports_go_one_way_and_private_names_stay_at_home(rule):
    assert len(SOURCES) > 100
    broken = {
        str(path.relative_to(ROOT)): found
        for path in SOURCES
        if (found := rule(path.read_text("utf-8"), path.relative_to(ROOT).parent.parts))
    }
    assert broken == {}


@pytest.mark.parametrize(
    "line",
    [
        "from ...analytic.fast import x",
        "from ... import analytic",
        "import thinwall.analytic",
        "import thinwall",
        "from ...model.history import trace",
        "from ..runs.run import Run",
    ],
)
def test_a_forbidden_import_would_be_seen(line):
    assert forbidden(line, ("sim", "kernels"))


@pytest.mark.parametrize("line", ["model._history", "from .box import _wrap"])
def test_a_borrowed_private_name_would_be_seen(line):
    assert borrowed_private_names(line, ("sim", "geometry"))


def test_every_folder_is_small():
    folders = {path.parent for path in SOURCES}
    assert [f for f in folders if len(list(f.glob("[!_]*.py"))) > 12] == []


def test_every_public_name_loads_is_documented_and_is_known_to_type_checkers():
    source, manual = ((ROOT / name).read_text("utf-8") for name in ("__init__.pyi", "docs/api.md"))
    for name in thinwall.__all__:
        assert getattr(thinwall, name).__doc__
        assert f"import {name} as {name}\n" in source
        assert f"`{name}" in manual


FUNCTIONS = [name for name in thinwall.__all__ if inspect.isfunction(getattr(thinwall, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_spells_out_its_arguments_with_their_types(name):
    function = inspect.unwrap(getattr(thinwall, name))
    assert "__signature__" not in vars(function)
    for argument in inspect.signature(function).parameters.values():
        assert argument.kind is not argument.VAR_KEYWORD
        assert argument.annotation is not argument.empty


@pytest.mark.parametrize("name", COMMANDS)
def test_a_functions_defaults_are_those_that_the_help_states(name):
    function = getattr(thinwall, {"analytic": "integrate"}.get(name, name), None)
    arguments = inspect.signature(function).parameters if function else {}
    for key, setting in COMMANDS[name].settings.items():
        if key in arguments and arguments[key].default not in (None, inspect.Parameter.empty):
            stated = COMMANDS[name].defaults.get(key, setting.default)
            default = arguments[key].default
            assert stated is None or type(default)(stated) == default, key
