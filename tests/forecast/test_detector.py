import io
import math

import numpy as np
import pytest

from thinwall.basics.errors import InputError
from thinwall.basics.spectrum import Spectrum
from thinwall.forecast.detector import LISA, sensitivity
from thinwall.forecast.noise_files import describes_a_sensitivity
from thinwall.forecast.signal import plot_signals, today
from thinwall.model.model import Model

THERMAL = {"alpha": 1, "beta_over_h": 1000, "temperature": 100}
OMEGA = 2 * math.pi**2 / 3 * 3.09e17**2  # h²Ω over f³ S_h
ECSV = """# %ECSV 1.0
# ---
# datatype:
# - {name: frequency, unit: mHz, datatype: float64}
# - {name: psd, unit: 1 / Hz, datatype: float64}
frequency psd
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="mine.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


@pytest.fixture(scope="module")
def spectrum():
    k = np.geomspace(1e-7, 1e3, 40)
    delta, model = k / (1 + k) ** 3, Model(tau=1).to_dict()
    return Spectrum(k=k, delta=delta, error=delta / 99, converged=True, model=model, method="modes")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("f[mHz] psd\n1 1e-40\n100 1e-40\n", None),
        (ECSV + "1 1e-40\n100 1e-40\n", None),
        ("# f psd\n# [mHz] [1/Hz]\n1 1e-40\n100 1e-40\n", None),
        ("f,asd\nmHz,Hz^-1/2\n1,1e-20\n100,1e-20\n", None),
        ("f_mHz S_h[1/kHz]\n1 1e-37\n100 1e-37\n", None),
        ("f asd\n0 inf\n0.001 1e-20\n0.1 1e-20\n", None),
        ("f [Hz], h_c [1]\n0.1, 3.16228e-21\n0.001, 3.16228e-22\n", None),
        ("0.001 1e-20\n0.1 1e-20\n", "f,asd"),
        ("1 1e-20\n100 1e-20\n", "f [mHz], asd [strain]"),
        ("0.001 1e-20 6.28242e-14 0\n0.1 1e-20 6.28242e-8 0\n", "f,-,omega_h2"),
        ("0.001 9e-20 6.28242e-14 0\n0.1 9e-20 6.28242e-8 0\n", "f,asd,omega_h2,zero"),
        ("-3 -20\n-1 -20\n", "log10 f,log10 asd"),
        (
            "f,h²Ω (A1),h²Ω (B)\n1e-5,1,2\n1e-4,1,2\n1e-3,6.28242e-14,1\n.1,6.28242e-8,1\n1,1,1",
            "A1",
        ),
        ("f,A,B\n1e-4,,2\n1e-3,1e-40,\n0.1,1e-40,\n1,nan,\n", "psd=A"),
        ("# noise, not power-law-integrated\nf psd pls\n0.001 1e-40 1\n0.1 1e-40 2\n", None),
    ],
)
def test_every_form_gives_one_curve(saved, text, columns):
    detector = sensitivity(saved(text), columns)
    assert detector.knots == pytest.approx([1e-3, 0.1])
    assert detector.sensitivity(np.array(0.01)) / (OMEGA * 1e-46) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("f asd[1/Hz]\n1 1e-39\n10 1e-39\n", {}, r"1/sqrt\(Hz\), not 1/Hz"),
        ("f S_h[1/sqrt(Hz)]\n1 1e-20\n10 1e-20\n", {}, r"1/Hz, not 1/sqrt\(Hz\)"),
        ("f omega_h2\n# Hz 1/Hz\n1 1e-20\n10 1e-20\n", {}, "pure number"),
        ("f psd\n1 1e-40\n2 nan\n3 1e-40\n", {}, "line 3"),
        ("-3 -20\n-1 -20\n", {"columns": "f,asd"}, "log10 f"),
        ("f psd omega_h2\n1 2 3\n4 5 6\n", {}, "--columns"),
        ("f omega_h2\n1 2\n3 4\n", {"response": 0.2}, "already holds the response"),
        ("f psd\n1 2\n3 4\n", {"response": "V"}, "L or triangle"),
        ("f psd\n1 2\n3 4\n", {"response": 5}, "out of range"),
        ("f psd\n1 2\n3 4\n", {"baselines": 0}, "out of range"),
        ("# Power-law integrated\n1 2\n3 4\n", {"columns": "f,omega_h2"}, "line 1.*--pli"),
        ("f,h²Ω (noise),h²Ω (PLS)\n1,2,3\n3,4,5\n", {"columns": "PLS"}, "--pli"),
    ],
)
def test_refusals(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        sensitivity(saved(text), **options)


def test_columns_show_which_table_they_are_for():
    assert all(map(describes_a_sensitivity, ["f,LISA", "log10 f,-,x", "omega_h2=7"]))
    assert not any(map(describes_a_sensitivity, ["T,S3/T,H", "t,D", "t,ln Gamma"]))


def test_a_band_below_one_over_the_span_is_noted(saved):
    pulsars = sensitivity(saved("f h_c\n3e-9 1e-14\n1e-7 1e-13\n"), baselines=1)
    assert "--years" in pulsars.caveats(3)[0]
    assert pulsars.caveats(15) == LISA.caveats(3) == []


def test_a_pulsar_array_gains_root_two_from_cross_correlation(saved):
    path = saved("f h_c\n3e-9 1e-14\n1e-7 1e-13\n")
    alone, crossed = sensitivity(path), sensitivity(path, baselines=1)
    assert crossed.rule(15)[1] == pytest.approx(2 * alone.rule(15)[1])
    assert "--baselines 1" in alone.caveats(15)[0]


@pytest.mark.parametrize("notch", ["inf", "Infinity", "+Inf", "1.79769e+308"])
def test_infinite_noise_is_a_notch_with_no_weight(saved, notch):
    path = saved(f"# f sigma\n1 .5\n2 .5\n3 {notch}\n4 .5\n7 .5\n")
    weights = sensitivity(path, "f,omega_h2").rule(1 / 31557600)[1]
    assert weights.sum() == pytest.approx((1 + 3) / 0.5**2)


@pytest.mark.parametrize("order", [1, -1])
def test_two_rows_at_one_frequency_are_one_if_they_agree(saved, order):
    def read(repeated):
        rows = ["1e-3 4e-12", "2e-3 2e-12", f"2e-3 {repeated}", "1e-2 1e-11"][::order]
        return sensitivity(saved("\n".join(["f omega_h2", *rows])))

    joined = read(2.0004e-12)
    assert joined.knots.tolist() == [1e-3, 2e-3, 1e-2]
    assert joined.sensitivity(np.array(2e-3)) / 2e-12 == pytest.approx(1, abs=3e-4)
    with pytest.raises(InputError, match=r"line 4.*repeats the frequency"):
        read(3e-12)


@pytest.mark.parametrize("name", ["Omega", "Ω_GW", "log10 Omega"])
def test_omega_without_h2_is_refused_with_a_way_that_works(saved, name):
    values = (-11, -10) if "log" in name else (1e-11, 1e-10)
    path = saved(",f,{}\n0,0.001,{}\n1,0.01,{}\n".format(name, *values))
    with pytest.raises(InputError, match="Ω or h²Ω") as refusal:
        sensitivity(path)
    detector = sensitivity(path, str(refusal.value).split('"')[1])
    assert detector.sensitivity(np.array(0.01)) / 1e-10 == pytest.approx(1)


# A frequency, and an amplitude spectral density there like that of some real or planned detector.
LEVELS = {
    "early pulsars": (5e-9, 1e-9),
    "future pulsars": (3e-9, 1e-12),
    "LISA": (3e-3, 2e-20),
    "BBO": (0.3, 1e-24),
    "Einstein Telescope": (20, 8e-25),
    "resonant bar": (900, 1e-21),
    "cavity": (1e9, 1e-21),
}


@pytest.mark.parametrize("detector", LEVELS)
def test_a_density_under_the_other_name_is_caught_in_every_band(saved, detector):
    f, asd = LEVELS[detector]
    amplitudes = saved(f"{f} {asd}\n{2 * f} {asd}\n", "a.txt")
    powers = saved(f"{f} {asd**2}\n{2 * f} {asd**2}\n", "p.txt")
    assert sensitivity(amplitudes, "f,asd").caution == sensitivity(powers, "f,psd").caution == ""
    with pytest.raises(InputError, match=r"far below any detector's.*name the column psd"):
        sensitivity(powers, "f,asd")
    (caution, *_) = sensitivity(amplitudes, "f,psd").caveats(3)
    assert "far above any detector's" in caution and "name the column asd" in caution


def test_any_curve_far_from_a_detectors_is_noted_in_the_result(saved, spectrum):
    signal = today(spectrum, noise=saved("f omega_h2\n1e-3 1e-40\n1e-2 1e-40\n"), **THERMAL)
    assert any("far below" in note and "(PSD)" in note for note in signal.notes)
    assert "units" in sensitivity(saved("f omega_h2\n1e-3 1e30\n1e-2 1e30\n")).caution


def test_a_gap_in_the_band_counts_for_nothing(saved):
    detector = sensitivity(saved("f omega_h2\n1 .5\n2 .5\n3 1\n4 1\n5 .5\n7 .5\n"))
    assert detector.rule(1 / 31557600)[1].sum() == pytest.approx(3 / 0.5**2)


def test_a_response_and_a_network_scale_the_snr(saved, spectrum):
    def signal(text="f asd\n1 1e-24\n2 1e-24\n", **options):
        return today(spectrum, noise=saved(text), **THERMAL | options)

    plain = signal()
    assert any("--response" in note for note in plain.notes)
    assert signal(response="L").snr / plain.snr == pytest.approx(0.2)
    network = signal(response="3/40", baselines=3)
    assert network.snr / plain.snr == pytest.approx(0.075 * math.sqrt(6))
    assert "2 × 3 T" in network.snr_convention and "S_n/0.075" in network.snr_convention
    assert not any("--response" in note for note in network.notes)
    column = signal("f asd response\n1 1e-24 -0.075\n2 1e-24 -0.075\n", baselines=3)
    assert column.snr / network.snr == pytest.approx(1)


# Rows of the ET-D amplitude spectral density, as bilby ships it.
ET_D = """
2.002 1.078e-22; 2.299 6.205e-23; 2.639 3.617e-23; 3.04 2.108e-23; 3.49 1.261e-23
4.007 7.662e-24; 4.601 4.726e-24; 5.283 2.962e-24; 6.066 1.907e-24; 6.965 1.361e-24
8.022 1.183e-24; 9.211 1.154e-24; 10.58 1.166e-24; 12.14 1.172e-24; 13.94 1.152e-24
16.01 1.095e-24; 20.03 9.387e-25; 25.07 8.243e-25; 32.05 9.249e-25; 45.07 6.734e-25
70.14 4.610e-25; 120 3.696e-25
"""


def test_the_einstein_telescope_has_its_published_reach(saved):
    """Schmitz, arXiv:2002.04615: the flat spectrum with an SNR of 1 in a year is 10^−12.693."""
    table = saved(ET_D.replace(";", "\n"))
    weights = sensitivity(table, "f,asd", response="triangle", baselines=3).rule(1)[1]
    assert 10**-12.693 * math.sqrt(weights.sum()) == pytest.approx(1, abs=0.02)


def test_an_integrated_curve_is_drawn_and_is_never_noise(saved, spectrum):
    path, columns = saved("-9 -10 0\n-7 -8 0\n", "plis_PTA.dat"), "log10 f,log10 omega_h2"
    signal = today(spectrum, pli=path, columns=columns, **THERMAL)
    assert signal.snr == today(spectrum, **THERMAL).snr
    dashed = [line for line in signal.plot().axes[0].lines if line.get_linestyle() == "--"]
    assert [np.log10(line.get_ydata()[0]) for line in dashed] == pytest.approx([-10])
    with pytest.raises(InputError, match="its name says"):
        today(spectrum, noise=path, columns=columns, **THERMAL)
    with pytest.raises(InputError, match="not noise"):
        today(spectrum, noise=sensitivity(path, columns, integrated=True), **THERMAL)


def test_one_figure_holds_several_signals_and_detectors(saved, spectrum):
    ground = sensitivity(saved("f omega_h2\n1 1e-9\n5000 1e-5\n"), name="$ground")
    signals = [today(spectrum, **THERMAL | {"temperature": t}) for t in (1, 100)]
    figure = plot_signals(*signals, curves=[ground], labels=["a", "b"])
    figure.savefig(io.BytesIO(), dpi=20)
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert names == [LISA.name, r"\$ground", "a", "b"]
    low, high = figure.axes[0].get_xlim()
    assert low < 1e-9 and high > 5000


@pytest.mark.parametrize("name", ["columns", "noise_columns", "pli_columns", "response"])
def test_what_describes_a_table_needs_one(spectrum, name):
    with pytest.raises(InputError, match="table"):
        today(spectrum, **THERMAL, **{name: "f,psd"})
