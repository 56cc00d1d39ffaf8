"""Tables on disk: the cache, builds that are broken off or shared, and saved files."""

import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from thinwall import InputError, Model, SignalTable, integrate, today
from thinwall.forecast.scan import cache
from thinwall.forecast.scan.build import Piece

TINY = {"v": 0.2, "tau": 0, "k": (0.1, 0.12), "workers": 1}
THERMAL = {"alpha": 0.3, "beta_over_h": 300, "temperature": 70}
PIECES = 54


@pytest.fixture(scope="module")
def signal():
    return today(integrate(Model(0.2, tau=0), k=0.11), **THERMAL)


@pytest.fixture
def computed(monkeypatch):
    """The pieces that have been computed."""
    log, compute = [], Piece.compute
    monkeypatch.setattr(Piece, "compute", lambda *call: log.append(call[0]) or compute(*call))
    return log


@pytest.fixture
def work(signal, computed):
    def count(**options):
        computed.clear()
        table = SignalTable(**TINY, **options)
        assert table(signal.frequency, **THERMAL) / signal.omega_h2 == pytest.approx(1, abs=0.01)
        return len(computed)

    return count


@pytest.mark.slow
def test_a_damaged_or_stale_cache_is_rebuilt(work, tmp_path, monkeypatch):
    monkeypatch.setenv("THINWALL_CACHE", str(tmp_path))
    assert (work(), work()) == (PIECES, 0)
    (path,) = tmp_path.iterdir()
    content = bytearray(path.read_bytes())
    content[content.index(b'"@kind": "[] ') + 20] ^= 1
    path.write_bytes(content)
    assert (work(), work()) == (PIECES, 0)
    monkeypatch.setattr(cache, "_SOURCES", ("analytic",))
    assert work() == PIECES


def test_works_where_nothing_can_be_written(work, tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(UserWarning, match="not cached"):
        assert work(cache=tmp_path / "file" / "folder") == PIECES


def test_works_where_the_folder_cannot_be_entered(work, tmp_path, monkeypatch):
    """The superuser enters any folder, so the system's refusal is stood in for."""

    def guarded(call):
        def guard(path, *rest, **options):
            if "locked" in str(path):
                raise PermissionError(errno.EACCES, "Permission denied")
            return call(path, *rest, **options)

        return guard

    for name in ("stat", "lstat", "mkdir"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setenv("THINWALL_CACHE", str(tmp_path / "locked" / "cache"))
    with pytest.warns(UserWarning, match="not cached.*Permission denied"):
        assert work() == PIECES


@pytest.mark.slow
def test_a_build_that_is_broken_off_goes_on_where_it_stopped(work, tmp_path):
    def interrupt(what, done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        SignalTable(**TINY, cache=tmp_path, progress=interrupt)
    kept = sorted(tmp_path.glob("*/*.npz"))
    kept[0].write_bytes(kept[0].read_bytes()[:-9])  # with its claim, as a killed job leaves it
    assert PIECES / 2 < len(kept) < PIECES
    assert work(cache=tmp_path) == PIECES - len(kept) + 1
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.slow
def test_jobs_that_start_together_share_the_work_and_get_one_table(signal, computed, tmp_path):
    gate = threading.Barrier(4)

    def job(_):
        gate.wait()
        return SignalTable(**TINY, cache=tmp_path)(signal.frequency, **THERMAL)[0]

    with ThreadPoolExecutor(4) as pool:
        values = set(pool.map(job, range(4)))
    assert PIECES <= len(computed) < 2 * PIECES
    assert values == {SignalTable(**TINY, cache=False)(signal.frequency, **THERMAL)[0]}
    assert len(list(tmp_path.iterdir())) == 1


def test_a_saved_table_loads_whole_or_is_refused(signal, tmp_path):
    table, path = SignalTable(**TINY, cache=False), tmp_path / "table.h5"
    table.save(path)
    copy = SignalTable.load(path)
    assert (copy.ranges, copy.error) == (table.ranges, table.error)
    assert copy(signal.frequency, **THERMAL) == table(signal.frequency, **THERMAL)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(InputError, match="damaged"):
        SignalTable.load(path)


@pytest.mark.slow
def test_a_table_saved_in_format_2_agrees_with_todays_integrals():
    table = SignalTable.load(Path(__file__).with_name("format_2.h5"))
    model = Model(xi=1, expansion=True, beta_over_h=4, alpha=20)
    signal = today(integrate(model, k=[1e-8, 0.01, 1, 5], rtol=0.01), temperature=1)
    found = table(signal.frequency, alpha=20, beta_over_h=4, temperature=1)
    assert np.all(abs(found / signal.omega_h2 - 1) < 0.01)
