import errno
import fcntl
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model, NucleationTable
from thinwall.app import rate_error
from thinwall.files import writing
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
        assert (file.attrs["kind"], file.attrs["format"]) == ("thinwall run", 3)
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_foreign_truncated_and_newer_files_are_refused(stored):
    whole = stored.read_bytes()
    with h5py.File(stored, "a") as file:
        file.attrs["format"] = 4
    assert_refused_untouched(stored, "newer format 4")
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


def flipped(content, offset, bit=0):
    return content[:offset] + bytes([content[offset] ^ 1 << bit]) + content[offset + 1 :]


def heap_size(content):
    return content.index(b"GCOL") + 24


def chunk_entry(content):
    return content.rindex(b"TREE") + 24


@pytest.mark.parametrize(
    ("place", "message"),
    [
        (lambda content: heap_size(content) + 1, "table of strings"),
        (lambda content: content.rindex(b"TREE") + 6, "is lost"),  # its count of chunks
        (lambda content: chunk_entry(content) + 4, "is lost"),  # "skip the checksum"
        (lambda content: content.index(b'"bubbles": 30') + 12, "do not fit"),
        (lambda content: content.index(b'"r_star": 2.9') + 12, "descriptions"),
        (lambda content: content.index(b'"tau": 1.0') + 9, "descriptions"),
        (lambda content: content.index(b'"seed": 1') + 8, "not those of its seed"),
    ],
)
def test_a_damaged_format_1_file_is_not_sealed(tmp_path, place, message):
    path, whole = tmp_path / "run.h5", FORMAT_1.read_bytes()
    path.write_bytes(flipped(whole, place(whole)))
    assert_refused_untouched(path, message, lambda p: run(p, [Model(tau=1), Model()]))
    assert_refused_untouched(path, message, lambda p: thinwall.merge([p], tmp_path / "all.h5"))


def test_a_format_1_run_of_a_function_resumes(tmp_path):
    path = shutil.copy(FORMAT_1.with_name("format_1_function.h5"), tmp_path)
    model = Model(0.7, tau=1, nucleation=lambda t: np.exp(t - t * t / 50))
    before = store.load(path)[0].rows
    assert run(path, model, bubbles=100, realizations=6).details["realizations"] == 6
    assert np.array_equal(store.load(path)[0].rows[:4], before)


def with_models(path, *changes):
    old, seed = store.load(path)
    models = [model | change for model, change in zip(old.setup.models, changes, strict=True)]
    store.save(path, replace(old, setup=replace(old.setup, models=models)), seed)


def test_boxes_from_a_misread_rate_are_not_extended(stored):
    with_models(stored, {"r_star": 2.0})
    assert_refused_untouched(stored, "r_star = 2 for the same rate")


def test_v_after_picks_a_spectrum_and_a_models_notes_are_shown(tmp_path):
    path = tmp_path / "run.h5"
    spectra = run(path, [Model(tau=0), Model(tau=1), Model(tau=2)])
    with_models(path, {"tau": 1.0, "v_after": 3**-0.5, "notes": ["Mind this."]}, {}, {})
    slow = thinwall.load(path, v_after="cs")
    assert np.array_equal(slow.delta, spectra[0].delta)
    assert "Mind this." in slow.notes
    assert thinwall.load(path, tau=1, v_after=1).to_dict() == spectra[1].to_dict()
    for unclear in ({"tau": 1}, {"v_after": 1}, {"v_after": 0.5}):
        with pytest.raises(InputError, match="Pick one"):
            thinwall.load(path, **unclear)


@pytest.mark.slow
def test_a_merge_with_an_interrupted_job_says_so_for_good(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (1, 2, 3):
        run(f"{seed}.h5", seed=seed)
    store.save("2.h5", replace(store.load("2.h5")[0], finished=False), 2)
    (merged,) = thinwall.merge(["1.h5", "2.h5"], "some.h5")
    thinwall.merge(["some.h5", "3.h5"], "all.h5")
    for spectrum in (merged, thinwall.load("some.h5"), thinwall.load("all.h5")):
        assert "stopped early: 2.h5 (10 boxes)." in spectrum.notes[0]
    assert "stopped early" not in str(thinwall.merge(["1.h5", "3.h5"], "whole.h5")[0].notes)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    spectrum = run("~/run.h5")
    assert run("~/run.h5").to_dict() == thinwall.load("~/run.h5").to_dict() == spectrum.to_dict()
    thinwall.merge(["~/run.h5"], "~/all.h5")
    with pytest.raises(InputError, match="one of the files to merge"):
        thinwall.merge([tmp_path / "home/all.h5"], "~/all.h5")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["all.h5", "home", "run.h5"]


def test_where_a_reader_blocks_the_rename_the_writer_waits(stored, monkeypatch):
    refusals, rename = [PermissionError(errno.EACCES, "in use")] * 3, Path.replace

    def blocked(draft, target):
        if refusals:
            raise refusals.pop()
        return rename(draft, target)

    monkeypatch.setattr(writing, "_READERS_BLOCK", True)
    monkeypatch.setattr(Path, "replace", blocked)
    run(stored, realizations=12)
    assert (refusals, thinwall.load(stored).details["realizations"]) == ([], 12)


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
    second_runs = []

    def second_writer(*_):
        if not second_runs:
            second_runs.append(run(stored, realizations=40))

    with pytest.raises(InputError, match="changed by another process"):
        run(stored, realizations=20, progress=second_writer)
    assert thinwall.load(stored).to_dict() == second_runs[0].to_dict()


@pytest.mark.slow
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


@pytest.mark.slow
def test_an_expanding_run_with_two_speeds_resumes_and_loads(tmp_path):
    path, slow = tmp_path / "run.h5", {"xi": 1, "expansion": True, "beta_over_h": 20}
    models = [Model(**slow), Model(**slow, v_after="cs")]
    run(path, models, realizations=2)
    spectra = run(path, models, realizations=3)
    assert thinwall.load(path, xi=1, v_after="cs").to_dict() == spectra[1].to_dict()
    assert thinwall.load(path, v_after=1).to_dict() == spectra[0].to_dict()
    assert_refused_untouched(path, "another run", lambda p: run(p, [Model(xi=1), Model(xi=2)]))


def test_the_uncertainty_in_a_rate_is_part_of_the_error_also_when_stored_or_merged(
    tmp_path, monkeypatch
):
    paths, sure = [tmp_path / "1.h5", tmp_path / "2.h5"], run(None)
    half = rate_error._Uncertainty(
        np.full(len(sure.k), 0.5), ("errors include up to 50.0%",), False
    )
    monkeypatch.setattr(rate_error, "_from_rows", lambda *_: half)
    uncertain, _ = (run(path, seed=seed) for seed, path in enumerate(paths, start=1))
    monkeypatch.undo()
    assert uncertain.error == pytest.approx(np.hypot(sure.error, 0.5 * sure.delta))
    assert uncertain.single_error == pytest.approx(np.hypot(sure.single_error, 0.5 * sure.single))
    assert thinwall.load(paths[0]).to_dict() == uncertain.to_dict()
    (merged,) = thinwall.merge(paths, tmp_path / "all.h5")
    assert merged.details["rate_error"] == pytest.approx(0.5 * merged.delta)
    assert "errors include up to 50.0%" in str(merged.notes)
