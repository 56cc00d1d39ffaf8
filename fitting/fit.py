"""The broken power law that best describes a spectrum."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..app.sources import spectrum_of
from ..basics.display import html_table
from ..basics.progress import shows_progress
from ..basics.spectrum import Spectrum, plain
from ..basics.types import Array, Numbers, Progress
from ..model.model import Model, description_of
from .solver import NAMES, misfits, solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORM = "Δ = delta_peak (a + b)^c / [b x^(−a/c) + a x^(b/c)]^c, x = k/k_peak"
_MEANINGS = ("height of the peak", "its position", "Δ ∝ k^a below", "Δ ∝ k^−b above", "its width")


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """Δ = delta_peak (a + b)^c / [b x^(−a/c) + a x^(b/c)]^c, with x = k/k_peak.

    Attributes
    ----------
    parameters, errors
        By name: delta_peak, k_peak, a, b and c. The slopes are a below the peak and −b above it.
    covariance
        Of the parameters, in that order.
    chi2, dof, p_value
        The goodness of fit. χ² and p are None unless the points have statistical errors.
    rms_misfit, max_misfit
        Of Δ/fit − 1 over the points.
    converged
        False if the points do not constrain the fit, or had not converged themselves.
    notes
        Why not, and what the errors mean.
    spectrum
        The points that were fitted.
    """

    parameters: dict[str, float]
    errors: dict[str, float]
    covariance: Array
    chi2: float | None
    dof: int
    p_value: float | None
    rms_misfit: float
    max_misfit: float
    converged: bool
    notes: tuple[str, ...]
    spectrum: Spectrum

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return plain({"form": _FORM} | values | {"spectrum": self.spectrum.to_dict()})

    def summary(self) -> str:
        """The result for the terminal, without the notes."""
        k, label = self.spectrum.k, description_of(self.spectrum).label
        rows = zip(self.parameters.items(), self.errors.values(), _MEANINGS, strict=True)
        return "\n".join(
            [
                f"{label}: {len(k)} points, {k.min():.3g} ≤ k ≤ {k.max():.3g}",
                _FORM,
                *(f"{n:>10} = {x:<10.4g} ± {e:<8.2g} {meaning}" for (n, x), e, meaning in rows),
                self._goodness(),
            ]
        )

    def plot(self, title: str | None = None) -> "Figure":
        """A matplotlib figure of the points, the curve and their ratio."""
        from .figure import fit_figure

        if title is None:
            title = f"{description_of(self.spectrum).label}\n{self._goodness()}"
        label = ", ".join(f"{name} = {value:.3g}" for name, value in self.parameters.items())
        return fit_figure(self.spectrum, np.log(list(self.parameters.values())), label, title)

    def _repr_html_(self) -> str:
        columns: dict[str, Any] = {"parameter": self.parameters, "value": self.parameters.values()}
        caption = f"{description_of(self.spectrum).label}: {self._goodness()}"
        return html_table(caption, columns | {"error": self.errors.values()}, (_FORM, *self.notes))

    def _goodness(self) -> str:
        line = f"misfit {self.rms_misfit:.1%} rms, {self.max_misfit:.1%} at most"
        if self.chi2 is not None:
            line = f"χ²/dof = {self.chi2:.1f}/{self.dof}, p = {self.p_value:.2g}; {line}"
        return line if self.converged else f"{line} (not converged)"


@shows_progress
def fit(
    source: Model | Spectrum,
    *,
    k: Numbers | None = None,
    rtol: float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the broken power law of Lewicki & Vaskonen (arXiv:2208.11697) to a spectrum.

    Parameters
    ----------
    source
        A model to integrate, or a finished spectrum, whose covariance is used if it has one.
    k, rtol
        For a model: the wavenumbers to fit, "0.01:10:25" by default, and their accuracy, 1e-3.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Fit
        The five parameters with their errors, and how well the curve fits.

    Examples
    --------
    >>> import thinwall
    >>> envelope = thinwall.fit(thinwall.Model(tau=0), k="0.1:5:8")
    >>> round(envelope.parameters["a"])  # Δ rises as k³
    3
    """
    spectrum = spectrum_of(source, k, rtol, "0.01:10:25", progress)
    solution = solve(spectrum)
    values, ratios = np.exp(solution.logs), misfits(spectrum, solution.logs)
    covariance = solution.covariance * np.outer(values, values)
    return Fit(
        parameters=dict(zip(NAMES, values.tolist(), strict=True)),
        errors=dict(zip(NAMES, np.sqrt(abs(np.diag(covariance))).tolist(), strict=True)),
        covariance=covariance,
        chi2=solution.chi2,
        dof=len(spectrum.k) - len(NAMES),
        p_value=solution.p_value,
        rms_misfit=float(np.sqrt(np.mean(ratios**2))),
        max_misfit=float(np.max(abs(ratios))),
        converged=spectrum.converged and solution.reliable,
        notes=(*spectrum.notes, *solution.notes),
        spectrum=spectrum,
    )
