"""Writing report.html, report.json and the figures of any study."""

import base64
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from ..basics.spectrum import plain
from ..basics.types import FilePath
from ..basics.version import VERSION
from ..files.sheets import Table
from ..files.writing import write_whole

REPORT_FORMAT = 1


@dataclass(frozen=True)
class Section:
    """One part of a report. `name` is the stem of its figure and CSV files."""

    name: str
    heading: str
    paragraphs: Sequence[str] = ()
    figure: Figure | None = None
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
        folder, version = Path(out), VERSION
        images = {}
        for section in self.sections:
            if section.figure is not None:
                png = io.BytesIO()
                section.figure.savefig(png, format="png", dpi=120)
                write_whole(folder / f"{section.name}.png", png.getvalue())
                images[section.name] = base64.b64encode(png.getvalue()).decode()
            if section.numbers is not None:
                write_whole(folder / f"{section.name}.csv", section.numbers.to_csv())
        header = {
            "format": REPORT_FORMAT,
            "thinwall": version,
            "title": self.title,
            "command": self.command,
        }
        text = json.dumps(plain(header | self.data), allow_nan=False, indent=1)
        write_whole(folder / "report.json", text.encode())
        source = resources.files(__package__).joinpath("page.html")
        template = jinja2.Environment(autoescape=True).from_string(source.read_text("utf-8"))
        page = template.render(report=self, images=images, version=version)
        write_whole(folder / "report.html", page.encode(errors="replace"))
