"""Writing report.html, report.json and the figures of any study."""

import base64
import json
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from ..basics.errors import InputError
from ..basics.spectrum import plain
from ..basics.types import FilePath
from ..basics.version import VERSION
from ..files.sheets import Table
from ..files.writing import user_path, write_whole
from .canvas import Figure, figure_bytes, own_style

REPORT_FORMAT = 1


@dataclass(frozen=True)
class Section:
    """One part of a report. `name` is the stem of its figure and CSV files."""

    name: str
    heading: str
    paragraphs: Sequence[str] = ()
    figure: Figure | Callable[[], Figure] | None = None
    """One that is drawn only when the page is written cannot cost it its numbers."""
    table: Table | None = None
    """Shown in the page."""
    numbers: Table | None = None
    """Written as CSV."""
    is_folded: bool = False
    """Whether only the heading shows, until the reader opens it."""


@dataclass(frozen=True)
class Report:
    """A page: a headline, its reasons, and sections."""

    title: str
    headline: str
    reasons: Sequence[str]
    command: str
    sections: Sequence[Section]
    data: dict[str, Any] = field(default_factory=dict)
    failed_checks: Table | None = None
    """Shown under the reasons."""
    notes: Sequence[str] = ()
    """Shown under the first section."""
    leads_with_figure: bool = False
    """Whether the first section's figure follows the reasons at once, with its text below it."""

    def write(self, out: FilePath, inputs: Iterable[FilePath] = ()) -> None:
        """Write every file into the folder `out`, unless one would replace one of the `inputs`."""
        folder = user_path(out)
        self._refuse_to_replace(folder, inputs)
        self._write_numbers(folder)
        images, failures = self._draw(folder)
        source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        page = template.render(report=self, images=images, failures=failures, version=VERSION)
        write_whole(folder / "report.html", page.encode(errors="replace"))

    def _file_names(self) -> list[str]:
        """All that `write` puts in its folder."""
        names = ["report.json", "report.html"]
        names += [f"{section.name}.csv" for section in self.sections if section.numbers]
        names += [f"{section.name}.png" for section in self.sections if section.figure]
        return names

    def _refuse_to_replace(self, folder: Path, inputs: Iterable[FilePath]) -> None:
        written = {(folder / name).resolve() for name in self._file_names()}
        for path in inputs:
            if user_path(path).resolve() in written:
                raise InputError(f"the report would replace {path}: choose another folder for it")

    def _write_numbers(self, folder: Path) -> None:
        header = {
            "format": REPORT_FORMAT,
            "thinwall": VERSION,
            "title": self.title,
            "command": self.command,
        }
        text = json.dumps(plain(header | self.data), allow_nan=False, indent=1)
        write_whole(folder / "report.json", text.encode())
        for section in self.sections:
            if section.numbers is not None:
                write_whole(folder / f"{section.name}.csv", section.numbers.to_csv())

    def _draw(self, folder: Path) -> tuple[dict[str, str], dict[str, str]]:
        """By the section's name: each figure in base 64, and why any could not be drawn."""
        images, failures = {}, {}
        for section in self.sections:
            if section.figure is None:
                continue
            path = folder / f"{section.name}.png"
            try:
                png = _as_png(section.figure)
            except Exception as error:
                failures[section.name] = f"The figure {path.name} could not be drawn: {error!r}"
                logging.getLogger("thinwall").warning(failures[section.name])
                path.unlink(missing_ok=True)  # of an earlier run
                continue
            write_whole(path, png)
            images[section.name] = base64.b64encode(png).decode()
        return images, failures


def _as_png(figure: Figure | Callable[[], Figure]) -> bytes:
    with own_style():
        drawn = figure if isinstance(figure, Figure) else figure()
        return figure_bytes(drawn, "png", 120)
