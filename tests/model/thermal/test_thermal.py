"""Rates against temperature: every way to give one, untidy tables, and known answers."""

import json
import math

import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model
from thinwall.model import physics_of
from thinwall.model.plasma import g_energy

VACUUM, G_STAR, PLANCK_MASS = 5e7, 107.75, 2.435e18
T = np.linspace(80, 45, 141)


def reduced(t):
    """S₃/T. It has a pole at 100 GeV, and the transition is near 57 GeV."""
    return 2.6e5 / (100 - t) ** 2


def hubble(t, vacuum=VACUUM):
    return np.sqrt((vacuum + np.pi**2 / 30 * G_STAR * t**4) / 3) / PLANCK_MASS


def log_rate(t):
    return 4 * np.log(t) + 1.5 * np.log(reduced(t) / (2 * np.pi)) - reduced(t)


def thermal(table, **more):
    return Model(thermal=table, **{"vacuum_energy": VACUUM, "g_star": G_STAR, "xi": 1} | more)


def essentials(model):
    entries = model.to_dict()
    return [entries["thermal"]["t_percolation"], entries["alpha"], entries["beta_over_h"]]


@pytest.fixture(scope="module")
def exact():
    return thermal(lambda t: t * reduced(t))


@pytest.fixture
def saved(tmp_path):
    def save(header, *columns):
        np.savetxt(tmp_path / "action.txt", np.column_stack(columns), header=header)
        return tmp_path / "action.txt"

    return save


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("T S3/T", (T, reduced(T))),
        ("T[MeV] S3", (1e3 * T[::-1], 1e3 * (T * reduced(T))[::-1])),
        ("T[TeV] S_3[GeV]", (T / 1e3, T * reduced(T))),
        ("T Gamma", (T, np.exp(log_rate(T)))),
        ("T[MeV] lnGamma", (1e3 * T, log_rate(T) + 4 * math.log(1e3))),
        ("T log10(Gamma/H^4)", (T, (log_rate(T) - 4 * np.log(hubble(T))) / math.log(10))),
        ("T_GeV S3_over_T Gamma_over_H4", (T, reduced(T), np.exp(log_rate(T)) / hubble(T) ** 4)),
    ],
)
def test_every_column_and_unit_gives_the_same_transition(exact, saved, header, columns):
    assert essentials(thermal(saved(header, *columns))) == pytest.approx(
        essentials(exact), rel=1e-4
    )


@pytest.mark.slow
def test_arrays_json_and_files_with_no_header(exact, saved, tmp_path):
    entry = {"T": T.tolist(), "action_3d": reduced(T).tolist(), "H": hubble(T).tolist(), "id": 3}
    path = tmp_path / "phases.json"
    path.write_text(json.dumps({"transitions": {"0": {"T": [9, 8]}, "1": entry}}))
    models = [
        thermal((T, T * reduced(T))),
        thermal({"T": T, "S3/T": reduced(T), "DeltaV": VACUUM + 0 * T}, vacuum_energy=None),
        thermal(np.column_stack([T, reduced(T)]), columns="T,S3/T"),
        thermal(path, transition=1, vacuum_energy=None),
        thermal(saved("", T, T * reduced(T)), columns="T,S3"),
    ]
    for model in models:
        assert essentials(model) == pytest.approx(essentials(exact), rel=1e-4)
    with pytest.raises(InputError, match=r"--transition: 0 .*, 1 \(T = 80"):
        thermal(path)
    with pytest.raises(InputError, match="--columns"):
        thermal(saved("", T, T * reduced(T)))


def test_the_reported_quantities_obey_their_definitions(exact):
    entries = exact.to_dict()
    found = entries["thermal"]
    t = found["t_percolation"]
    assert found["t_nucleation"] > t > found["t_completion"]
    assert found["alpha"] == pytest.approx(VACUUM / (np.pi**2 / 30 * G_STAR * t**4))
    assert entries["temperature"] == pytest.approx(t * (1 + found["alpha"]) ** 0.25)
    assert entries["beta"] == pytest.approx(found["beta_over_h"] * hubble(t), rel=1e-6, abs=0)
    slope = (log_rate(t * 0.9999) - log_rate(t * 1.0001)) / 2e-4
    assert found["slope_over_h"] == pytest.approx(slope, rel=1e-4)
    above = np.linspace(found["t_nucleation"], 80, 20001)
    count = np.trapezoid(np.exp(log_rate(above)) / hubble(above) ** 4 / above, above)
    assert count == pytest.approx(1, rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(("ratio", "alpha"), [(10, 2.0), (300, 0.05)])
def test_an_action_that_makes_the_rate_exponential_gives_the_built_in_model(ratio, alpha):
    built_in = Model(expansion=True, beta_over_h=ratio, alpha=alpha, xi=1)
    history, background = physics_of(built_in).history, physics_of(built_in).background
    percolation = (VACUUM / alpha / (np.pi**2 / 30 * G_STAR)) ** 0.25
    eta = np.linspace(max(history.start, background.beginning + 1), history.stop, 400)
    scale = background.scale_factor(eta)
    t = percolation * background.scale_factor(history.percolation) / scale
    logs = history.log_rate(eta) + 4 * np.log(ratio * hubble(percolation) / scale)
    action = np.full_like(t, 150.0)
    for _ in range(20):
        action = 4 * np.log(t) + 1.5 * np.log(action / (2 * np.pi)) - logs
    ours = thermal({"T": t, "S3/T": action})
    unit = (8 * np.pi) ** (1 / 3) / built_in.to_dict()["r_star"]  # our β, in the exponential's
    assert essentials(ours) == pytest.approx([percolation, alpha, ratio * unit], rel=1e-4)
    if ratio == 10:
        theirs, mine = thinwall.integrate(built_in, k=unit), thinwall.integrate(ours, k=1)
        assert mine.delta / unit**2 == pytest.approx(theirs.delta, rel=2e-3)


def test_failed_rows_are_left_out_unless_the_gap_matters(exact, saved):
    action = T * reduced(T)
    action[[3, 60, 92]] = np.nan, 1.79769e308, 0
    model = thermal(saved("T S3", T, action))
    assert essentials(model) == pytest.approx(essentials(exact), rel=1e-4)
    assert any(note.startswith("3 of the thermal") for note in model.to_dict()["notes"])
    action[85:100] = np.nan
    with pytest.raises(InputError, match="that gap matters"):
        thermal(saved("T S3", T, action))


def test_a_table_that_stops_early_is_continued_or_refused(exact):
    last = exact.to_dict()["thermal"]["t_completion"]
    t = np.linspace(75, last, 200)
    model = thermal({"T": t, "S3/T": reduced(t)})
    found = model.to_dict()
    assert "is continued" in " ".join(found["notes"])
    gap = abs(found["beta_over_h"] - exact.to_dict()["beta_over_h"])
    assert gap < found["thermal"]["errors"]["beta_over_h"] < 0.01 * found["beta_over_h"]
    with pytest.raises(InputError, match=r"lowest false-vacuum fraction reached is 0\.9"):
        thermal({"T": t[:-8], "S3/T": reduced(t[:-8])})
    with pytest.raises(InputError, match="starts too late"):
        thermal({"T": t[-20:], "S3/T": reduced(t[-20:])})


@pytest.mark.slow
@pytest.mark.parametrize("flaw", ["noise", "coarse rows"])
def test_a_flawed_table_says_so_and_its_error_covers_the_truth(flaw, rng):
    def action(t):
        return reduced(t) + (0 if flaw == "noise" else 2 * np.sin(t / 1.5))

    t = T if flaw == "noise" else T[::14]
    noise = rng.normal(0, 0.5 * (flaw == "noise"), len(t))
    model, truth = thermal({"T": t, "S3/T": action(t) + noise}), thermal(lambda t: t * action(t))
    ours, theirs = model.to_dict(), truth.to_dict()
    result = thinwall.integrate(model, k=0.8, rtol=0.01)
    assert "of the thermal table's rows" in " ".join(result.notes)
    hertz = [entries["beta_over_h"] * entries["temperature"] for entries in (ours, theirs)]
    height = [(e["alpha"] / (1 + e["alpha"]) / e["beta_over_h"]) ** 2 for e in (ours, theirs)]
    true = thinwall.integrate(truth, k=0.8 * hertz[0] / hertz[1], rtol=0.01)
    # For noise the error is about 1σ.
    assert abs(true.delta * height[1] / height[0] - result.delta) < 4 * result.error
    assert result.error > 3 * true.error or result.details["rate_error"] > 3e-3 * result.delta


def test_an_action_under_the_wrong_name_does_not_pass_silently(saved):
    for header, values in (("T S3/T", T * reduced(T)), ("T S3", reduced(T))):
        with pytest.raises(InputError, match="The action is probably"):
            thermal(saved(header, T, values))
    wide = np.linspace(99, 45, 500)  # so that both readings give a transition
    notes = thermal(saved("T S3", wide, reduced(wide))).to_dict()["notes"]
    assert "It also gives a transition the other way" in notes[0]


def test_a_slow_pulse_is_warned_of_or_refused():
    def pulse(lowest):
        return {"T": T - 25, "S3/T": lowest + (T - 70) ** 2 / 10}

    found = thermal(pulse(151.5)).to_dict()
    assert found["thermal"]["slope_over_h"] < 0
    assert "still growing at percolation" in " ".join(found["notes"])
    with pytest.raises(InputError, match=r"never completes.*lowest false-vacuum fraction reached"):
        thermal(pulse(157))
    with pytest.raises(InputError, match="never completes"):
        thermal(pulse(400))


def test_a_column_of_vacuum_energy_is_taken_at_percolation():
    table = {"T": T, "S3/T": reduced(T), "H": hubble(T, VACUUM * (2 - T / 57))}
    entries = thermal(table, vacuum_energy=None).to_dict()
    found = entries["thermal"]
    assert "g_star = 107.75. That must be" in entries["notes"][0]
    assert found["vacuum_energy"] == pytest.approx(VACUUM * (2 - found["t_percolation"] / 57))
    assert found["vacuum_energy_range"][0] < -0.003 < 0.003 < found["vacuum_energy_range"][1]


def test_the_standard_model_counts_at_each_temperature():
    found = thermal({"T": T / 300, "S3/T": reduced(T)}, vacuum_energy=0.01, g_star="sm").to_dict()
    before, after = found["thermal"]["t_percolation"], found["temperature"]
    energy = 0.01 + np.pi**2 / 30 * g_energy(before) * before**4
    assert np.pi**2 / 30 * found["g_star"] * after**4 == pytest.approx(energy, rel=1e-6)
    assert found["g_star"] == g_energy(after) > g_energy(before)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vacuum_energy": None}, "needs --vacuum-energy"),
        ({"beta_over_h": 10}, "leave out beta_over_h"),
        ({"nucleation": "gaussian"}, "leave out nucleation"),
        ({"thermal": {"T": T, "S3/T [GeV]": T}}, "must be a pure number"),
        ({"thermal": {"T": T, "action": T}}, "needs the columns T and one of"),
        ({"thermal": {"T": T[:3], "S3": T[:3]}}, "3 usable rows"),
        ({"thermal": 3}, "must be a path, arrays or a function"),
        ({"thermal": lambda: 1}, "action function fails"),
        ({"thermal": None}, "add --thermal"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        Model(**{"thermal": {"T": T, "S3/T": reduced(T)}, "vacuum_energy": VACUUM} | arguments)
