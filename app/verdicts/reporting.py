"""Writing the report of a validation, if one is wanted."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...basics.types import FilePath
from ...compare.reports.validation import validation_report
from ...compare.validation import Validation
from ...model import Model
from ...sim.geometry.slice import wall_slice

_LARGEST_SLICE = 2000  # bubbles; beyond this the walls cannot be told apart


@dataclass(frozen=True)
class ReportSettings:
    """Where the report goes and how it looks. None stands for no report, or for a default."""

    folder: Path | None
    title: str | None
    axis: str | None

    def write_for_boxes(
        self,
        result: Validation,
        models: Sequence[Model],
        seed: int,
        command: str,
        inputs: Sequence[FilePath] = (),
    ) -> None:
        """The report on new or stored boxes. `inputs` are files that it must not replace."""
        if self.folder is None:
            return
        bubbles = result.comparisons[0].simulated.details["bubbles"]
        walls = wall_slice(models[0], min(bubbles, _LARGEST_SLICE), seed)
        title = "Boxes against integrals" if self.title is None else self.title
        report = validation_report(result, models, walls, title, command, self.axis or "k")
        report.write(self.folder, inputs)
