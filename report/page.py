"""Writing report.html, report.json and the figures of any study."""

import base64
import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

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


@dataclass(frozen=True)
class Report:
    """A page: a headline, its reasons, and sections."""

    title: str
    headline: str
    reasons: Sequence[str]
    command: str
    sections: Sequence[Section]
    data: dict[str, Any] = field(default_factory=dict)

    def write(self, out: FilePath) -> None:
        """Write every file into the folder `out`. The page embeds its figures."""
        folder, version = user_path(out), VERSION
        header = {
            "format": REPORT_FORMAT,
            "thinwall": version,
            "title": self.title,
            "command": self.command,
        }
        text = json.dumps(plain(header | self.data), allow_nan=False, indent=1)
        write_whole(folder / "report.json", text.encode())
        for section in self.sections:
            if section.numbers is not None:
                write_whole(folder / f"{section.name}.csv", section.numbers.to_csv())
        images, failures = self._draw(folder)
        source = resources.files(__package__).joinpath("page.html")
        template = jinja2.Environment(autoescape=True).from_string(source.read_text("utf-8"))
        page = template.render(report=self, images=images, failures=failures, version=version)
        write_whole(folder / "report.html", page.encode(errors="replace"))

    def _draw(self, folder: Path) -> tuple[dict[str, str], dict[str, str]]:
        """By the section's name: each figure in base 64, and why any could not be drawn."""
        images, failures = {}, {}
        for section in self.sections:
            if (figure := section.figure) is None:
                continue
            try:
                with own_style():
                    png = figure_bytes(
                        figure if isinstance(figure, Figure) else figure(), "png", 120
                    )
            except Exception as error:
                failures[section.name] = (
                    f"The figure {section.name}.png could not be drawn: {error!r}"
                )
                logging.getLogger("thinwall").warning(failures[section.name])
                (folder / f"{section.name}.png").unlink(missing_ok=True)  # of an earlier run
                continue
            write_whole(folder / f"{section.name}.png", png)
            images[section.name] = base64.b64encode(png).decode()
        return images, failures
