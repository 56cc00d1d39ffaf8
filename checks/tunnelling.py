"""Run the recipe of docs/thermal.md with the real CosmoTransitions, and compare with templates.

Exits with 1 unless the recipe gives the shipped configs/action.csv. Files go into results/.
"""

import contextlib
import re
import sys
from pathlib import Path

import numpy as np

import thinwall

ROOT = Path(__file__).parents[1]


def peak(signal: thinwall.Signal) -> tuple[float, float]:
    """The frequency and the height, from a parabola through the three highest points."""
    top = int(signal.omega_h2.argmax())
    x, y = (np.log(values[top - 1 : top + 2]) for values in (signal.frequency, signal.omega_h2))
    parabola = np.polynomial.Polynomial.fit(x, y, 2)
    (at,) = parabola.deriv().roots()
    return float(np.exp(at)), float(np.exp(parabola(at)))


def against_templates(model: thinwall.Model) -> None:
    """The usual template is the flat spectrum of an exponential rate, with one β/H."""
    entries, k = model.to_dict(), "0.2:3:16"
    thermal, ours = entries["thermal"], thinwall.today(model, k=k)
    shared = {name: entries[name] for name in ("alpha", "temperature", "g_star")}
    templates = {
        "d ln Γ/dt at percolation": thermal["slope_over_h"],
        "the bubbles' separation at percolation": (8 * np.pi) ** (1 / 3)
        / thermal["r_percolation_h"],
    }
    frequency, height = peak(ours)
    print(f"\nOurs peaks at {frequency:.3g} Hz and h²Ω = {height:.3g}, with SNR {ours.snr:.4g}.\n")
    print("| β from | β/H | peak frequency | peak height | SNR |\n|---|---|---|---|---|")
    for name, ratio in templates.items():
        theirs = thinwall.today(thinwall.Model(xi=1), beta_over_h=ratio, k=k, **shared)
        factors = (*np.divide(peak(theirs), peak(ours)), theirs.snr / ours.snr)
        print(f"| {name} | {ratio:.3g} | " + " | ".join(f"{x:.3g}×" for x in factors) + " |")


def main() -> int:
    page = (ROOT / "docs/thermal.md").read_text("utf-8")
    recipe, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1], {}
    (out := ROOT / "results/tunnelling").mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(out):
        exec(recipe, names)
        header = "T [GeV],S3 [GeV],DeltaV [GeV^4]"
        np.savetxt("action.csv", names["rows"], "%.7g", ",", header=header, comments="")
    against_templates(names["model"])
    shipped = np.loadtxt(ROOT / "configs/action.csv", delimiter=",", skiprows=2)
    gap = abs(shipped / names["rows"] - 1).max()
    print(f"\nThe shipped table differs from the recipe's by {gap:.1e} at most.")
    return int(not gap < 1e-4)


if __name__ == "__main__":
    sys.exit(main())
