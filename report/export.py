"""Spectra as figures, CSV files and terminal tables."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..basics.errors import InputError
from ..basics.spectrum import Spectrum
from ..basics.types import FilePath
from ..files.sheets import Table
from ..files.writing import is_hdf5, write_whole
from ..model import description_of
from ..settings.output import AXIS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ("k", "k_r_star", "delta", "error", "single", "single_error", "double", "double_error")


def plot(*spectra: Spectrum, title: str | None = None, axis: str = "k") -> "Figure":
    """Draw spectra: integrals as curves, and boxes as points with error bars.

    Parameters
    ----------
    *spectra
        One or more.
    title
        For the figure.
    axis
        "k", or "k_r_star" for k times the mean bubble separation, which suits different rates.

    Returns
    -------
    matplotlib.figure.Figure
        It needs no display. Save it with its `savefig`.

    Examples
    --------
    >>> import thinwall
    >>> spectrum = thinwall.integrate(thinwall.Model(tau=0), k=[0.5, 1, 2])
    >>> thinwall.plot(spectrum).savefig("spectrum.png")
    """
    from .spectra import spectra_figure

    if not spectra or not all(isinstance(spectrum, Spectrum) for spectrum in spectra):
        raise InputError("plot takes one or more spectra; unpack a list with *")
    return spectra_figure(spectra, title, AXIS.read(axis))


def write_csv(path: FilePath, *spectra: Spectrum) -> None:
    """Write spectra as one CSV table, a row for each model and k.

    Parameters
    ----------
    path
        The file to write.
    *spectra
        One or more.

    Returns
    -------
    None
        The table is in the file.

    Examples
    --------
    >>> import thinwall
    >>> spectrum = thinwall.integrate(thinwall.Model(tau=0), k=[0.5, 1, 2])
    >>> thinwall.write_csv("spectrum.csv", spectrum)
    """
    if is_hdf5(path):
        raise InputError(f"{path} is an HDF5 file, and is left as it is: choose another name")
    rows = []
    for spectrum in spectra:
        columns = [getattr(spectrum, name) for name in _COLUMNS]
        rows += [
            [
                description_of(spectrum).label,
                *(None if c is None else c[row] for c in columns),
                spectrum.converged,
                None if spectrum.joined is None else bool(spectrum.joined[row]),
            ]
            for row in range(len(spectrum.k))
        ]
    write_whole(path, Table(("model", *_COLUMNS, "converged", "joined"), rows).to_csv())


def summary(spectra: Sequence[Spectrum], axis: str) -> str:
    """Tables for the terminal."""
    lines = []
    for spectrum in spectra:
        model, details = description_of(spectrum), spectrum.details
        made = f"{spectrum.method} integrals"
        if "bubbles" in details:
            made = "{realizations} boxes of {bubbles:g} bubbles, seed {seed}".format(**details)
            made += f", {spectrum.method}"
        lines.append(f"{model.label}: {made}" + ("" if spectrum.converged else " (NOT CONVERGED)"))
        lines += model.scale_lines()
        names = (axis, "delta", "error", "single", "double")
        lines.append("{:>10} {:>12} {:>8} {:>12} {:>12}".format(*names))
        rows = np.transpose([getattr(spectrum, name) for name in names])
        is_joined = np.zeros(len(rows), bool) if spectrum.joined is None else spectrum.joined
        for row, joined in zip(rows, is_joined, strict=True):
            line = "{:10.4g} {:12.5e} {:8.1e} {:12.4e} {:12.4e}".format(*row)
            lines.append(f"{line}  joined to the limit" if joined else line)
    return "\n".join(lines)
