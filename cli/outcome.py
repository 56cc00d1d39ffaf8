"""What a command prints, the files that go with it, and its exit status."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ..basics.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..basics.spectrum import Spectrum

DONE, DISAGREE, BAD_INPUT, INCONCLUSIVE, BUG, WORKERS_LOST = 0, 1, 2, 3, 70, 75

_VERDICT_STATUS = {"PASS": DONE, "FAIL": DISAGREE, "INCONCLUSIVE": INCONCLUSIVE}
_FIGURE_TYPES = (".png", ".pdf", ".svg")


class Result(Protocol):
    """What a public function returns. It also has a `verdict`, or else `converged`."""

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""

    def summary(self) -> str:
        """What is printed otherwise."""


class Plottable(Result, Protocol):
    """A result that draws its own figure."""

    def plot(self, title: str | None = None) -> "Figure":
        """What --plot saves."""


@dataclass(frozen=True)
class Outcome:
    """`data` is printed under --json and `text` otherwise; `notes` go to standard error."""

    data: dict[str, Any]
    text: str
    notes: Sequence[str] = ()
    status: int = DONE

    @classmethod
    def of(cls, result: "Result") -> "Outcome":
        """From a result that has a verdict, or else says whether it converged."""
        if verdict := getattr(result, "verdict", None):
            status = _VERDICT_STATUS[verdict]
        else:
            status = DONE if getattr(result, "converged", False) else INCONCLUSIVE
        return cls(result.to_dict(), result.summary(), getattr(result, "notes", ()), status)


@dataclass(frozen=True)
class Presentation:
    """The settings that say how to show a result."""

    title: str | None
    axis: str
    plot: str | None
    csv: str | None

    @classmethod
    def take(cls, settings: dict[str, Any]) -> "Presentation":
        """Take them out of `settings`, and check them before any work is done."""
        from ..files.writing import check_writable, is_hdf5
        from ..settings.output import AXIS

        title, plot, csv = (settings.pop(name, None) for name in ("title", "plot", "csv"))
        if plot is not None and Path(plot).suffix.lower() not in _FIGURE_TYPES:
            raise InputError(f"plot = {plot} must end in {', '.join(_FIGURE_TYPES)}")
        for path in (Path(name) for name in (plot, csv) if name is not None):
            if path.is_dir() or is_hdf5(path):
                raise InputError(f"{path} is a folder or an HDF5 file: choose another name")
            check_writable(path.parent)
        return cls(title, AXIS.read(settings.pop("axis", None)), plot, csv)

    def spectra(self, spectra: "Sequence[Spectrum]", strict: bool) -> Outcome:
        """Show spectra. If `strict`, one that has not converged sets the exit status."""
        from ..report.export import plot, summary, write_csv

        missed = strict and not all(spectrum.converged for spectrum in spectra)
        items = [spectrum.to_dict() for spectrum in spectra]
        notes = list(dict.fromkeys(note for spectrum in spectra for note in spectrum.notes))
        data = items[0] if len(items) == 1 else {"spectra": items}
        outcome = Outcome(
            data, summary(spectra, self.axis), notes, INCONCLUSIVE if missed else DONE
        )
        outcome = self.with_csv(outcome, lambda path: write_csv(path, *spectra))
        return self.with_figure(outcome, lambda: plot(*spectra, title=self.title, axis=self.axis))

    def with_csv(self, outcome: Outcome, save: Callable[[str], None]) -> Outcome:
        """Save the table, if one is wanted."""
        if self.csv is not None:
            try:
                save(self.csv)
            except InputError as error:  # as on a full disk; the numbers are still printed
                notes = [*outcome.notes, f"There is no CSV file: {error}"]
                return replace(outcome, notes=notes, status=BAD_INPUT)
        return outcome

    def plottable(self, result: "Plottable") -> Outcome:
        """Show a result that draws its own figure."""
        return self.with_figure(Outcome.of(result), lambda: result.plot(self.title))

    def with_figure(self, outcome: Outcome, figure: "Callable[[], Figure]") -> Outcome:
        """Add the title to `outcome`, and save the figure if one is wanted."""
        return self._titled(replace(outcome, notes=[*outcome.notes, *self._draw(figure)]))

    def _draw(self, figure: "Callable[[], Figure]") -> list[str]:
        """Save the figure, if one is wanted. A failure gives a note, and so costs no number."""
        if self.plot is not None:
            try:
                _save(figure(), self.plot)
            except Exception as error:
                return [f"There is no figure {self.plot}: {str(error) or type(error).__name__}"]
        return []

    def _titled(self, outcome: Outcome) -> Outcome:
        if self.title is None:
            return outcome
        data, text = outcome.data | {"title": self.title}, f"{self.title}\n{outcome.text}"
        return Outcome(data, text, outcome.notes, outcome.status)


def _save(figure: "Figure", path: str) -> None:
    from ..files.writing import write_whole
    from ..report.canvas import figure_bytes

    write_whole(path, figure_bytes(figure, Path(path).suffix.lower()[1:], dpi=150))
