"""The table in a file. docs/file-format.md has the layout."""

import json
from dataclasses import asdict, fields

import h5py
import numpy as np

from ...basics.types import FilePath
from ...files.hdf5 import new_file, open_file
from .grid import Axis, Ranges
from .high_k import HighK
from .interpolant import Interpolant
from .series import Series

_KIND, _FORMAT = "thinwall signal table", 3


def _write_series(group: h5py.Group, series: Series) -> None:
    group["coefficients"], group.attrs["axes"] = series.coefficients, json.dumps(list(series.axes))
    for name, axis in series.axes.items():
        group[f"{name}/limits"], group[f"{name}/scales"] = axis.limits, np.array(axis.scales)


def _read_series(group: h5py.Group) -> Series:
    axes = {
        name: Axis(tuple(group[name]["limits"][()]), tuple(group[name]["scales"][()]))
        for name in json.loads(group.attrs["axes"])
    }
    return Series(axes, group["coefficients"][()])


def _write_high_k(group: h5py.Group, high_k: HighK) -> None:
    group["log_k"], group["errors"], group["drift"] = high_k.log_k, high_k.errors, high_k.drift
    if high_k.ratios is not None:
        _write_series(group.create_group("ratios"), high_k.ratios)


def _read_high_k(group: h5py.Group) -> HighK:
    ratios = _read_series(group["ratios"]) if "ratios" in group else None
    return HighK(group["log_k"][()], ratios, group["errors"][()], float(group["drift"][()]))


def write_table(path: FilePath, table: Interpolant, extrapolates: bool = True) -> None:
    with new_file(path, _KIND, _FORMAT) as file:
        file["log_k"], file["error"], file["extrapolate"] = table.log_k, table.error, extrapolates
        for name, ends in asdict(table.ranges).items():
            if ends is not None:
                file[f"ranges/{name}"] = np.array(ends, dtype=float)
        for index, band in enumerate(table.bands):
            _write_series(file.create_group(f"bands/{index}"), band)
        if table.separation is not None:
            _write_series(file.create_group("separation"), table.separation)
        if table.high_k is not None:
            _write_high_k(file.create_group("high_k"), table.high_k)


def read_table(path: FilePath) -> tuple[Interpolant, bool]:
    """The table, and whether it is to be extrapolated."""
    with open_file(path, _KIND, _FORMAT) as file:
        # A user may have added entries of their own to any group.
        names = [field.name for field in fields(Ranges) if field.name in file["ranges"]]
        ranges = {name: tuple(file["ranges"][name][()].tolist()) for name in names}
        bands = sum(name.isdecimal() for name in file["bands"])
        table = Interpolant(
            Ranges(**{"tau": None} | ranges),  # type: ignore[arg-type]
            file["log_k"][()],
            tuple(_read_series(file[f"bands/{index}"]) for index in range(bands)),
            _read_series(file["separation"]) if "separation" in file else None,
            float(file["error"][()]),
            _read_high_k(file["high_k"]) if "high_k" in file else None,
        )
        return table, bool(file["extrapolate"][()])
