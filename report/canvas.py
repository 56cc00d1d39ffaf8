"""matplotlib, made independent of the user's backend, LaTeX and fonts."""

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

# matplotlib refuses to load if MPLBACKEND names a backend that only the parent process has, as
# under Jupyter. Our figures need none, so the name is applied only if it is valid.
_BACKEND = os.environ.pop("MPLBACKEND", None) if "matplotlib" not in sys.modules else None
try:
    import matplotlib
finally:
    if _BACKEND is not None:
        os.environ["MPLBACKEND"] = _BACKEND
if _BACKEND:
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _BACKEND

import matplotlib.figure  # noqa: E402
import matplotlib.style  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.axis import Axis  # noqa: E402
from matplotlib.colors import LogNorm  # noqa: E402
from matplotlib.text import Text  # noqa: E402

from .fonts import find_glyphs  # noqa: E402

# Other modules take matplotlib's names from here, so that none loads it before the guard above.
__all__ = ["Axes", "Axis", "Figure", "LogNorm", "figure_bytes", "own_style"]


class Figure(matplotlib.figure.Figure):
    """A figure that never calls LaTeX, finds fonts for its text, and shows itself in a notebook."""

    def draw(self, renderer: Any) -> None:
        with self._plain_text():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with self._plain_text():
            super().savefig(*arguments, **options)

    @contextmanager
    def _plain_text(self) -> Iterator[None]:
        """Our labels are Unicode, which LaTeX refuses."""
        with matplotlib.rc_context({"text.usetex": False}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            for text in self.findobj(Text):
                text.set_usetex(False)
                find_glyphs(text)
            yield

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", 100)


@contextmanager
def own_style() -> Iterator[None]:
    """Reports look the same whatever the user's matplotlibrc says."""
    with matplotlib.style.context("default"):
        yield


def figure_bytes(figure: matplotlib.figure.Figure, kind: str, dpi: int) -> bytes:
    """The figure as a file of this kind: png, pdf or svg."""
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=dpi)
    return image.getvalue()
