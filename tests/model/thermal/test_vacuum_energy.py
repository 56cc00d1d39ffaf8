"""The trace anomaly from every source, its error, and runs that were stored before it was used."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model
from thinwall.analytic import fast
from thinwall.model.model import contents_of, description_of, thermal_rate_of
from thinwall.model.thermal.signal_change import signal_change
from thinwall.model.thermal.vacuum.fit import LocalFit

HERE = Path(__file__).parent
EPSILON = 2e8
T = np.arange(80.0, 93.0)
ACTION = {"T": T, "S3/T": 1.6e5 / (120 - T) ** 2}


def bag(t):
    """ΔV, which vanishes at 120 GeV."""
    return EPSILON * (1 - (t / 120) ** 4)


def solved(table=ACTION, **more):
    return description_of(Model(thermal=table, **more))


@pytest.mark.parametrize("b", [0, 1e-3, 0.96, 3.5])
@pytest.mark.parametrize("rows", [[60, 110], [0, 70, 95], [10, 40, 41, 90, 150], T])
def test_the_bag_constant_is_recovered_whatever_b(b, rows):
    rows = np.array(rows, dtype=float)
    estimate = LocalFit(85.0, rows, EPSILON - b * rows**4).trace_anomaly()
    assert estimate.value == pytest.approx(EPSILON, rel=1e-10)
    assert estimate.error < 1e-8 * EPSILON or len(rows) == 2


def with_a_mass(t):
    """A free energy that no polynomial is."""
    return 2e8 - 6e3 * t**2 - 40 * (0.3 * t**2 + 900) ** 1.5 + 3e8 * np.exp(-250 / t)


def its_anomaly(t):
    return with_a_mass(t) - (with_a_mass(1.0001 * t) - with_a_mass(0.9999 * t)) / 8e-4


@pytest.mark.parametrize(("count", "noise"), [(5, 0), (8, 1e5), (200, 1e6)])
def test_the_error_of_the_derivative_is_honest(rng, count, noise):
    """Nine in ten are within 3σ, and the errors are not ten times too large."""
    pulls = []
    for _ in range(40):
        rows, at = np.append([40, 120], rng.uniform(40, 120, count - 2)), rng.uniform(50, 110)
        values = with_a_mass(rows) + rng.normal(0, noise, count)
        estimate = LocalFit(at, rows, values).trace_anomaly()
        pulls.append(abs(estimate.value - its_anomaly(at)) / estimate.error)
    assert 0.1 < np.quantile(pulls, 0.9) < 3


def phases_file(folder, critical=120.0):
    """Three phases on coarse rows of their own. The table's transition is from 1 to 2."""
    laws = [
        (np.linspace(150, 300, 7), lambda t: 3e8 - 12.1 * t**4),
        (np.linspace(0, 300, 9), lambda t: 1e8 - 12 * t**4),
        (np.linspace(0, 130, 6), lambda t: 1e8 - 12 * t**4 - bag(t)),
    ]
    blocks = [
        f"# phase {n}\n" + "".join(f"{t} {law(t):.10g} 0.0\n" for t in rows)
        for n, (rows, law) in enumerate(laws)
    ]
    blocks += [f"# transition\n1 2 {critical} 246 0 0 1 0\n", "# transition\n0 1 211.5 0 9 0 0 0\n"]
    (folder / "phases.dat").write_text("\n".join([*blocks, "# transition-path\n0 1\n"]))
    return folder / "phases.dat"


@pytest.mark.slow
def test_every_source_gives_the_trace_anomaly(tmp_path):
    own = np.linspace(10, 140, 9)  # beyond the critical temperature too
    np.savetxt(tmp_path / "2hdm.txt", np.c_[1e3 * own, -1e12 * bag(own)], header="T[MeV] DeltaV")
    sources = [
        {"table": ACTION | {"DeltaV": np.where(T == 86, 1e99, bag(T))}},
        {"vacuum_energy": str(tmp_path / "2hdm.txt")},
        {"vacuum_energy": phases_file(tmp_path)},
        {"vacuum_energy": (own, bag(own))},
        {"vacuum_energy": bag, "table": lambda t: 1.6e5 * t / (120 - t) ** 2},
    ]
    for source in sources:
        found = solved(**source).thermal
        assert found.vacuum_energy == pytest.approx(EPSILON, rel=1e-6)
        assert found.delta_v == pytest.approx(bag(found.t_percolation), rel=1e-6)
        assert found.alpha == pytest.approx(EPSILON / (np.pi**2 / 30 * 100 * 84.8585**4), rel=1e-5)


def test_a_column_of_epsilon_is_read_as_that_unless_it_cannot_be():
    varying = EPSILON * (T / 85) ** -12
    found = solved(ACTION | {"ε": varying})
    expected = EPSILON * (found.thermal.t_percolation / 85) ** -12
    assert found.thermal.vacuum_energy == pytest.approx(expected, rel=1e-4)
    assert found.thermal.vacuum_energy_range[0] < -0.05 and "taken as constant" in found.notes[0]
    found = solved(ACTION | {"DeltaV": bag(T), "eps": 1e-6 + 0 * T})
    assert found.thermal.vacuum_energy == pytest.approx(EPSILON)
    assert "eps is not taken for ε" in found.notes[0]


def test_the_phases_are_those_of_the_chosen_transition(tmp_path):
    entry = {name: list(x) for name, x in ACTION.items()} | {"false_phase": 1, "true_phase": 2}
    path = tmp_path / "action.json"
    path.write_text(json.dumps({"transitions": {"1": entry | {"T_c": 120.0}}}))
    found = solved(path, vacuum_energy=phases_file(tmp_path)).thermal
    assert found.vacuum_energy == pytest.approx(EPSILON, rel=1e-6)
    with pytest.raises(InputError, match="the false phase is known only from T = 150"):
        solved(vacuum_energy=phases_file(tmp_path), transition=0)
    with pytest.raises(InputError, match="of another model"):
        solved(path, vacuum_energy=phases_file(tmp_path, critical=110.0))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("missing.csv", "no such file"),
        ("-2e8", "out of range"),
        ("DeltaV", "needs a column DeltaV"),
        ({"T": T, "V": T}, "they are T, V"),
        ((T + 20, bag(T + 20)), "known only from T = 100 to 112 GeV"),
        (lambda t: 1e-2 * t**5, "not surely positive"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        solved(vacuum_energy=given)


@pytest.mark.slow
def test_noise_in_delta_v_reaches_alpha_the_signal_and_the_snr(rng):
    table = ACTION | {"DeltaV": bag(T) * (1 + rng.normal(0, 0.01, len(T)))}
    model = Model(thermal=table, tau=0)
    found = description_of(model).thermal
    share = found.errors.alpha / found.alpha
    assert abs(found.vacuum_energy - EPSILON) < 5 * found.vacuum_energy_error
    assert share == pytest.approx(found.vacuum_energy_error / found.vacuum_energy, rel=0.05)
    signal = thinwall.today(thinwall.integrate(model, k="0.3:3:5", rtol=0.01))
    least = 1.5 * share / (1 + found.alpha)
    assert (signal.error / signal.omega_h2 > least).all() and signal.snr_error > least * signal.snr


@pytest.mark.slow
def test_the_rough_ratio_of_two_signals_is_near_the_true_one():
    t = np.linspace(70, 100, 31)
    models = [
        Model(thermal={"T": t, "S3/T": 129 + slope * (t - 85)}, vacuum_energy=EPSILON, tau=0)
        for slope in (7.0, 7.2)
    ]
    own, other = (description_of(model) for model in models)
    hertz = [d.expansion.beta_over_h * d.temperature for d in (own, other)]
    height = [(1 / (1 + 1 / m.alpha) / m.beta_over_h) ** 2 for m in models]
    k = np.array([0.01, 3.0])
    before = height[0] * fast.spectrum(models[0], k, 3e-3, None, 1).delta
    after = height[1] * fast.spectrum(models[1], k * hertz[0] / hertz[1], 3e-3, None, 1).delta
    first, second = (thermal_rate_of(model) for model in models)
    rough = signal_change(first.cooling, [second.cooling], first.degrees, k)
    ratio = rough / abs(after / before - 1)
    assert (ratio > 0.9).all() and ratio[0] < 1.3


# Release 1.1 wrote these from the table below, and took its ΔV for the vacuum energy.
OLD_TABLE = ACTION | {"DeltaV": bag(T)}
OLD_RUN = {"k": 2, "bubbles": 60, "seed": 1, "workers": 1}


def test_the_flag_reproduces_the_old_number():
    old = thinwall.load(HERE / "release_1_1.h5").model
    assert old["thermal"]["vacuum_energy"] == pytest.approx(bag(84.86), rel=1e-3)
    again = Model(thermal=OLD_TABLE, vacuum_energy="DeltaV", tau=0).to_dict()
    for name in ("alpha", "beta_over_h", "temperature"):
        assert again[name] == pytest.approx(old[name], rel=1e-7)
    assert Model(thermal=OLD_TABLE).alpha == pytest.approx(1.333 * old["alpha"], rel=1e-3)


@pytest.mark.slow
def test_boxes_of_the_old_and_the_new_physics_are_never_pooled(tmp_path):
    old, new = shutil.copy(HERE / "release_1_1.h5", tmp_path), tmp_path / "new.h5"
    model = Model(thermal=OLD_TABLE, tau=0)
    with pytest.raises(InputError, match=r"α = 0\.08788"):
        thinwall.simulate(model, realizations=3, out=old, **OLD_RUN)
    thinwall.simulate(model, realizations=2, out=new, **OLD_RUN | {"seed": 2})
    with pytest.raises(InputError, match="cannot merge"):
        thinwall.merge([old, new], tmp_path / "both.h5")
    as_before = Model(thermal=OLD_TABLE, vacuum_energy="DeltaV", tau=0)
    resumed = thinwall.simulate(as_before, realizations=3, out=old, **OLD_RUN)
    assert resumed.details["realizations"] == 3


@pytest.mark.parametrize(
    ("columns", "given"), [({"DeltaV": EPSILON + 0 * T}, None), ({"DeltaV": bag(T)}, EPSILON)]
)
def test_runs_whose_physics_is_unchanged_are_stored_as_before(columns, given):
    stored = contents_of(Model(thermal=ACTION | columns, vacuum_energy=given))["nucleation"]
    assert stored.keys() == {"vacuum_energy", "g_star", "T", "S₃/T", "ΔV"}
    assert stored["vacuum_energy"] == given


def test_a_thermal_model_survives_a_pickle():
    model = Model(thermal=OLD_TABLE)
    assert pickle.loads(pickle.dumps(model)).to_dict() == model.to_dict()


def test_delta_v_in_place_of_the_trace_anomaly_gets_a_note():
    def notes(**given):
        return " ".join(thermal_rate_of(Model(thermal=OLD_TABLE, **given)).notes)

    assert "ΔV itself is taken" in notes(vacuum_energy="DeltaV")
    assert "ΔV itself is taken" not in notes()


def test_a_column_of_delta_v_under_another_name_is_refused_with_the_remedy():
    table = ACTION | {"depth": bag(T)}
    with pytest.raises(InputError, match="DeltaV=NAME"):
        Model(thermal=table)
    assert Model(thermal=table, columns="DeltaV=depth").alpha == Model(thermal=OLD_TABLE).alpha
