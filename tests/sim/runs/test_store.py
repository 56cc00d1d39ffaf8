import errno
import fcntl
import json
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model, NucleationTable
from thinwall.sim.runs import store
from thinwall.sim.runs.checkpoint import exclusive

FORMAT_1 = Path(__file__).with_name("format_1.h5")
# As returned when that file was written.
FORMAT_1_DELTA = [0.06732595643803278, 0.03276388261533775]
T = np.linspace(-80, 20, 51)


def run(path, model=None, **settings):
    defaults = {"k": [1, 2], "bubbles": 30} | ({} if "rtol" in settings else {"realizations": 10})
    return thinwall.simulate(model or Model(), out=path, **defaults | settings)


@pytest.fixture
def stored(tmp_path):
    run(tmp_path / "run.h5")
    return tmp_path / "run.h5"


def assert_refused_untouched(path, message, action=run):
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        action(path)
    assert path.read_bytes() == before


def test_a_stored_run_loads_as_it_was_returned(tmp_path):
    spectra = run(tmp_path / "run.h5", [Model(tau=0), Model(xi=1)], estimator="pairs")
    assert [s.to_dict() for s in thinwall.load_all(tmp_path / "run.h5")] == [
        s.to_dict() for s in spectra
    ]
    assert thinwall.load(tmp_path / "run.h5", xi=1).to_dict() == spectra[1].to_dict()
    with pytest.raises(InputError, match="Pick one"):
        thinwall.load(tmp_path / "run.h5")
    assert [path.name for path in tmp_path.iterdir()] == ["run.h5"]


def test_h5py_alone_reads_the_documented_layout(stored):
    with h5py.File(stored) as file:
        assert (file.attrs["kind"], file.attrs["format"]) == ("thinwall run", 1)
        assert json.loads(file.attrs["versions"])["thinwall"] == thinwall.__version__
        assert json.loads(file["config"][()])["seed"] == 1
        deltas = file["boxes/single"][:, 0] + file["boxes/double"][:, 0]
        delta = np.average(deltas, axis=0, weights=file["boxes/weight"])
        assert np.array_equal(file["k"], thinwall.load(stored).k)
    assert delta == pytest.approx(thinwall.load(stored).delta, rel=1e-12)


def test_a_format_1_file_opens_and_extends_for_good(tmp_path):
    spectrum = thinwall.load(FORMAT_1, tau=1)
    assert spectrum.details["realizations"] == 6
    assert spectrum.delta == pytest.approx(FORMAT_1_DELTA, rel=1e-12)
    copy = shutil.copy(FORMAT_1, tmp_path)
    run(copy, [Model(tau=1), Model()], realizations=8)
    with h5py.File(FORMAT_1) as old, h5py.File(copy) as new:
        assert np.array_equal(new["boxes/single"][:6], old["boxes/single"])
        assert len(new["boxes/single"]) == 8


@pytest.mark.parametrize("target", [{"realizations": 25}, {"rtol": 0.06}])
def test_extending_equals_running_in_one_go(stored, target):
    assert run(stored, **target).to_dict() == run(None, **target).to_dict()
    assert thinwall.load(stored).to_dict() == run(None, **target).to_dict()


def test_asking_for_less_keeps_every_stored_box(stored):
    before = stored.read_bytes()
    assert run(stored, realizations=4).to_dict() == run(None, realizations=4).to_dict()
    assert stored.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": Model(tau=1)}, "τ = ∞, not v = 1, τ = 1"),
        ({"model": Model(0.9)}, "not v = 0.9"),
        ({"bubbles": 31}, "bubbles = 30, not 31"),
        ({"k": [1, 3]}, "k = 1,2, not 1,3"),
        ({"seed": 2}, "seed = 1, not 2"),
        ({"estimator": "pairs"}, "estimator = modes"),
        ({"rays": 2}, "rays = 1"),
    ],
)
def test_other_physics_is_refused(stored, change, message):
    assert_refused_untouched(stored, message, lambda path: run(path, **change))


@pytest.mark.parametrize(
    "make",
    [
        lambda x: Model(nucleation=NucleationTable(T, T - x * 1e-3 * T**2)),
        lambda x: Model(nucleation=lambda t: np.exp(t - x * 1e-3 * t**2)),
        lambda x: Model(damping=lambda s, a: np.exp(x * (a - s))),
    ],
)
def test_a_run_resumes_under_its_own_table_or_function_only(tmp_path, make):
    path = tmp_path / "run.h5"
    run(path, make(1.0))
    assert run(path, make(1.0), realizations=12).details["realizations"] == 12
    assert_refused_untouched(path, "another table, function", lambda p: run(p, make(1.01)))


def test_foreign_truncated_and_newer_files_are_refused(stored):
    whole = stored.read_bytes()
    with h5py.File(stored, "a") as file:
        file.attrs["format"] = 2
    assert_refused_untouched(stored, "newer format 2")
    with h5py.File(stored, "w") as file:
        file["thesis"] = [1, 2, 3]
    assert_refused_untouched(stored, "but not a thinwall run")
    for content, message in (
        (b"notes", "not an HDF5"),
        (b"", "not an HDF5"),
        (whole[:-100], "truncated"),
    ):
        stored.write_bytes(content)
        assert_refused_untouched(stored, message)


def test_a_flipped_bit_in_the_results_is_noticed(stored):
    with h5py.File(stored) as file:
        offset = file["boxes/single"].id.get_chunk_info(0).byte_offset
    content = bytearray(stored.read_bytes())
    content[offset + 3] ^= 1
    stored.write_bytes(content)
    assert_refused_untouched(stored, "damaged")


def fail_with(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


def test_a_full_disk_damages_nothing(stored, monkeypatch):
    monkeypatch.setattr(os, "fsync", fail_with(errno.ENOSPC))
    assert_refused_untouched(stored, "No space left", lambda path: run(path, realizations=20))
    assert list(stored.parent.iterdir()) == [stored]


def test_a_file_in_use_is_refused(stored):
    with exclusive(stored):
        assert_refused_untouched(stored, "in use by another")


def test_without_locks_it_runs_and_still_notices_a_second_writer(stored, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", fail_with(errno.ENOLCK))
    rivals = []

    def rival(*_):
        if not rivals:
            rivals.append(run(stored, realizations=40))

    with pytest.raises(InputError, match="changed by another process"):
        run(stored, realizations=20, progress=rival)
    assert thinwall.load(stored).to_dict() == rivals[0].to_dict()


def test_merge_pools_jobs_and_never_counts_a_box_twice(tmp_path):
    paths, out = [tmp_path / f"{seed}.h5" for seed in (1, 2, 3)], tmp_path / "all.h5"
    jobs = [run(path, seed=seed) for seed, path in enumerate(paths, start=1)]
    thinwall.merge(tmp_path.glob("[12].h5"), out)
    (merged,) = thinwall.merge(paths, out)  # it may replace a part of itself
    weights = [store.load(path)[0].rows["weight"].sum() for path in paths]
    assert merged.delta == pytest.approx(np.average([j.delta for j in jobs], 0, weights))
    assert thinwall.load(out).details["seed"] == [1, 2, 3]

    for files in ([paths[0], paths[0]], [out, paths[1]]):
        with pytest.raises(InputError, match="would count twice"):
            thinwall.merge(files, tmp_path / "twice.h5")
    assert_refused_untouched(out, "holds other boxes", lambda path: thinwall.merge(paths[:2], path))
    assert_refused_untouched(out, "merged jobs")
    run(tmp_path / "other.h5", Model(tau=0), seed=4)
    with pytest.raises(InputError, match="cannot merge"):
        thinwall.merge([paths[0], tmp_path / "other.h5"], tmp_path / "mixed.h5")
