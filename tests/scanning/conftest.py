import zlib

import pytest

from thinwall.scanning import workers
from thinwall.scanning.estimate import Estimate


@pytest.fixture
def computed(monkeypatch):
    """Replaces the integrals by a number that depends on every input, and lists the tasks run."""
    tasks = []

    def estimate_of(task):
        tasks.append(task)
        point = task.point
        inputs = repr([point.model | task.files, point.transition, point.years])
        return Estimate(snr=1 + zlib.crc32(inputs.encode()) / 2**32, converged=True)

    monkeypatch.setattr(workers, "estimate_of", estimate_of)
    monkeypatch.setenv("NCPUS", "1")
    return tasks


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, and a cache of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("THINWALL_CACHE", str(tmp_path / "cache"))
    return tmp_path
