"""The paper's results."""

from dataclasses import replace
from typing import Any

from ..basics.numbers import number
from ..basics.progress import shows_progress
from ..basics.spectrum import plain
from ..basics.types import FilePath, Progress
from ..files.writing import check_writable
from ..report.canvas import own_style
from .reproduction import reproduce


@shows_progress
def paper(
    *,
    rtol: float = 1e-3,
    title: str | None = None,
    out: FilePath | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Recompute the figures and claims of arXiv:1707.03111.

    Parameters
    ----------
    rtol
        The error allowed at each point of Δ.
    title
        For the report.
    out
        A folder for report.html, report.json, and each figure with its CSV file.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    dict
        Each claim with what we find, and the slopes, as plain values.

    Examples
    --------
    >>> import thinwall
    >>> results = thinwall.paper(rtol=0.03)
    >>> len(results["claims"])
    27
    """
    rtol = number("rtol", rtol, 1e-6, 0.1)
    if out is not None:
        check_writable(out)
    with own_style():
        report = reproduce(rtol, progress)
    if out is not None:
        command = f"thinwall paper --rtol {rtol:g}"
        replace(report, title=title or report.title, command=command).write(out)
    return plain(report.data | {"summary": [report.headline, *report.reasons]})
