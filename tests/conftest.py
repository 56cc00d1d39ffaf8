import json
import os
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings

from thinwall.basics.resources import user_cache_folder
from thinwall.cli.main import main

# Tests that move the home folder, and the processes that they start, keep the compiled kernels.
os.environ.setdefault("NUMBA_CACHE_DIR", str(user_cache_folder()))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def seed():
    """The one seed of all statistical tests. Set THINWALL_TEST_SEED to try others."""
    return int(os.environ.get("THINWALL_TEST_SEED", "1"))


@pytest.fixture
def rng(seed):
    return np.random.default_rng(seed)


def refuse_constant(name):
    raise ValueError(f"{name} is not strict JSON")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder. Words after the first are not split."""
    monkeypatch.chdir(tmp_path)

    def run(line, *words):
        try:
            status = main([*line.split(), *map(str, words)])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        data = json.loads(out, parse_constant=refuse_constant) if "--json" in line and out else None
        return SimpleNamespace(status=status, out=out, err=err, data=data)

    return run
