import importlib
import sys

import numba
import numpy as np
import pytest

from thinwall import Model
from thinwall.basics.compiled import ahead as module
from thinwall.basics.compiled.ahead import compiling_ahead
from thinwall.model import physics_of
from thinwall.sim.estimators.measurement import Measurement
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.kernels import projection

SOURCE = """
from thinwall.basics.compiled import Kernel

def triple(x):
    return 3 * x

triple = Kernel(triple, {"nopython": True})
"""


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """One that was never compiled, in a module that only our own search path finds."""
    (tmp_path / "fresh_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    yield importlib.import_module("fresh_kernel").triple
    del sys.modules["fresh_kernel"]


@pytest.mark.slow
def test_the_other_process_compiles_the_kernel_and_is_started_only_once(kernel):
    with compiling_ahead(kernel, 1.0):
        assert kernel(2.0) == 6
    assert (len(kernel.stats.cache_hits), len(kernel.stats.cache_misses)) == (1, 0)
    with compiling_ahead(importlib.reload(sys.modules["fresh_kernel"]).triple, 1.0):
        assert sys.modules["fresh_kernel"].triple.before_compiling is None


@pytest.mark.parametrize(
    "mishap", [(sys, "executable", "no such python"), (module, "_PROGRAM", "raise SystemExit(1)")]
)
def test_if_that_process_fails_the_kernel_is_compiled_here(kernel, monkeypatch, mishap):
    monkeypatch.setattr(*mishap)
    with compiling_ahead(kernel, 1.0):
        assert kernel(2.0) == 6
    assert len(kernel.stats.cache_misses) == 1


def test_leaving_the_block_ends_the_process(kernel, monkeypatch):
    monkeypatch.setattr(module, "_PROGRAM", "import time; time.sleep(600)")
    with compiling_ahead(kernel, 1.0):
        process = kernel.before_compiling.__self__
        assert process.poll() is None
    assert process.poll() is not None


@pytest.mark.parametrize("settings", [{}, {"xi": 1}, {"expansion": True, "beta_over_h": 30}])
def test_what_is_compiled_ahead_is_what_a_box_calls(monkeypatch, settings):
    def note(kernel, *arguments):
        signatures.append((kernel, [numba.typeof(argument) for argument in arguments]))

    model, signatures = Model(**settings), []
    monkeypatch.setattr(projection, "compiling_ahead", note)
    projection.compiling_projection([physics_of(model)])
    kernel = signatures[0][0]
    monkeypatch.setattr(projection, kernel.py_func.__name__, lambda *given: note(kernel, *given))
    with np.errstate(all="ignore"):  # the amplitudes are never filled in
        Measurement([model], make_setup([model], [2], bubbles=20))(1, range(1))
    assert signatures[1] == signatures[0]
