"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import thinwall
from thinwall.cli.commands import COMMANDS
from thinwall.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = sorted((ROOT / "docs/tutorials").glob("*.md"))  # `make docs` runs these
BLOCK = re.compile(r"(<!-- slow -->\n)?```(sh|python)\n(.*?)```", re.DOTALL)


def read(page):
    return page.read_text("utf-8")


def marked(page):
    is_long = page.name in ("recipes.md", "README.md")  # `make docs` runs the README too
    mark = pytest.mark.long if is_long else pytest.mark.slow
    return pytest.param(page, marks=mark, id=page.name)


@pytest.mark.parametrize("page", [marked(page) for page in PAGES if BLOCK.search(read(page))])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for slow, language, code in BLOCK.findall(read(page)):
        if language == "python":
            program = compile(code, page.name, "exec")
            if not slow:
                exec(program, {})
            continue
        for words in (shlex.split(line, comments=True) for line in code.splitlines()):
            if not slow:
                assert words[0] == "thinwall"
                assert main(words[1:]) == 0, words
            elif words[0] == "thinwall":
                flags = {word[2:].replace("-", "_") for word in words if word.startswith("--")}
                assert flags <= set(COMMANDS[words[1]].settings)


@pytest.mark.parametrize("page", PAGES + TUTORIALS, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub(r"(?m)^    .*", "", read(page)))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(target))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_is_what_the_declarations_give():
    for page, text in runpy.run_path(str(ROOT / "docs/tools/reference.py"))["pages"]().items():
        assert read(page) == text, "run make reference"


@pytest.mark.parametrize(
    ("real", "agrees"),
    [
        ("PASS: 1.035 ± 0.029, -0.0, 2.2e-07", True),
        ("FAIL: 1.034 ± 0.029, +0.1, 2.1e-07", False),
        ("PASS: 1.134 ± 0.029, +0.1, 2.1e-07", False),
        ("PASS: 1.034 ± 0.029, +0.1, 2.1e-06", False),
        ("PASS: 1.034 ± 0.029, +0.1", False),
    ],
)
def test_a_tutorials_output_may_differ_by_rounding_alone(real, agrees):
    agree = runpy.run_path(str(ROOT / "docs/tools/tutorials.py"))["agree"]
    assert agree("PASS: 1.034 ± 0.029, +0.1, 2.1e-07", real) == agrees


def test_the_citation_has_the_current_version():
    assert f"version: {thinwall.__version__}\n" in read(ROOT / "CITATION.cff")
