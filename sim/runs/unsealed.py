"""Signs of damage in a run with no seal: one of format 1, or of format 2 with its seal taken off.

Its arrays have checksums, but their indices and its strings have none. Much is stored twice over,
though, and must agree before the run is shown, or is sealed by a resume or a merge.
"""

import itertools
import math

import h5py
import numpy as np

from ...basics.types import Array
from ..estimators.setup import Setup
from .run import Run


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(what)


def check_chunks(data: h5py.Dataset) -> None:
    """HDF5 reads a chunk that it cannot find as zeros, and skips checksums if the index says so."""
    if data.chunks is None:
        return
    starts = (range(0, size, step) for size, step in zip(data.shape, data.chunks, strict=True))
    checksum_bytes = 4 if data.fletcher32 else 0
    size = math.prod(data.chunks) * data.dtype.itemsize + checksum_bytes
    for start in itertools.product(*starts):
        chunk = data.id.get_chunk_info_by_coord(start)
        is_whole = chunk.filter_mask == 0 and (chunk.size == size or data.compression)
        _require(chunk.byte_offset and is_whole, f"a part of {data.name} is lost")


def check_run(run: Run, seed: int | None, k: Array) -> None:
    """Refuse a run that contradicts itself."""
    rows, setup = run.rows, run.setup
    _require(np.all(rows["weight"] > 0), "a box has no weight")
    if seed is not None:
        _require(np.all(rows["seed"] == seed), "its boxes are not those of its seed")
        _require(np.array_equal(rows["index"], np.arange(len(rows))), "its boxes are out of order")
    _require(np.allclose(k, setup.k, rtol=1e-9, atol=0), "its k are not those of its waves")
    _check_models(setup)
    _check_waves(setup)


def _check_models(setup: Setup) -> None:
    message = "its two descriptions of the model differ"
    first = setup.models[0]
    for model, contents in zip(setup.models, setup.contents, strict=True):
        for name in ("nucleation", "beta", "r_star", "beta_percolation"):
            _require(model[name] == first[name], message)
        stated = {"v": contents["v"], **contents["damping"], **contents["nucleation"]}
        for name in ("v", "v_after", "tau", "xi", "gamma"):
            _require(model.get(name) == stated.get(name), message)
        speed = f"v = {model['v']:.4g}"
        _require(model["label"].startswith((f"{speed}, ", f"{speed} → ")), message)


def _check_waves(setup: Setup) -> None:
    _require(setup.estimator in ("modes", "pairs"), "its estimator is unknown")
    if setup.estimator == "pairs":
        fits = np.allclose(setup.wave_k, setup.requested_k[setup.bins], rtol=1e-9, atol=0)
    else:
        modes = setup.vectors * setup.models[0]["r_star"] * setup.bubbles ** (1 / 3) / (2 * np.pi)
        fits = np.allclose(modes, modes.round(), rtol=1e-9, atol=1e-9)
    _require(fits, "its wave vectors do not fit its settings")
