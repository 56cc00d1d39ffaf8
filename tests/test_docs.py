"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import thinwall
from thinwall.cli.commands import COMMANDS, SETTINGS
from thinwall.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- slow -->\n)?```(sh|python)\n(.*?)```", re.DOTALL)


def read(page):
    return page.read_text("utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(read(p))], ids=lambda p: p.name)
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


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub(r"(?m)^    .*", "", read(page)))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(target))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_names_every_command_and_setting():
    reference = read(ROOT / "docs/commands.md")
    assert [name for name in (*COMMANDS, *SETTINGS) if f"`{name}`" not in reference] == []


def test_the_citation_has_the_current_version():
    assert f"version: {thinwall.__version__}\n" in read(ROOT / "CITATION.cff")
