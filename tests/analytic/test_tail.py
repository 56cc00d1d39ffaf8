"""The spectrum at any k: where the integrals hand over, and how well the join predicts them."""

import ast
from pathlib import Path

import numpy as np
import pytest

from thinwall.analytic import integrals as integrals_module
from thinwall.analytic import limit
from thinwall.analytic.fast import spectrum
from thinwall.analytic.integrals import Integrals
from thinwall.analytic.tail import Tail
from thinwall.model import Model
from thinwall.report.export import summary


def test_the_limit_shares_no_code_with_the_quadrature():
    for path in Path(limit.__file__).parent.glob("*.py"):
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        assert {node.module for node in nodes if node.level == 2} <= {"points"}


@pytest.mark.slow
@pytest.mark.parametrize("model", [{"v": 0.12, "tau": 0.03}, {"v": 0.1, "v_after": 0.15, "tau": 2}])
def test_held_out_integrals_lie_within_the_errors_of_the_join(model):
    integrals, k = Integrals(Model(**model)), np.array([64.0, 128.0])
    truth, joined = integrals.points(k, 3e-3), Tail(integrals, None, 1).join(k)
    assert np.all(abs(joined.delta - truth.delta) < joined.error)
    assert np.all(joined.error < 0.05 * truth.delta)
    assert np.all(abs(joined.single - truth.single) < joined.single_error)
    assert np.all(abs(joined.double - truth.double) < joined.double_error)


@pytest.mark.slow
@pytest.mark.parametrize(("rtol", "handover"), [(1e-3, 90), (0.1, 32)])
def test_the_curve_has_no_step_or_kink(monkeypatch, rtol, handover):
    monkeypatch.setattr(integrals_module.Integrals, "reach", 90.0)  # the true one is slow
    k = handover * np.exp(np.array([-0.2, 0, 1e-9, 0.2]))
    result = spectrum(Model(0.1, v_after=0.2, tau=3), k, rtol)
    assert result.joined.tolist() == [False, False, True, True]
    before, step, after = np.diff(np.log(result.delta))
    assert abs(step) < 1e-3
    assert abs(after - before) / 0.2 < 0.2  # the slope is turning from −3 to −1 here anyway
    assert result.details["single_level"].tolist()[2:] == [-1, -1]


@pytest.mark.slow
def test_any_k_in_any_order_and_the_verdict_on_rtol():
    model, k = Model(0.1, tau=0.01), np.array([1e40, 1.0, 1e4, 1e6])
    result = spectrum(model, k, 1e-3)
    assert result.joined.tolist() == [True, False, True, True]
    assert result.delta[0] * 1e120 == pytest.approx(result.delta[3] * 1e18, rel=1e-3)
    assert result.delta[2] == spectrum(model, k[2:3], 1e-3).delta[0]
    assert summary([result], "k").count("joined") == 3
    tight = spectrum(model, k[2:], 1e-4)
    assert not tight.converged
    assert "rtol = 0.0001 was missed at 2 of 2 points that lie beyond" in tight.notes[0]
    assert spectrum(model, k[2:], 0.01).converged


@pytest.mark.slow
def test_a_late_kink_of_the_damping_is_named_and_is_within_the_error():
    model = Model(0.05, damping=lambda s, a: np.maximum(1 - (s - a), 0))
    result = spectrum(model, np.array([100.0]), 10.0)
    truth = Integrals(model).points(result.k, 1e-2, hasty=True)
    assert result.joined[0] and "Kinks or jumps" in result.notes[-1]
    assert abs(result.delta - truth.delta) < result.error
