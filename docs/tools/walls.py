"""Draw the picture of colliding walls on the manual's first page."""

from pathlib import Path

import thinwall
from thinwall.compare.reports.figures import slice_figure
from thinwall.sim.geometry.slice import wall_slice

figure = slice_figure(wall_slice(thinwall.Model(), bubbles=120, seed=1))
figure.savefig(Path(__file__).parents[1] / "walls.png", dpi=90)
