"""Run the tutorials, and hold the output that they show to the real one.

In a tutorial, a `text` block is the output of the `sh` or `python` block before it, and a figure is
a file that the tutorial makes. With --write, both are replaced by what comes out now. Without it,
the exit status is 1 if a page is out of date.
"""

import argparse
import difflib
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs/tutorials").glob("*.md"))]

_STEP = re.compile(
    r"(?P<skipped><!-- slow -->\n)?```(?P<language>sh|python)\n(?P<code>.*?)```\n"
    r"(?:\n```text\n(?P<shown>.*?)```\n)?",
    re.DOTALL,
)
_FIGURE = re.compile(r"!\[[^\]]*\]\((figures/[^)]+)\)")
_PROGRESS = re.compile(r": \d+ of about \d+, \d+ s$")
_NUMBER = re.compile(r"[-+]?\d+(?:\.(?P<decimals>\d*))?(?:e(?P<exponent>[-+]?\d+))?")
_WIDTH = 100
_LEEWAY = 0.05  # other processors round otherwise
_LEEWAY_OF_AN_ERROR = 0.5  # an estimate from the scatter of a few sums magnifies that


def _run(language: str, code: str, folder: str) -> str:
    """What a terminal would show, without the progress."""
    if language == "python":
        programs = [["-c", code]]
    else:
        lines = code.replace("\\\n", " ").splitlines()
        programs = [["-m", *shlex.split(line, comments=True)] for line in lines]
    shown = []
    for program in programs:
        done = subprocess.run(
            [sys.executable, "-u", *program],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            check=False,
        )
        if done.returncode:
            sys.exit(f"This ended with the status {done.returncode}:\n{code}\n{done.stdout}")
        shown += [line for line in done.stdout.splitlines() if not _PROGRESS.search(line)]
    return "".join(f"{_folded(line)}\n" for line in shown)


def _folded(line: str) -> str:
    return textwrap.fill(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def agree(shown: str, real: str) -> bool:
    """Whether two outputs have the same words, and the same numbers but for rounding."""
    if _NUMBER.sub("#", shown).split() != _NUMBER.sub("#", real).split():
        return False
    for old, new in zip(_NUMBER.finditer(shown), _NUMBER.finditer(real), strict=True):
        last_digit = 10.0 ** (int(old["exponent"] or 0) - len(old["decimals"] or ""))
        leeway = _LEEWAY_OF_AN_ERROR if shown.endswith("± ", 0, old.start()) else _LEEWAY
        allowed = leeway * abs(float(old[0])) + (1.01 * last_digit if old["decimals"] else 0)
        if abs(float(old[0]) - float(new[0])) > allowed:
            return False
    return True


def _follow(page: Path, folder: str, write: bool) -> list[str]:
    """Take each step of a page in the `folder`, and return what is out of date."""
    stale = []

    def take(step: re.Match[str]) -> str:
        if step["skipped"]:
            return step[0]
        real = _run(step["language"], step["code"], folder)
        if step["shown"] is None:
            return step[0]
        if not agree(step["shown"], real):
            lines = (text.splitlines() for text in (step["shown"], real))
            stale.append("\n".join(difflib.unified_diff(*lines, str(page), "now", lineterm="")))
        return f"```{step['language']}\n{step['code']}```\n\n```text\n{real}```\n"

    text = _STEP.sub(take, page.read_text("utf-8"))
    for figure in _FIGURE.findall(text):
        # figures/report-spectra.png is the file report/spectra.png.
        made = Path(folder, Path(figure).name.replace("-", "/"))
        if not made.is_file():
            sys.exit(f"{page} shows {figure}, and does not make it.")
        if write:
            shutil.copy(made, page.parent / figure)
    if write:
        page.write_text(text, "utf-8")
    return stale


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=PAGES)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    stale = []
    for page in arguments.pages:
        print(f"Running {page.name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            stale += _follow(page, folder, arguments.write)
    if stale and not arguments.write:
        print(*stale, "This output is out of date. `make tutorials` renews it.", sep="\n\n")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
