import math

import numpy as np
import pytest
from scipy import constants

from thinwall.basics.errors import InputError
from thinwall.forecast.detector import LISA, sensitivity
from thinwall.forecast.transition import Transition, Transitions
from thinwall.model.model import Model, description_of


@pytest.mark.parametrize(
    ("temperature", "g_star", "g_star_s"),
    [(100, 100, None), (0.15, 17, None), (1e7, 230, None), (1e-5, 3.38, 3.93)],
)
def test_redshift_follows_from_constants(temperature, g_star, g_star_s):
    """Entropy conservation and the Friedmann equation, in GeV. The paper rounds to 2 %."""
    gev = 1e9 * constants.e
    planck_mass = math.sqrt(constants.hbar * constants.c**5 / constants.G) / gev
    per_second = gev / constants.hbar
    density = math.pi**2 / 30 * g_star * temperature**4
    hubble = math.sqrt(8 * math.pi * density / 3) / planck_mass * per_second
    scale_factor = (
        (3.93 / (g_star_s or g_star)) ** (1 / 3) * (2.7255 * constants.k / gev) / temperature
    )
    h100 = 1e5 / (1e6 * constants.parsec)

    transition = Transition(0.25, 0.6, 70, temperature, g_star, g_star_s=g_star_s)
    assert transition.hertz == pytest.approx(scale_factor * 70 * hubble / (2 * math.pi), rel=0.005)
    then = (0.6 * 0.25 / 1.25 / 70) ** 2
    now = then * scale_factor**4 * (hubble / h100) ** 2
    assert transition.amplitude / now == pytest.approx(1, abs=0.02)


def test_the_standard_model_has_two_counts():
    cold = Transition.checked("inf", 1, 100, "10 keV", "SM")
    assert (cold.g_star, cold.g_star_s) == pytest.approx((3.383, 3.931), abs=1e-3)
    one_count = Transition.checked(1e30, 1, 100, 1e-5, cold.g_star)
    assert one_count.amplitude / cold.amplitude == pytest.approx(1.22, abs=0.005)


def test_arrays_give_what_single_values_do():
    alpha, temperature = np.array([[0.1], [np.inf]]), [1e-4, 0.2, 50]
    many = Transitions.checked(alpha, 0.5, 30, temperature, "sm")
    for i, j in np.ndindex(2, 3):
        one = Transition.checked(alpha[i, 0], 0.5, 30, temperature[j], "sm")
        assert many.hertz[j] / one.hertz == pytest.approx(1)
        assert many.amplitude[i, j] / one.amplitude == pytest.approx(1)
    with pytest.raises(InputError, match="alpha = nan is out of range"):
        Transitions.checked([1, np.nan], 1, 30, 1, 100)
    with pytest.raises(InputError, match=r"alpha \(2,\), temperature \(3,\)"):
        Transitions.checked([1, 2], 1, 30, temperature, 100)


def test_lisa_check_values():
    """From the science-requirement curve as PTPlot codes it."""
    assert LISA.sensitivity(np.array(3e-3)) / 4.728e-12 == pytest.approx(1, abs=2e-4)
    assert 1e-12 * math.sqrt(LISA.rule(3)[1].sum()) == pytest.approx(113.5, abs=0.05)


@pytest.mark.parametrize("kind", ["omega_h2", "psd", "asd"])
def test_a_table_of_lisa_is_lisa(tmp_path, kind):
    f = np.geomspace(1e-6, 1, 400)
    psd = 5.76e-48 * (1 + (4e-4 / f) ** 2) / (2 * np.pi * f) ** 4 + 3.6e-41
    psd *= 10 / 3 * (1 + (f / 0.025) ** 2)
    values = {"omega_h2": LISA.sensitivity(f), "psd": psd, "asd": np.sqrt(psd)}[kind]
    np.savetxt(tmp_path / "n", np.column_stack([1e3 * f, values]), header=f"f [mHz] {kind}")
    weight = sensitivity(tmp_path / "n").rule(3)[1].sum()
    assert weight == pytest.approx(LISA.rule(3)[1].sum(), rel=2e-3)


@pytest.mark.parametrize(
    ("model", "beta_over_h", "v_wall", "k", "words"),
    [
        ({"tau": 50}, 100, None, 0.02, []),
        ({"tau": 200}, 100, None, 0.02, ["1/tau"]),
        ({}, 100, None, 0.02, ["1/tau"]),
        ({"xi": 0}, 100, None, 0.02, ["xi ≤ 1"]),
        ({"xi": 1}, 100, None, 0.02, ["xi ≤ 1"]),
        ({"tau": 50}, 100, None, 0.005, ["k < 0.01"]),
        ({"tau": 0}, 2, None, 1, ["beta/H"]),
        ({"tau": 200}, 100, 0.0577, 0.005, ["order-of-magnitude"]),  # β_eff/H = 1000
        ({"tau": 0, "nucleation": "simultaneous"}, 100, None, 1, ["R*"]),
    ],
)
def test_caveats_appear_only_where_they_apply(model, beta_over_h, v_wall, k, words):
    notes = Transition(1, 1, beta_over_h, 100, 100, v_wall).caveats(
        description_of(Model(**model)), k
    )
    assert len(notes) == len(words)
    assert all(word in note for word, note in zip(words, notes, strict=True))
