from dataclasses import replace

import numpy as np
import pytest

from thinwall.app.integrate import integrate
from thinwall.forecast.continuation import continued
from thinwall.model.model import Model


def ratios(spectrum, model=None):
    """The lowest, best and highest continuation over the truth, at the first and the last k."""
    inner = replace(spectrum, k=spectrum.k[1:-1], delta=spectrum.delta[1:-1])
    known, ends = replace(inner, model=model or spectrum.model), [0, -1]
    curves = [continued(known, spectrum.k[ends], doubt=doubt) for doubt in (-1, 0, 1)]
    return np.transpose(curves / spectrum.delta[ends])


def test_below_the_horizon_the_spectrum_is_k_cubed_times_a_logarithm_squared():
    model = Model(0.3, expansion=True, beta_over_h=30, alpha=1)
    spectrum = integrate(model, k=[1e-8, 2**-14, 2**-13, 2**-12, 4, 5.7, 8, 20], rtol=1e-2)
    for lowest, best, highest in ratios(spectrum):
        assert lowest < 1 < highest and best == pytest.approx(1, abs=0.12)
    as_if_flat = spectrum.model | {"expansion": False}
    assert ratios(spectrum, as_if_flat)[0, 1] > 2


def test_a_power_law_damps_the_tail_as_an_exponential_does():
    model = Model(0.3, xi=1, expansion=True, beta_over_h=30, alpha=1)
    spectrum = integrate(model, k=[2, 2.8, 4, 5.7, 8, 30], rtol=3e-2)
    lowest, best, highest = ratios(spectrum)[1]
    assert lowest < 1 < highest
    unknown = {name: value for name, value in spectrum.model.items() if name != "xi"}
    assert abs(best - 1) < abs(ratios(spectrum, unknown)[1, 1] - 1) / 2


def test_a_change_of_speed_turns_the_tail_back_up():
    model = Model(0.3, v_after=0.4, tau=3)
    spectrum = integrate(model, k=[1, 2.8, 4, 5.7, 8, 100], rtol=1e-2)
    lowest, _, highest = ratios(spectrum)[1]
    assert lowest < 1 < highest
    one_speed = {name: value for name, value in spectrum.model.items() if name != "v_after"}
    assert ratios(spectrum, one_speed)[1, 2] < 1
