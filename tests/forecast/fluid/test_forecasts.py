"""κ = "fluid" in `today`, in a signal table and in the PTArcade file."""

import math
from pathlib import Path

import numpy as np
import pytest

from thinwall import InputError, Model, SignalTable, Spectrum, today
from thinwall.forecast.fluid.efficiency import efficiency

THERMAL = {"alpha": 0.1, "beta_over_h": 100, "temperature": 100}


def spectrum_of(model):
    k = np.geomspace(1e-3, 1e2, 20)
    delta = k / (1 + k) ** 3
    return Spectrum(k=k, delta=delta, error=0 * k, converged=True, model=model, method="fast")


def forecast(v=1, **settings):
    return today(spectrum_of(Model(v, tau=1).to_dict()), **THERMAL | settings)


@pytest.mark.parametrize(
    ("v", "v_wall", "kappa", "flow"),
    [
        (1, None, 0.11912, "detonation"),
        (0.65, None, 0.45444, "hybrid"),
        ("cs", 0.3, 0.12306, "deflagration"),
    ],
)
def test_a_fluid_scales_the_signal_by_kappa_squared(v, v_wall, kappa, flow):
    fluid, runaway = (forecast(v, kappa=given, v_wall=v_wall) for given in ("Fluid", 1))
    parameters = fluid.to_dict()["parameters"]
    assert (parameters["kappa"], parameters["flow"]) == (pytest.approx(kappa, rel=1e-4), flow)
    assert fluid.omega_h2 / runaway.omega_h2 == pytest.approx(kappa**2, rel=2e-4)
    assert fluid.snr / runaway.snr == pytest.approx(kappa**2, rel=2e-4)
    assert flow in fluid.summary() and runaway.parameters["flow"] is None


def test_one_note_says_what_was_assumed_only_if_kappa_was_not_given():
    def notes(*v, **settings):
        return [note for note in forecast(*v, **settings).notes if "kappa" in note]

    (note,) = notes()
    assert "taken to be 1" in note and "0.119" in note and "70.5 times" in note
    assert forecast().parameters["kappa"] == 1
    assert notes(kappa=1) == notes(kappa="fluid") == []
    assert "no steady flow" in notes(0.5, alpha=2)[0]


def test_a_wall_with_no_flow_is_refused_and_infinite_alpha_has_one():
    with pytest.raises(InputError, match=r"v_wall = 0.3.*from 0.580 to 1"):
        forecast("cs", v_wall=0.3, alpha=1, kappa="fluid")
    assert forecast(alpha=math.inf, kappa="fluid").parameters["kappa"] == 1


def test_the_error_of_alpha_goes_through_kappa():
    model = Model(xi=1, thermal=Path(__file__).parents[3] / "configs/action.csv").to_dict()
    alpha = model["thermal"]["alpha"]
    model["thermal"]["errors"]["alpha"] = 0.1 * alpha
    fluid = today(spectrum_of(model), kappa="fluid")
    fixed = today(spectrum_of(model), kappa=fluid.parameters["kappa"])
    expected = 1 - (efficiency(0.9 * alpha, 1) / efficiency(alpha, 1)) ** 2
    assert 0.05 < expected < 0.2
    assert (fluid.error - fixed.error) / fluid.omega_h2 == pytest.approx(expected, rel=0.05)
    assert (fluid.snr_error - fixed.snr_error) / fluid.snr == pytest.approx(expected, rel=0.05)


def test_a_table_takes_a_fluid_for_arrays_of_alpha():
    table = SignalTable.load(Path(__file__).parents[1] / "scan/format_2.h5")
    alpha = np.array([0.01, 1, 20, np.inf]).clip(*table.ranges["alpha"])
    point = {"alpha": alpha, "beta_over_h": 4, "temperature": 1}
    ratio = table(1e-7, **point, kappa="fluid") / table(1e-7, **point)
    assert ratio == pytest.approx([efficiency(x, 1) ** 2 for x in alpha], rel=1e-3)


def test_the_ptarcade_file_takes_a_fluid_if_all_of_its_prior_has_a_flow(cli):
    assert cli("ptarcade --kappa fluid --out model.py").status == 0
    assert 'kappa="fluid"' in Path("model.py").read_text("utf-8")
    refused = cli("ptarcade --kappa fluid --v 0.7 --out slow.py")
    assert refused.status == 2 and "alpha = 10 and v = 0.7" in refused.err
