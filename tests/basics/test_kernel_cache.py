import errno
import runpy
import sys
from pathlib import Path

import numba
import pytest

from thinwall.basics.compiled.cache import KernelCache, _Entries, _warn_once, kernel_folder
from thinwall.sim.estimators.pairs import deposit


def double(x):
    return 2 * x


@pytest.fixture
def hits(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, and says whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def call():
        kernel = numba.njit(double)
        kernel._cache = KernelCache(double)
        assert kernel(21) == 42
        return sum(kernel.stats.cache_hits.values())

    return call


def test_our_kernels_use_it():
    assert isinstance(deposit._cache, KernelCache)


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:999] + bytes([b[999] ^ 1]) + b[1000:]]
)
def test_a_damaged_entry_is_compiled_afresh_and_mended(hits, tmp_path, damage):
    assert [hits(), hits()] == [0, 1]
    (entry,) = (path for path in tmp_path.rglob("*") if path.is_file())
    entry.write_bytes(damage(entry.read_bytes()))
    assert [hits(), hits()] == [0, 1]


def test_a_full_disk_costs_one_warning(hits, tmp_path, monkeypatch, caplog):
    def fill(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    _warn_once.cache_clear()
    monkeypatch.setattr(Path, "write_bytes", fill)
    assert [hits(), hits()] == [0, 0]
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_two_processors_share_no_file_and_never_get_each_others_code(tmp_path):
    entries = _Entries(tmp_path, double)
    entries.save("wide", "code with AVX-512")
    (wide,) = tmp_path.iterdir()
    entries.save("narrow", "plain code")
    (narrow,) = set(tmp_path.iterdir()) - {wide}
    assert (entries.load("wide"), entries.load("narrow")) == ("code with AVX-512", "plain code")
    wide.replace(narrow)
    assert entries.load("narrow") is None


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME is a convention of Linux")
def test_kernels_go_to_the_users_cache_and_not_beside_their_source(hits, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "caches"))
    assert [hits(), hits()] == [0, 1]
    assert kernel_folder() == tmp_path / "caches" / "thinwall" / "kernels"
    assert len(list(kernel_folder().iterdir())) == 1


def test_a_folder_that_cannot_be_made_costs_one_warning(hits, tmp_path, caplog):
    (tmp_path / "kernels").touch()
    _warn_once.cache_clear()
    assert [hits(), hits()] == [0, 0]
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1


def test_copies_of_a_source_share_an_entry_until_one_is_edited(tmp_path):
    def entries(folder, factor):
        source = tmp_path / folder / "kernel.py"
        source.parent.mkdir()
        source.write_text(f"def scale(x):\n    return {factor} * x\n")
        return _Entries(tmp_path, runpy.run_path(str(source))["scale"])

    entries("first", 2).save("key", "code")
    assert entries("copy", 2).load("key") == "code"
    with pytest.raises(FileNotFoundError):
        entries("edited", 3).load("key")
