"""Published fits over our curves. They are shown, and never used to compute or judge anything."""

import math
from typing import Any

import numpy as np

from ..analytic import fast
from ..basics.types import Array
from ..files.sheets import Table
from ..fitting.fit import fit
from ..fitting.solver import NAMES
from ..model import contents_of
from ..model.model import Model
from ..report.axes import K_LABEL, colour, panels
from ..report.page import Section
from .curves import Grids, Spectra

_CAVEAT = (
    "These fits were read from public codes that transcribe them (PhaseTracer, TransitionListener, "
    "PTPlot), not from the papers' own tables. Check them there before quoting them."
)

# Lewicki & Vaskonen, v = 1: our model's parameters, and their A, k_p, a, b, c.
_SHAPES: dict[str, tuple[dict[str, Any], tuple[float, ...]]] = {
    "envelope": ({"tau": 0}, (0.0378, 1.33, 3.08, 0.98, 1.91)),
    "D = 1": ({"tau": math.inf}, (0.0593, 0.64, 1.03, 1.84, 1.45)),
    "ξ = 1": ({"xi": 1}, (0.0513, 0.77, 2.41, 2.42, 4.08)),
    # That these two rows are shells which slow to 1/√3 is our reading of them.
    "D = 1, then cs": ({"tau": math.inf, "v_after": "cs"}, (0.0336, 0.44, 1.00, 1.39, 0.71)),
    "ξ = 1, then cs": ({"xi": 1, "v_after": "cs"}, (0.0364, 0.44, 2.02, 1.38, 1.48)),
}
_SHAPE_RANGE = (0.03, 10.0)


def broken_power_law(k: Array, parameters: tuple[float, ...]) -> Array:
    """The shape that Lewicki & Vaskonen fit."""
    height, peak, a, b, c = parameters
    return height * ((a + b) / (b * (k / peak) ** (-a / c) + a * (k / peak) ** (b / c))) ** c


def jinno_takimoto(v: Array) -> tuple[Array, Array]:
    """The envelope's peak, k and Δ, of arXiv:1605.01403."""
    frequency = 0.35 / (1 + 0.069 * v + 0.69 * v**4)
    return 2 * np.pi * frequency, 0.48 * v**3 / (1 + 5.3 * v**2 + 5 * v**4)


def huber_konstandin(v: Array) -> tuple[Array, Array]:
    """The envelope's peak, k and Δ, of arXiv:0806.1828."""
    return 2 * np.pi * 0.62 / (1.8 - 0.1 * v + v**2), 0.11 * v**3 / (0.42 + v**2)


def shape_section(spectra: Spectra, grids: Grids) -> Section:
    """The simulated spectra of Lewicki & Vaskonen over ours."""
    k = np.array([x for x in grids.dense_k if _SHAPE_RANGE[0] <= x <= _SHAPE_RANGE[1]])
    figure, axes = panels(2, size=(7.5, 6.5), sharex=True, height_ratios=(2, 1))
    (top, bottom), rows = axes[:, 0], list[list[Any]]()
    for index, (name, (damping, parameters)) in enumerate(_SHAPES.items()):
        model = Model(1, **damping)
        ours, theirs = fast.spectrum(model, k, spectra.rtol), broken_power_law(k, parameters)
        for x in k[~(ours.error <= spectra.rtol * ours.delta)]:
            spectra.missed.append({"v": 1.0, **contents_of(model)["damping"], "k": x})
        top.loglog(k, ours.delta, color=colour(index), label=name)
        top.loglog(k, theirs, "--", color=colour(index))
        bottom.plot(k, theirs / ours.delta, color=colour(index))
        rows += [[name, *row] for row in zip(k, ours.delta, ours.error, theirs, strict=True)]
    top.set(ylabel="Δ")
    top.legend(loc="lower center")
    bottom.set(xlabel=K_LABEL, ylabel="fit / ours")
    return Section(
        "published_shapes",
        "Published fits: the spectrum at v = 1",
        [
            "Dashed: fits to simulations by Lewicki & Vaskonen, arXiv:2208.11697. “Then cs” is "
            "a speed of 1/√3 after interception, which is our reading of their fluid shells.",
            _CAVEAT,
        ],
        figure,
        numbers=Table(("model", "k", "delta", "error", "fit"), rows),
    )


def parameter_section(spectra: Spectra, grids: Grids) -> Section:
    """Our own parameters for that shape, beside theirs."""
    shown, numbers = list[list[Any]](), list[list[Any]]()
    for name, (damping, published) in _SHAPES.items():
        ours = fit(Model(1, **damping), k=grids.fitted_k, rtol=spectra.rtol)
        values, errors = ours.parameters.values(), ours.errors.values()
        cells = [f"{value:.3g} ± {error:.1g}" for value, error in zip(values, errors, strict=True)]
        misfit = f"{ours.rms_misfit:.1%}, {ours.max_misfit:.1%}"
        shown.append(
            [name, "ours", *cells, misfit + ("" if ours.converged else " (not converged)")]
        )
        shown.append([name, "published", *(f"{value:g}" for value in published), ""])
        numbers.append([name, *values, *errors, ours.rms_misfit, ours.max_misfit, *published])
    columns = [*NAMES, *(f"{name}_error" for name in NAMES), "rms_misfit", "max_misfit"]
    return Section(
        "parameters",
        "Broken power laws at v = 1",
        [
            f"Δ = delta_peak (a + b)^c / [b x^(−a/c) + a x^(b/c)]^c with x = k/k_peak, fitted to "
            f"the integrals at k = {grids.fitted_k} (first:last:count) with equal weights in ln Δ. "
            "An error moves the curve by as much as it misfits."
        ],
        table=Table(("model", "fit", *NAMES, "misfit: rms, largest"), shown),
        numbers=Table(("model", *columns, *(f"{name}_published" for name in NAMES)), numbers),
    )


def peak_section(spectra: Spectra, grids: Grids) -> Section:
    """Two fits of the envelope's peak over ours."""
    speeds, smooth = np.array(grids.peak_speeds), np.linspace(min(grids.peak_speeds), 1, 100)
    peaks = [spectra.peak(v, 0.0) for v in grids.peak_speeds]
    heights = []
    for v, (k, k_error) in zip(grids.peak_speeds, peaks, strict=True):
        height, aside = spectra.along(v, 0.0, (k, k + min(k_error, k)))
        heights.append((height.value, height.error + abs(aside.value - height.value)))
    columns = {"v": speeds}
    figure, axes = panels(1, 2, size=(10, 4.2))
    fits = {"Jinno & Takimoto": jinno_takimoto, "Huber & Konstandin": huber_konstandin}
    for side, (name, ours) in enumerate((("k_peak", peaks), ("delta_peak", heights))):
        panel, (values, errors) = axes[0, side], np.array(ours).T
        panel.errorbar(speeds, values, errors, fmt="o", color="black", label="ours")
        columns |= {name: values, f"{name}_error": errors}
        for index, (authors, form) in enumerate(fits.items()):
            panel.plot(smooth, form(smooth)[side], "--", color=colour(index), label=authors)
            columns[f"{name}_{form.__name__}"] = form(speeds)[side]
        panel.set(xlabel="v", ylabel=(f"peak {K_LABEL}", "peak Δ")[side])
    axes[0, 1].legend()
    return Section(
        "published_peaks",
        "Published fits: the envelope's peak",
        [
            "Jinno & Takimoto, arXiv:1605.01403, fit these same integrals. Huber & Konstandin, "
            "arXiv:0806.1828, fit simulations.",
            _CAVEAT,
        ],
        figure,
        numbers=Table(list(columns), np.transpose(list(columns.values())).tolist()),
    )
