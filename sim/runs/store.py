"""Runs as HDF5 files, in the layout of docs/file-format.md."""

import json

import h5py
import numpy as np

from ...basics.types import Array, FilePath
from ...files.hdf5 import is_sealed, new_file, open_file
from ...files.writing import user_path
from ..estimators.measurement import row_type
from ..estimators.setup import Setup
from ..statistics.stopping import Target
from ..workers.limits import RESULT_COPIES, check_room
from . import unsealed
from .run import RateUncertainty, Run

FORMAT = 3
_KIND = "thinwall run"


def _put(file: h5py.File, name: str, values: Array) -> None:
    file.create_dataset(name, data=values, fletcher32=values.size > 0)


def _put_rows(file: h5py.File, group: str, rows: Array) -> None:
    for name in rows.dtype.names or ():
        _put(file, f"{group}/{name}", rows[name])


def _rows(group: h5py.Group, setup: Setup) -> Array:
    rows = np.empty(len(group["index"]), dtype=row_type(setup))
    for name in rows.dtype.names or ():
        rows[name] = group[name][()]
    return rows


def save(path: FilePath, run: Run, seed: int | None) -> None:
    """Store a run. `seed` is the one that it goes on with; a merged run has none.

    A file that is already there must be an earlier state of this run. It keeps its annotations.
    """
    setup, target = run.setup, run.target
    config = {
        "estimator": setup.estimator,
        "bubbles": setup.bubbles,
        "rays": setup.rays,
        "cutoff": setup.cutoff,
        "k": setup.requested_k.tolist(),
        "seed": seed,
        "rtol": target and target.rtol,
        "realizations": target and target.realizations,
        "unfinished_jobs": run.unfinished_jobs,
        "rate_doubts": [rate._asdict() for rate in run.rate_uncertainties],
    }
    with new_file(path, _KIND, FORMAT, keeps_annotations=True) as file:
        file.attrs["finished"], file.attrs["box_variance"] = int(run.finished), setup.box_variance
        for name, value in (
            ("config", config),
            ("models", setup.models),
            ("contents", setup.contents),
        ):
            file[name] = json.dumps(value)
        _put(file, "k", setup.k)
        _put(file, "waves/vector", setup.vectors)
        _put(file, "waves/bin", setup.bins)
        _put_rows(file, "boxes", run.rows)
        if run.early is not None:
            _put_rows(file, "early", run.early)


def load(path: FilePath) -> tuple[Run, int | None]:
    """Read a run and its seed."""
    with open_file(path, _KIND, FORMAT) as file:
        check_room(RESULT_COPIES * user_path(path).stat().st_size, f"the boxes in {path}")
        if is_sealed(file):
            return _read(file)
        run, seed = _read(file)
        columns = [f"boxes/{name}" for name in run.rows.dtype.names or ()]
        for name in ("k", "waves/vector", "waves/bin", *columns):
            unsealed.check_chunks(file[name])
        unsealed.check_run(run, seed, file["k"][()])
        return run, seed


def _read(file: h5py.File) -> tuple[Run, int | None]:
    config = json.loads(file["config"][()])
    setup = Setup(
        models=json.loads(file["models"][()]),
        contents=json.loads(file["contents"][()]),
        estimator=config["estimator"],
        bubbles=config["bubbles"],
        rays=config["rays"],
        cutoff=config["cutoff"],
        requested_k=np.array(config["k"]),
        vectors=file["waves/vector"][()],
        bins=file["waves/bin"][()],
        box_variance=float(file.attrs["box_variance"]),
    )
    run = Run(
        setup,
        _rows(file["boxes"], setup),
        None if config["seed"] is None else Target(config["rtol"], config["realizations"]),
        bool(file.attrs["finished"]),
        _rows(file["early"], setup) if "early/index" in file else None,
        tuple(config.get("unfinished_jobs", ())),
        tuple(RateUncertainty(**rate) for rate in config.get("rate_doubts", ())),
    )
    return run, config["seed"]
