"""`validate` on someone else's spectrum, as a user calls it."""

import json
import math
import shlex
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model
from thinwall.app.verdicts import their_spectrum
from thinwall.compare.outside.reading import TheirInput, read_theirs

V = 0.8
MODEL = Model(V, tau=0)
FLAGS = f"validate --v {V} --tau 0 --out report --json --against"
R_STAR = (8 * math.pi) ** (1 / 3) * V
K = np.geomspace(0.3, 4, 9)


@pytest.fixture(scope="module", autouse=True)
def each_curve_once():
    """The advice on each mismatch needs our curve, over much the same range."""
    whole = cache(lambda: thinwall.integrate(MODEL, k="0.01:30:36", rtol=3e-3))
    curve = their_spectrum.Integrals.curve

    def shared_curve(self, k, stretch=1.0):
        return whole() if self.model is MODEL else curve(self, k, stretch)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(their_spectrum.Integrals, "curve", shared_curve)
        yield


@pytest.fixture(scope="module")
def right():
    return thinwall.integrate(MODEL, k=K).delta


@pytest.fixture
def measured(right, rng):
    """With errors of 2 %. The noise is held to χ² = 9, so that no seed gives a false alarm."""
    noise = rng.standard_normal(len(K))
    noise -= noise.mean()
    return right * (1 + 0.02 * noise / noise.std())


def judge(k, delta, relative_error=0.02, **options):
    table = {"k": k, "delta": delta, "error": relative_error * delta}
    return thinwall.validate(MODEL, against=table, **options)


def write(name, header, *columns):
    np.savetxt(name, np.transpose(columns), delimiter=",", header=header, comments="")


def test_a_right_spectrum_passes_and_says_what_it_assumes(measured):
    result = judge(K, measured)
    assert (result.verdict, result.advice) == ("PASS", ())
    assert result.tests.chi_squared == pytest.approx(9, rel=0.15)
    assert "1σ, Gaussian, exactly known and independent" in result.summary()


@pytest.mark.slow
def test_one_that_is_12_per_cent_high_fails_and_the_factor_is_found_within_4_sigma(measured):
    result = judge(K, 1.12 * measured)
    assert result.verdict == "FAIL"
    height = result.height_alone.height
    assert abs(height.value - 1.12) < 4 * height.error < 0.04
    assert abs(result.factors.k.value - 1) < 4 * result.factors.k.error < 0.05
    assert "slip" not in result.summary()


def test_without_errors_there_are_ratios_and_no_verdict(right):
    result = thinwall.validate(MODEL, against={"k": K, "delta": 1.07 * right})
    assert result.verdict == "INCONCLUSIVE" and "column named error" in result.reason
    assert result.comparisons[0].ratio == pytest.approx(1.07)
    assert result.to_dict()["error"] == [None] * len(K)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("in_k", "in_height", "slips"),
    [
        (1 / (2 * math.pi), 1, ["k is near 1/(2π)"]),
        (2 * math.pi, 1, ["k is near 2π"]),
        (R_STAR, 1, ["k is near βR*"]),
        (1, 2, ["height is near 2,"]),
        (1, V**-3, ["height is near 1/v³"]),
        (1, R_STAR**-2, ["height is near 1/(βR*)²"]),
        (0.5, 1 / (2 * math.pi), ["height is near 1/(2π)", "k is near 1/2"]),
        (1.4, 1.37, []),
    ],
)
def test_the_factors_are_found_and_a_common_slip_is_named(right, in_k, in_height, slips):
    result = judge(in_k * K, in_height * right)
    assert result.verdict == "FAIL"
    found = result.factors.k.value, result.factors.height.value
    assert found == pytest.approx((in_k, in_height), rel=3e-3)
    named = [text for text in result.advice if text.startswith("The factor in")]
    assert len(named) == len(slips)
    assert all(slip in text for slip, text in zip(slips, named, strict=True))


def test_another_shape_is_not_blamed_on_a_slip():
    result = judge(K, thinwall.integrate(Model(V), k=K, rtol=0.01).delta)
    assert result.verdict == "FAIL"
    assert "shapes differ" in result.summary() and "slip" not in result.summary()


def test_a_power_law_fixes_no_factor_in_k():
    k = np.array([0.011, 0.013, 0.016])
    result = judge(k, 2 * thinwall.integrate(MODEL, k=k).delta)
    assert result.factors is None
    assert "do not fix a factor in k" in result.advice[0] and "near 2," in result.advice[1]


@pytest.mark.slow
def test_many_points_are_interpolated_within_the_stated_error():
    k = np.linspace(0.3, 4, 200)
    ours = their_spectrum.Integrals(MODEL, None, 1, None).at(k)
    exact = thinwall.integrate(MODEL, k=k[3::25], rtol=1e-5).delta
    assert len(ours.details["interpolated_from"]) < 25
    assert np.all(abs(ours.delta[3::25] - exact) <= ours.error[3::25])
    assert np.all(ours.error < 2e-3 * ours.delta)


@pytest.mark.slow
def test_a_spectrum_of_boxes_brings_its_covariance_and_agrees_within_4_sigma(seed):
    boxes = thinwall.simulate(MODEL, k=[1.5, 3], bubbles=300, realizations=60, seed=seed)
    result = thinwall.validate(MODEL, against=boxes)
    assert "estimated from 60 realizations and correlated" in result.assumption
    assert min(result.tests.p_shape, result.tests.p_level) > 6e-5
    assert thinwall.validate(Model(V, tau=2), against=boxes).verdict == "FAIL"


def read(text, tmp_path, **options):
    (tmp_path / "theirs.csv").write_text(text, "utf-8")
    return read_theirs(TheirInput(tmp_path / "theirs.csv", **options), r_star=2)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("k,delta,error\n1,0.4,0.04\n2,0.2,0.01", None),
        ("k_r_star,delta_r_star,error\n2,0.1,0.01\n4,0.05,0.0025", None),
        ("kR*,Δ/(βR*)²,σ\n2,0.1,0.01\n4,0.05,0.0025", None),
        ("k,k_r_star,delta_r_star,error [%]\n1,7,0.1,10\n2,8,0.05,5", None),
        ("Run 7\n\nk/β;Delta(k);rel_error\r\n1;0,4;0,1\r\n\r\n2;0,2;0,05\r\n", None),
        ("# error  K  Delta\n4D-2 1 4D-1\n1D-2 2 2D-1", None),
        ("1 9 0.4 0.04\n2 9 0.2 0.01", "k,-,delta,error"),
        ("x,y,dy\n2,0.4,0.04\n4,0.2,0.01", "k_r_star=x,delta=y,error=dy"),
    ],
)
def test_each_way_to_write_a_spectrum_gives_the_same(tmp_path, text, columns):
    theirs = read(text, tmp_path, columns=columns)
    assert [*theirs.k, *theirs.delta, *theirs.error] == pytest.approx([1, 2, 0.4, 0.2, 0.04, 0.01])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,delta\n1,2", "k or k_r_star"),
        ("1,2\n2,3", "header"),
        ("k [Hz],delta\n1,2", "not Hz"),
        ("k,delta,delta_r_star\n1,2,3", "Pick one"),
        ("k,delta,delta_r_star_error\n1,2,3", "not in the normalisation"),
        ("k,delta\n0,1\n1,2", "line 2: k = '0' is not above 0"),
        ("k,delta\n1,1\n1,2", "line 3: k = '1' is repeated"),
        ("k,delta\n1,1\n2,nan", "line 3: delta = 'nan' is not finite"),
        ("k,delta\n1,-3\n2,-4", "is not above 0"),
        ("k,delta,error\n1,1,0.1\n2,1,0", "line 3: error = '0' is not above 0"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=r"theirs\.csv") as refusal:
        read(text, tmp_path)
    assert message in str(refusal.value)


LATTICE = "k,delta_r_star,error\n1,0.1,0.02\n2,0.05,0.01"


@pytest.mark.parametrize(
    "matrix",
    [
        "4e-4 1e-4\n1e-4 1e-4",
        "Covariance of run 7\n0,0004;0,0001\n0,0001;0,0001\n",
        ",0,1\n0,4e-4,1e-4\n1,1e-4,1e-4",
        "1,0.5\n0.5,1",
        None,
    ],
    ids=["plain", "titled", "pandas", "correlations", "npy"],
)
def test_each_way_to_write_a_covariance_gives_the_same(tmp_path, matrix):
    expected = np.array([[4e-4, 1e-4], [1e-4, 1e-4]])
    path = tmp_path / ("c.npy" if matrix is None else "c.txt")
    if matrix is None:
        np.save(path, expected)
    else:
        path.write_text(matrix)
    theirs = read(LATTICE, tmp_path, covariance=path)
    assert theirs.covariance == pytest.approx(2**4 * expected)
    assert theirs.has_correlations and not theirs.notes


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(3), "must be 2 by 2"),
        ([[4, 1], [0, 4]], "not symmetric"),
        ([[4, 5], [5, 4]], "negative variance"),
        ([[4, 0], [0, 0]], "variance in row 2"),
        ([[4, math.nan], [math.nan, 4]], "NaN"),
        ("missing.npy", "no such file"),
    ],
)
def test_a_bad_covariance_is_refused_with_its_cause(tmp_path, matrix, message):
    with pytest.raises(InputError, match=message):
        read(LATTICE, tmp_path, covariance=matrix)


def test_a_covariance_that_contradicts_the_errors_gets_a_note(tmp_path):
    (note,) = read(LATTICE, tmp_path, covariance=np.diag([16e-4, 4e-4])).notes
    assert "2 to 2 times" in note


@pytest.mark.slow
def test_the_command_gives_each_exit_status_and_a_report_that_repeats(cli, measured):
    lattice = K * R_STAR, measured / R_STAR**2, 0.02 * measured / R_STAR**2
    write("right.csv", "k_r_star,delta_r_star,error", *lattice)
    write("bare.csv", "k,delta", K, measured)
    write("high.csv", "k,delta,error", K, 1.12 * measured, 0.02 * measured)
    results = [cli(f"{FLAGS} {name}.csv") for name in ("right", "bare", "high")]
    assert [result.status for result in results] == [0, 3, 1]
    assert results[0].data["delta"] == pytest.approx(measured)

    page = Path("report/report.html").read_text("utf-8")
    assert page.index("FAIL</strong>") < page.index("best fitted") < page.index("<img")
    report = json.loads(Path("report/report.json").read_text())
    assert report["ratio"] == results[2].data["ratio"]
    assert shlex.split(report["command"])[2:] == f"--v {V} --tau 0 --against high.csv".split()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--against t.csv --bubbles 100", "bubbles does not apply"),
        ("--against t.csv --seed 2", "seed does not apply"),
        ("--against t.csv --run t.csv", "run does not apply"),
        ("--against t.csv --tau 0,1", "one model"),
        ("--against t.csv --rtol 7", "rtol = 7"),
        ("--against far.csv", "from k = 1e-12"),
        ("--against missing.csv", "missing.csv"),
        ("--covariance t.csv", "only to against"),
    ],
)
def test_bad_flags_get_exit_2_and_write_nothing(cli, flags, message):
    Path("t.csv").write_text("k,delta\n1,0.04")
    Path("far.csv").write_text("k,delta\n1e-12,0.04")
    result = cli(f"validate {flags}")
    assert result.status == 2 and message in result.err
    assert len(list(Path().iterdir())) == 2


def test_the_report_never_replaces_their_file(cli, right):
    write("spectra.csv", "k,delta,error", K[:2], right[:2], 0.02 * right[:2])
    before = Path("spectra.csv").read_bytes()
    assert cli(f"validate --v {V} --tau 0 --against spectra.csv --out .").status == 2
    assert Path("spectra.csv").read_bytes() == before
