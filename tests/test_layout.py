"""The import rules, which keep the two sides independent, and the public names."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import thinwall

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "model": {"model"},
    "sim": {"model", "sim"},
    "analytic": {"model", "analytic"},
    "compare": {"model", "sim", "analytic", "compare"},
}


def imported_folders(source, folder):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), f"thinwall.{folder}")
            names += [f"{base}.{alias.name}" for alias in node.names]
    return {f"{name}.app".split(".")[1] for name in names if name.split(".")[0] == "thinwall"}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_go_one_way(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    for path in files:
        assert imported_folders(path.read_text("utf-8"), folder) <= MAY_IMPORT[folder], path


@pytest.mark.parametrize(
    "line",
    ["from ..analytic._fast import x", "from .. import analytic", "import thinwall.analytic"],
)
def test_a_forbidden_import_would_be_seen(line):
    assert imported_folders(line, "sim") == {"analytic"}


def test_every_public_name_loads_is_documented_and_is_known_to_type_checkers():
    source, manual = (
        (ROOT / "app/__init__.py").read_text(),
        (ROOT / "docs/api.md").read_text("utf-8"),
    )
    for name in thinwall.__all__:
        assert getattr(thinwall, name).__doc__
        assert f"import {name} as {name}\n" in source
        assert f"`{name}" in manual
