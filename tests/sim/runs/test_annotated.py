"""Stored files as people keep them: annotated and repacked, and at times damaged."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import thinwall
from thinwall import Correlation, InputError, Model, SignalTable
from thinwall.files.hdf5 import safety, seal
from thinwall.sim.runs import store

TESTS = Path(__file__).parents[2]
FORMAT_1, FORMAT_2 = (Path(__file__).with_name(f"format_{n}.h5") for n in (1, 2))
# As release 1.1 returned it when it wrote that file.
FORMAT_2_DELTA = [0.06732595643803278, 0.03276388261533775]


def run(path, realizations=6, **settings):
    models = [Model(tau=1), Model()]
    return thinwall.simulate(
        models, k=[1, 2], bubbles=30, realizations=realizations, out=path, **settings
    )


def contents(path):
    return [spectrum.to_dict() for spectrum in thinwall.load_all(path)]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("original") / "run.h5"
    run(path)
    return path


@pytest.fixture
def stored(original, tmp_path):
    return Path(shutil.copy(original, tmp_path))


def annotate(path):
    with h5py.File(path, "r+") as file:
        file.attrs["note"] = "for figure 3, with β/H = 10"
        file["k"].attrs["unit"] = np.bytes_("beta")
        file["boxes"].attrs["nodes"] = [3, 4]
        file["boxes/mine"] = [1.5, 2.5]
        file.create_group("fits/empty").attrs["of"] = file["k"].ref
        file["wavenumbers"] = h5py.SoftLink("/k")
        file["elsewhere"] = h5py.ExternalLink("absent.h5", "/k")
        file["k"].make_scale("k")
        file["boxes/single"].dims[2].attach_scale(file["k"])


def assert_annotated(path):
    with h5py.File(path) as file:
        assert file.attrs["note"] == "for figure 3, with β/H = 10"
        assert file["k"].attrs["unit"] == b"beta"
        assert file["boxes"].attrs["nodes"].tolist() == [3, 4]
        assert file["boxes/mine"][()].tolist() == [1.5, 2.5]
        assert file[file["fits/empty"].attrs["of"]] == file["wavenumbers"] == file["k"]
        assert file.get("elsewhere", getlink=True).filename == "absent.h5"
        assert file["boxes/single"].dims[2][0] == file["k"]


def repack(path, layout="v110"):
    """Store the same values otherwise: compressed, big-endian and in another order."""
    with h5py.File(path) as old, h5py.File(path.with_name("new.h5"), "w", libver=layout) as new:
        names = []
        old.visit(names.append)
        for name in reversed(names):
            if isinstance(old[name], h5py.Group):
                new.require_group(name)
            elif old[name].shape:
                swapped = old[name].dtype.newbyteorder(">")
                new.create_dataset(name, data=old[name][()], dtype=swapped, compression="gzip")
            else:
                new[name] = old[name][()]
        for name in ("/", *names):
            new[name].attrs.update(old[name].attrs)
    path.with_name("new.h5").replace(path)


def take_off_the_seal(path):
    with h5py.File(path, "r+") as file:
        del file["seal"]


def test_an_annotated_run_opens_and_keeps_its_notes_through_two_resumes(stored, original):
    annotate(stored)
    assert contents(stored) == contents(original)
    run(stored, 8)
    run(stored, 9)
    assert contents(stored) == [spectrum.to_dict() for spectrum in run(None, 9)]
    assert_annotated(stored)
    with h5py.File(stored, "r+") as file:  # a note that was carried over is still the user's
        file.attrs["note"] = "changed"
    assert thinwall.load(stored, tau=1).details["realizations"] == 9


def test_a_run_goes_on_when_it_is_annotated_meanwhile(stored):
    calls = []

    def annotate_once(*_):
        if not calls:
            annotate(stored)
        calls.append(1)

    run(stored, 8, progress=annotate_once)
    assert_annotated(stored)
    assert thinwall.load(stored, tau=1).details["realizations"] == 8


def test_a_run_opens_while_its_owner_still_has_it_open(stored, original):
    with h5py.File(stored, "r+") as file:
        file.attrs["note"] = "in a notebook"
        file.flush()
        assert contents(stored) == contents(original)


def test_early_boxes_that_were_used_are_not_taken_for_notes(stored):
    whole, seed = store.load(stored)
    store.save(stored, replace(whole, rows=whole.rows[:3], early=whole.rows[4:]), seed)
    run(stored)
    with h5py.File(stored) as file:
        assert "early" not in file


@pytest.mark.parametrize("layout", ["v110", pytest.param("earliest", marks=pytest.mark.slow)])
def test_a_repacked_run_opens_and_resumes(stored, original, layout):
    repack(stored, layout)
    assert contents(stored) == contents(original)
    assert run(stored, 8)[0].to_dict() == run(None, 8)[0].to_dict()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("h5repack"), reason="it needs HDF5's own tools")
def test_a_run_opens_after_the_real_h5repack(original, tmp_path):
    subprocess.run(["h5repack", "-m", "1", "-f", "GZIP=6", original, tmp_path / "r.h5"], check=True)
    assert contents(tmp_path / "r.h5") == contents(original)


def test_annotated_and_repacked_correlators_and_tables_open(tmp_path):
    path = tmp_path / "saved.h5"

    def save_and_keep(result, *groups):
        result.save(path)
        with h5py.File(path, "r+") as file:
            for group in groups:
                file[f"{group}/remark"] = "mine"
        repack(path)

    correlation = Correlation.load(TESTS / "compare/correlator_2.h5")
    save_and_keep(correlation, "analytic", "simulated")
    assert Correlation.load(path).to_dict() == correlation.to_dict()

    table = SignalTable.load(TESTS / "forecast/scan/format_2.h5")
    save_and_keep(table, "ranges", "bands", "bands/0")
    point = {"alpha": 20, "beta_over_h": 4, "temperature": 1}
    assert SignalTable.load(path)(1e-7, **point) == table(1e-7, **point)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file["boxes/single"].write_direct(np.ones((6, 2, 2))), "boxes/single has"),
        (lambda file: file.attrs.modify("finished", 0), "attribute finished has changed"),
        (lambda file: file.attrs.modify("format", 1), "has changed"),
        (lambda file: file.pop("waves/bin"), "waves/bin is missing"),
        (lambda file: file.pop("seal"), "seal is missing"),
    ],
)
def test_a_change_to_what_thinwall_wrote_is_refused_by_name(stored, change, message):
    with h5py.File(stored, "r+") as file:
        change(file)
    before = stored.read_bytes()
    with pytest.raises(InputError, match=message):
        run(stored, 8)
    assert stored.read_bytes() == before


@pytest.mark.slow
def test_a_flipped_bit_is_refused_or_changes_nothing(stored, rng):
    """A sample. checks/flipped_bits.py tries every one."""
    whole, expected, refused = stored.read_bytes(), contents(stored), 0
    for offset in rng.integers(9, len(whole), size=150):
        damaged = bytearray(whole)
        damaged[offset] ^= 1 << rng.integers(8)
        stored.write_bytes(damaged)
        try:
            assert contents(stored) == expected
        except InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(
    ("behaviour", "message"),
    [("time.sleep(60)", "has not read it"), ("os._exit(139)", "crashes")],
)
def test_a_reader_that_hangs_or_crashes_is_a_refusal(stored, monkeypatch, behaviour, message):
    repack(stored, "earliest")
    reader = stored.with_name("reader.py")
    reader.write_text(f"import os, time\nprint('started', flush=True)\n{behaviour}\n")
    monkeypatch.setattr(seal, "__file__", str(reader))
    monkeypatch.setattr(safety, "_TRIAL_SECONDS", 0.1 if "sleep" in behaviour else 30)
    with pytest.raises(InputError, match=f"damaged: HDF5 {message}"):
        thinwall.load_all(stored)


def test_a_run_of_format_2_opens_and_extends(tmp_path):
    assert thinwall.load(FORMAT_2, tau=1).delta == pytest.approx(FORMAT_2_DELTA, rel=1e-12)
    copy = shutil.copy(FORMAT_2, tmp_path)
    run(copy, 8)
    with h5py.File(FORMAT_2) as old, h5py.File(copy) as new:
        assert (old.attrs["format"], new.attrs["format"], len(new["boxes/index"])) == (2, 3, 8)
        assert np.array_equal(new["boxes/single"][:6], old["boxes/single"])


def test_an_annotated_run_of_format_2_has_a_way_back(tmp_path):
    path = shutil.copy(FORMAT_2, tmp_path)
    annotate(path)
    with pytest.raises(InputError, match="take the seal off"):
        thinwall.load_all(path)
    take_off_the_seal(path)
    assert contents(path) == contents(FORMAT_2)
    run(path, 8)
    assert_annotated(path)


def test_an_annotated_run_of_format_1_keeps_its_notes(tmp_path):
    path = shutil.copy(FORMAT_1, tmp_path)
    annotate(path)
    run(path, 8)
    assert_annotated(path)
