"""The fast route with the exponential rate: values, limits, errors and refusals."""

import csv
import json
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from thinwall.analytic.fast import spectrum
from thinwall.analytic.quadrature import ladder
from thinwall.analytic.quadrature.ladder import TooLargeError
from thinwall.model.model import Model


def reference():
    """The rows k, single, double, rel_error of each (v, tau, xi)."""
    text = Path(__file__).with_name("reference_spectrum.csv").read_text("utf-8")
    rows = list(csv.reader(line for line in text.splitlines() if not line.startswith("#")))
    groups = {}
    for row in np.array(rows[1:], dtype=float):
        groups.setdefault(tuple(row[:3].tolist()), []).append(row[3:])
    return {key: np.array(group) for key, group in groups.items()}


REFERENCE = reference()


def covers(result, rows):
    """Do the error bars of both parts and of the total reach the reference?"""
    _, single, double, rel_error = rows.T
    slack = 2 * rel_error * (single + double)  # the reference's own error is a plain difference
    return (
        np.all(abs(result.single - single) <= result.single_error + slack)
        and np.all(abs(result.double - double) <= result.double_error + slack)
        and np.all(abs(result.delta - single - double) <= result.error + slack)
    )


@pytest.mark.slow
@pytest.mark.parametrize("rtol", [3e-2, 1e-4])
@pytest.mark.parametrize(("v", "tau", "xi"), REFERENCE)
def test_reference_lies_within_the_errors(v, tau, xi, rtol):
    rows = REFERENCE[v, tau, xi]
    rows = rows[rows[:, 0] <= 10]
    result = spectrum(Model(v, xi=xi) if xi else Model(v, tau=tau), rows[:, 0], rtol)
    assert result.converged and not result.notes
    assert np.all(result.error <= rtol * result.delta)
    assert covers(result, rows)


@pytest.mark.slow
@pytest.mark.parametrize("v", [1.0, 0.57735026919])
def test_envelope_at_high_k(v):
    rows = REFERENCE[v, 0, 0][-1:]
    result = spectrum(Model(v, tau=0), rows[:, 0], 1e-3)
    assert rows[0, 0] == 30 and result.converged and covers(result, rows)


def test_reference_tells_a_slightly_wrong_tau():
    rows = REFERENCE[1, 1, 0][:4]
    assert not covers(spectrum(Model(tau=1.001), rows[:, 0], 1e-4), rows)


@pytest.mark.parametrize("v", [1, 0.01])
@pytest.mark.parametrize(("tau", "slope"), [(0, 3), (1, 3), (math.inf, 1)])
def test_slope_at_small_k(v, tau, slope):
    k = np.array([1e-8, 1e-4])
    result = spectrum(Model(v, tau=tau), k, 1e-4)
    for part in (result.single, result.double):
        assert part[0] / k[0] ** slope == pytest.approx(part[1] / k[1] ** slope, rel=1e-4, abs=0)


@pytest.mark.parametrize(("tau", "limit"), [(1e-300, 0), (1e300, math.inf)])
def test_extreme_tau_meets_its_limit(tau, limit):
    near, exact = (spectrum(Model(tau=t), np.array([0.01, 2.0]), 1e-3) for t in (tau, limit))
    np.testing.assert_allclose(near.delta, exact.delta, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("v", "tau", "k"), [(1, math.inf, 1.99), (1, 1e4, 6.26), (0.01, 0, 2.6), (0.01, math.inf, 7)]
)
def test_errors_hold_where_convergence_is_slowest(v, tau, k):
    model, k = Model(v, tau=tau), np.array([k])
    exact = spectrum(model, k, 2e-6)
    for rtol in (3e-2, 1e-3):
        result = spectrum(model, k, rtol)
        assert exact.error < result.error / 20
        assert abs(result.single - exact.single) < result.single_error
        assert abs(result.double - exact.double) < result.double_error


def test_missed_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(ladder, "LEVELS", 3)
    rows = REFERENCE[1, 1, 0][4:5]
    result = spectrum(Model(tau=1), rows[:, 0], 1e-8)
    assert not result.converged and "rtol = 1e-08 was missed at 1 of 1" in result.notes[0]
    assert covers(result, rows)


def test_a_level_that_does_not_fit_ends_the_refinement():
    def rung(level):
        if level > 2:
            raise TooLargeError
        return np.array([1 + 0.1**level]), 0.0

    term = ladder.Ladder(rung, 0, wary=False)
    ladder.refine([term], 1e-6)
    assert term.level == 2 and term.error > abs(term.value - 1) > 1e-6


def test_a_point_depends_on_neither_order_nor_threads():
    model, k, calls = Model(0.8, tau=2), np.array([2.0, 0.01, 0.7, 2.0]), []
    together = spectrum(model, k, 1e-3, lambda *call: calls.append(call))
    with ThreadPoolExecutor(2) as pool:
        alone = list(pool.map(lambda x: spectrum(model, np.array([x]), 1e-3).delta[0], k))
    np.testing.assert_array_equal(together.k, k)
    np.testing.assert_allclose(together.delta, alone, rtol=1e-13)
    assert [call[1:] for call in calls] == [(1, 4), (2, 4), (3, 4), (4, 4)]
    assert json.loads(json.dumps(together.to_dict(), allow_nan=False))["method"] == "fast"
