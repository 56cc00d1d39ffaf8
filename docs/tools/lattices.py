"""Draw the two scalar-field lattices of comparing.md against our curves, and print the ratios."""

from pathlib import Path

import numpy as np

import thinwall
from thinwall.report.axes import colour, panels, readable_log_axis

DOCS = Path(__file__).parents[1]
WALLS = {"free walls": ("inf", "-"), "envelope": (0, "--")}
LATTICES = {"thick": "o", "thin": "s"}

figure, axes = panels(3, size=(7.5, 8), sharex=True, height_ratios=(5, 2, 2))
top, *ratio_panels = axes[:, 0]
for (walls, (tau, line)), panel in zip(WALLS.items(), ratio_panels, strict=True):
    model = thinwall.Model(v=1, tau=tau, nucleation="simultaneous")
    r_star = model.to_dict()["r_star"]
    curve = thinwall.integrate(model, k=np.geomspace(1, 22, 60) / r_star, rtol=3e-3)
    top.plot(curve.k_r_star, curve.delta / r_star**2, line, color="0.2", label=walls)
    panel.axhline(1, color="0.2", linestyle=line, linewidth=1)
    panel.set_ylabel(f"lattice / {walls}")

    for index, (name, marker) in enumerate(LATTICES.items()):
        result = thinwall.validate(model, against=DOCS / "lattices" / f"{name}.csv")
        (item,) = result.comparisons
        theirs, style = item.simulated, {"fmt": marker, "ms": 4, "color": colour(index)}
        panel.errorbar(theirs.k_r_star, item.ratio, item.ratio_error, **style)
        if walls == "envelope":
            values = theirs.delta / r_star**2, theirs.error / r_star**2
            top.errorbar(theirs.k_r_star, *values, label=f"lattice, {name} walls", **style)
        print(f"{name} walls against {walls}: {result.summary()}\n")

top.set(xscale="log", yscale="log", ylabel="Δ / (βR*)²")
top.legend()
ratio_panels[-1].set(xlabel="k R*", yscale="log")
readable_log_axis(ratio_panels[-1])
figure.savefig(DOCS / "lattices.png", dpi=100)
