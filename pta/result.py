"""What a fit to a free spectrum returns."""

import io
import math
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..basics.errors import InputError
from ..basics.spectrum import plain
from ..basics.types import Array, FilePath
from ..files.writing import check_writable, is_hdf5, user_path, write_whole
from .free_spectrum import FreeSpectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LABELS = {
    "alpha": r"\alpha",
    "beta_over_h": r"(\beta/H)",
    "temperature": r"(T/\mathrm{GeV})",
    "amplitude": "A",
}


@dataclass(frozen=True, kw_only=True)
class Binaries:
    """The fit of supermassive black hole binaries alone, with the names of `PulsarFit`."""

    posterior: dict[str, Array]
    posterior_error: dict[str, Array]
    log_evidence: float
    log_evidence_error: float


@dataclass(frozen=True, kw_only=True, eq=False)
class PulsarFit:
    """Colliding bubbles, fitted to a pulsar timing array's free spectrum.

    Each `_error` is numerical: that of the sums, and of the signal table.

    Attributes
    ----------
    posterior, posterior_error
        For each free parameter, the 16, 50 and 84 % points.
    best_fit, best_fit_error
        The free parameters of the highest likelihood.
    log_likelihood, log_likelihood_error
        ln L there.
    log_evidence, log_evidence_error
        ln Z, the logarithm of the mean of L over the prior.
    binaries
        `posterior` and `log_evidence`, with their errors, for binaries alone.
    log_bayes_factor, log_bayes_factor_error
        ln Z, less that of binaries alone.
    frequency, omega_h2
        The bins in Hz, and the 16, 50 and 84 % points of h²Ω in each, as [bin, 3].
    converged
        False if the samples were too few for these errors to be trusted.
    notes
        Where the result depends on the prior, or lies where the model fails.
    priors, parameters
        The ends of each free parameter's prior, and all that was fixed.
    samples, weights
        Each free parameter's values in a weighted sample of the posterior.
    """

    posterior: dict[str, Array]
    posterior_error: dict[str, Array]
    best_fit: dict[str, float]
    best_fit_error: dict[str, float]
    log_likelihood: float
    log_likelihood_error: float
    log_evidence: float
    log_evidence_error: float
    binaries: Binaries
    log_bayes_factor: float
    log_bayes_factor_error: float
    frequency: Array
    omega_h2: Array
    converged: bool
    notes: tuple[str, ...]
    priors: dict[str, tuple[float, float]]
    parameters: dict[str, float | str | None]
    samples: dict[str, Array] = field(repr=False)
    weights: Array = field(repr=False)
    _sample_log_likelihood: Array = field(repr=False)
    _data: FreeSpectrum = field(repr=False)

    @property
    def bayes_factor(self) -> float:
        """The evidence over that of binaries alone."""
        return math.exp(min(self.log_bayes_factor, 700))

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON. The samples are left out."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        values["parameters"] = {
            name: "inf" if value == math.inf else value for name, value in self.parameters.items()
        }
        values |= {"binaries": vars(self.binaries), "bayes_factor": self.bayes_factor}
        entries: dict[str, Any] = plain(values)
        return entries

    def summary(self) -> str:
        """A table for the terminal, without the notes."""
        fixed = [
            f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in self.parameters.items()
            if value is not None and name not in ("folder", "seed")
        ]
        lines = [f"{self.parameters['folder']}: {', '.join(fixed)}"]
        lines.append(
            f"{'':<12}" + "".join(f"{x:>20}" for x in ("16 %", "50 %", "84 %", "best fit"))
        )
        for name, quantiles in self.posterior.items():
            values = [*quantiles, self.best_fit[name]]
            lines.append(
                _row(name, values, [*self.posterior_error[name], self.best_fit_error[name]])
            )
        lines.append(
            f"ln Z = {_logarithm(self.log_evidence, self.log_evidence_error)}; at the best fit "
            f"ln L = {_logarithm(self.log_likelihood, self.log_likelihood_error)}"
        )
        alone = self.binaries
        lines.append(
            f"Binaries alone: ln Z = {_logarithm(alone.log_evidence, alone.log_evidence_error)}"
        )
        for name, quantiles in alone.posterior.items():
            lines.append(_row(name, list(quantiles), list(alone.posterior_error[name])))
        lines.append(
            f"Bayes factor over binaries alone: {self.bayes_factor:.3g} "
            f"(ln B = {_logarithm(self.log_bayes_factor, self.log_bayes_factor_error)})"
            + ("" if self.converged else " (not converged)")
        )
        return "\n".join(lines)

    def plot(self, title: str | None = None) -> "Figure":
        """A matplotlib figure: the data's violins with the posterior's band, and a corner plot."""
        from .figure import fit_figure

        if title is None:
            title = (
                f"{self.parameters['folder']}: Bayes factor {self.bayes_factor:.3g} "
                "over binaries alone"
            )
        return fit_figure(self, self._data, title)

    def save_samples(self, path: FilePath) -> None:
        """Write the weighted samples as a text file that getdist and corner read.

        Its columns are the weight, −ln L, and log₁₀ of each free parameter. For getdist, the
        files of the same name that end in .paramnames and .ranges are written beside it.
        """
        check_samples_path(path)
        place, names = user_path(path), [f"log10_{name}" for name in self.samples]
        columns = [self.weights, -self._sample_log_likelihood]
        columns += [np.log10(values) for values in self.samples.values()]
        table = io.BytesIO()
        header = " ".join(["weight", "minus_log_likelihood", *names])
        np.savetxt(table, np.column_stack(columns), fmt="%.8g", header=header)
        labels = [f"log10_{name} \\log_{{10}}{LABELS[name]}\n" for name in self.samples]
        ranges = [
            f"log10_{name} {math.log10(low):.8g} {math.log10(high):.8g}\n"
            for name, (low, high) in self.priors.items()
        ]
        write_whole(place, table.getvalue())
        write_whole(place.with_suffix(".paramnames"), "".join(labels).encode())
        write_whole(place.with_suffix(".ranges"), "".join(ranges).encode())


def check_samples_path(path: FilePath) -> None:
    """Refuse a name under which getdist would not find the samples."""
    if user_path(path).suffix != ".txt":
        raise InputError(f"samples = {path} must end in .txt, or getdist cannot find it")
    if is_hdf5(path) or user_path(path).is_dir():
        raise InputError(f"{path} is a folder or an HDF5 file: choose another name")
    check_writable(user_path(path).parent)


def _logarithm(value: float, error: float) -> str:
    """The error is at least that of the last digit."""
    return f"{value:.3f} ± {max(error, 0.001):.3f}"


def _row(name: str, values: list[float], errors: list[float]) -> str:
    """An error is shown only if it reaches the last digit."""
    cells = [
        f"{value:.4g} ± {error:.1g}" if error > 1e-4 * value else f"{value:.4g}"
        for value, error in zip(values, errors, strict=True)
    ]
    return f"{name:<12}" + "".join(f"{cell:>20}" for cell in cells)
