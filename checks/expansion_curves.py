"""The figure and the tables of docs/expansion.md, from the integrals. About two minutes.

python checks/expansion_curves.py [FIGURE.png]
"""

import math
import sys
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

import thinwall
from thinwall.report.axes import K_LABEL, colour, gradient, panels

RATIOS = (3, 5, 10, 30, 100, 1000, math.inf)
DAMPINGS = {"envelope": {"tau": 0}, "ξ = 1": {"xi": 1}, "τ = ∞": {"tau": math.inf}}
K = np.concatenate([10 ** np.arange(-3, -0.9, 0.25), np.geomspace(0.16, 10, 16)])
RTOL = 3e-3


def curve(ratio: float, damping: dict, alpha: float = math.inf) -> CubicSpline:
    """ln Δ against ln k."""
    expansion = {"expansion": True, "beta_over_h": ratio, "alpha": alpha}
    model = thinwall.Model(**damping, **(expansion if ratio < math.inf else {}))
    spectrum = thinwall.integrate(model, k=K, rtol=RTOL)
    if not spectrum.converged:
        print(spectrum.model["label"], *spectrum.notes)
    return CubicSpline(np.log(K), np.log(spectrum.delta))


def peak(logs: CubicSpline) -> tuple[float, float]:
    x = np.linspace(-2, 2, 4001)
    return math.exp(x[logs(x).argmax()]), math.exp(logs(x).max())


def table(*rows: list) -> None:
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def main() -> None:
    curves = {(name, r): curve(r, d) for name, d in DAMPINGS.items() for r in RATIOS}
    curves |= {("ξ = 1, α = 0.1", r): curve(r, {"xi": 1}, 0.1) for r in RATIOS}

    rows = [["β/H", *(f"{r:g}" for r in RATIOS[:-1])]]
    for name in dict.fromkeys(name for name, _ in curves):
        flat, own = curves[name, math.inf], [curves[name, r] for r in RATIOS[:-1]]
        rows.append([f"{name}: peak height", *(f"{peak(flat)[1] / peak(c)[1]:.2f}" for c in own)])
        if name == "ξ = 1" or "α" in name:
            rows.append(["its k", *(f"{peak(flat)[0] / peak(c)[0]:.2f}" for c in own)])
        for k in (0.1, 0.01) if name in ("ξ = 1", "τ = ∞") else ():
            ratios = (math.exp(flat(math.log(k)) - c(math.log(k))) for c in own)
            rows.append([f"at k = {k:g}", *(f"{x:.2f}" if x < 10 else f"{x:.0f}" for x in ratios)])
    table(*rows)

    rows = [["β/H", "peak Δ: ours", "the fit", "its k: ours", "the fit"]]
    for r in (5, 10, 30):
        k, height = peak(curves["ξ = 1", r])
        fit = 0.06 * (1 + 0.8 * (1 - math.exp(r**-0.5))), 0.7 * (1 + 1.8 * r**-1.2)
        rows.append([r, f"{height:.4f}", f"{fit[0]:.4f}", f"{k:.3f}", f"{fit[1]:.3f}"])
    table(*rows)

    figure, (axes,) = panels(1, 3, size=(11, 4.2), sharey=True)
    k, shades = np.geomspace(K[0], K[-1], 200), gradient("viridis", 0.85, 0.15, len(RATIOS) - 1)
    for panel, name in zip(axes, DAMPINGS, strict=True):
        for r, shade in zip(RATIOS, [*shades, colour(-1)], strict=True):
            style = "--" if r == math.inf else "-"
            label = f"β/H = {r:g}".replace("inf", "∞")
            panel.loglog(k, np.exp(curves[name, r](np.log(k))), style, color=shade, label=label)
        panel.set(xlabel=K_LABEL, title=name, ylim=(1e-8, 0.2))
    axes[0].set_ylabel("Δ")
    axes[-1].legend(loc="lower right")
    path = Path([*sys.argv, "results/expansion.png"][1])
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main()
