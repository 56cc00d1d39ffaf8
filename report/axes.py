"""What all figures share. They use no pyplot, so they need no display and touch no global state."""

from typing import Any

import numpy as np

from ..basics.types import Array
from .canvas import Axes, Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

K_LABEL = "k / β"


def colour(index: int) -> str:
    """The colour of the curve with this number."""
    return _COLOURS[index % len(_COLOURS)]


def gradient(name: str, first: float, last: float, count: int) -> Array:
    """Colours from a stretch of one of matplotlib's colour maps."""
    from matplotlib import colormaps

    return np.asarray(colormaps[name](np.linspace(first, last, count)))


def literal(text: str) -> str:
    """Keep matplotlib from reading dollar signs as mathematics, or failing on odd bytes."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def panels(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (7.5, 5.0), **options: Any
) -> tuple[Figure, Array]:
    """A figure and its 2-D array of axes."""
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for panel in axes.flat:
        panel.grid(alpha=0.25)
    return figure, axes


def readable_log_axis(panel: Axes) -> None:
    """Label a short logarithmic x axis at 1, 2 and 5, in plain figures."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    low, high = panel.get_xlim()
    if high / low < 300:
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())
