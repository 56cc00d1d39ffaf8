"""Fits to made-up free spectra, whose answers are known."""

import io
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import thinwall
from thinwall import InputError, SignalTable
from thinwall.pta import sampling
from thinwall.pta.free_spectrum import read_free_spectrum

TABLE = Path(__file__).parents[1] / "forecast/scan/format_2.h5"
WALLS = {"xi": 1, "expansion": True, "alpha": math.inf, "table": SignalTable.load(TABLE)}
PRIORS = {"beta_over_h": (2.5, 100), "temperature": (0.005, 10)}
TRUTH = {"beta_over_h": 15, "temperature": 0.012}  # the peak lies among the lowest bins

YEAR = 365.25 * 86400
SPAN = 16 * YEAR
FREQUENCY = np.arange(1, 7) / SPAN
GRID = np.linspace(-10, -4, 1201)
WIDTH = 0.08  # of each bin's posterior in log10 ρ


def log10_rho(strain):
    """ρ² = h_c²/(12π² f³ T), with the bins on the last axis."""
    return np.log10(strain**2 / (12 * math.pi**2 * FREQUENCY**3 * SPAN)) / 2


def bubbles(**point):
    omega_h2 = WALLS["table"](FREQUENCY, alpha=math.inf, g_star="sm", **point)
    return 3.2407793e-18 * np.sqrt(1.5 * omega_h2) / (math.pi * FREQUENCY)


def binaries(amplitude):
    return amplitude * (FREQUENCY * YEAR) ** (-2 / 3)


def write(folder, strain):
    folder.mkdir(exist_ok=True)
    log_density = stats.norm.logpdf(GRID, log10_rho(strain)[:, None], WIDTH)
    np.save(folder / "freqs.npy", FREQUENCY)
    np.save(folder / "log10rhogrid.npy", GRID)
    np.save(folder / "density.npy", np.where(log_density < -36, np.nan, log_density)[None])
    return folder


@pytest.fixture(scope="module", autouse=True)
def fewer_draws():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampling, "_FIRST_DRAWS", 4096)
        patch.setattr(sampling, "_BATCH_DRAWS", 1024)
        patch.setattr(sampling, "_WANTED_SAMPLES", 3000)
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write(tmp_path_factory.mktemp("injected"), bubbles(**TRUTH))


@pytest.fixture(scope="module")
def fit(folder, seed):
    return thinwall.pulsars(folder, **WALLS, **PRIORS, kappa=1, seed=seed)


@pytest.mark.slow
def test_an_injected_signal_is_recovered(fit):
    for name, truth in TRUTH.items():
        low, _, high = fit.posterior[name]
        assert low < truth < high < 2 * low
        assert fit.best_fit[name] == pytest.approx(truth, rel=0.02)
    assert fit.log_likelihood == pytest.approx(6 * stats.norm.logpdf(0, 0, WIDTH), abs=0.02)
    assert fit.converged and fit.notes == () and fit.bayes_factor > 1e3


@pytest.mark.slow
def test_the_evidence_and_the_quantiles_are_those_of_a_grid_within_5_sigma(fit):
    cells = (np.arange(201) / 200)[:, None]
    edges = np.log([2.5, 0.005]) + cells * np.log([40, 2000])
    pace, temperature = np.exp((edges[1:] + edges[:-1]) / 2).T
    found = log10_rho(bubbles(beta_over_h=pace[:, None, None], temperature=temperature[:, None]))
    likelihood = stats.norm.pdf(found, log10_rho(bubbles(**TRUTH)), WIDTH).prod(axis=-1)
    assert abs(fit.log_evidence - math.log(likelihood.mean())) < 5 * fit.log_evidence_error < 0.1
    below = np.append(0, np.cumsum(likelihood.sum(axis=1))) / likelihood.sum()
    expected = np.exp(np.interp([0.16, 0.5, 0.84], below, edges[:, 0]))
    gaps = abs(fit.posterior["beta_over_h"] - expected) / fit.posterior_error["beta_over_h"]
    assert gaps.max() < 5
    assert np.all(0.05 * expected > 5 * fit.posterior_error["beta_over_h"])  # 5 % would be seen


@pytest.mark.slow
def test_the_errors_include_that_of_the_table_at_the_k_of_the_data(folder, monkeypatch):
    """The bins lie at k = 0.8 to 5, and a signal that is 20 % off moves β/H by about 8 %."""

    def error_if_off_above(lowest):
        monkeypatch.setattr(SignalTable, "relative_error", lambda _, k: 0.2 * (k > lowest))
        found = thinwall.pulsars(folder, **WALLS, beta_over_h=(5, 50), temperature=0.012)
        return found.posterior_error["beta_over_h"][1] / TRUTH["beta_over_h"]

    assert error_if_off_above(0.1) > 0.05 > 0.01 > error_if_off_above(32)


@pytest.mark.slow
def test_the_sampler_finds_two_narrow_modes_and_their_evidence_within_5_sigma(rng):
    def log_likelihood(points):
        modes = [stats.norm.logpdf(points, at, 0.02).sum(axis=1) for at in (0.2, 0.7)]
        return np.logaddexp(modes[0] + math.log(3), modes[1])

    draws = sampling.sample(log_likelihood, 3, rng, lambda *_: None)
    weights = np.exp(draws.log_weights) / (sampling.BATCHES * draws.per_batch)
    for mode, evidence in ((draws.points[:, 0] < 0.5, 3), (draws.points[:, 0] > 0.5, 1)):
        error = math.sqrt(np.sum(weights[mode] ** 2))
        assert abs(weights[mode].sum() - evidence) < 5 * error < 0.2 * evidence


@pytest.mark.slow
def test_binaries_are_recovered_alone_and_when_added(tmp_path):
    folder = write(tmp_path, binaries(2e-15))
    faint = {"beta_over_h": 1000, "temperature": (100, 1000)}
    fit = thinwall.pulsars(folder, **WALLS, **faint, binaries=True)
    width = WIDTH / math.sqrt(6)
    expected = 2e-15 * 10 ** stats.norm.ppf([0.16, 0.5, 0.84], 0, width)
    assert fit.binaries.posterior["amplitude"] / expected == pytest.approx(1, abs=1e-3)
    assert fit.posterior["amplitude"] / expected == pytest.approx(1, abs=0.02)
    peak = 6 * stats.norm.logpdf(0, 0, WIDTH)
    log_evidence = peak + math.log(math.sqrt(2 * math.pi) * width / 5)  # over 5 decades
    assert fit.binaries.log_evidence == pytest.approx(log_evidence, abs=0.01)
    assert abs(fit.log_bayes_factor) < 5 * fit.log_bayes_factor_error < 0.1
    assert any("temperature leans" in note and "and upper end" in note for note in fit.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "priors", "words"),
    [
        (TRUTH, {"beta_over_h": (16, 100), "temperature": 0.012}, "prior's lower end, 16"),
        (TRUTH | {"beta_over_h": 4}, {"beta_over_h": (2.5, 9), "temperature": 0.012}, "below 5"),
        (TRUTH | {"temperature": 2e-3}, {"beta_over_h": 15, "temperature": (1e-3, 3e-3)}, "4 MeV"),
        (TRUTH, {"beta_over_h": 900, "temperature": (10, 100)}, "Nothing in the prior fits"),
    ],
)
def test_a_posterior_that_cannot_be_trusted_has_a_note(tmp_path, truth, priors, words):
    fit = thinwall.pulsars(write(tmp_path, bubbles(**truth)), **WALLS, **priors)
    assert any(words in note for note in fit.notes), fit.notes


def test_saved_samples_give_the_posterior_again(fit, tmp_path):
    fit.save_samples(tmp_path / "chain.txt")
    weight, minus_log_l, pace, _ = np.loadtxt(tmp_path / "chain.txt").T
    median = np.quantile(10**pace, 0.5, weights=weight, method="inverted_cdf")
    assert median == pytest.approx(fit.posterior["beta_over_h"][1], rel=0.01)
    assert -minus_log_l.min() == pytest.approx(fit.log_likelihood, abs=0.05)
    names = [line.split()[0] for line in (tmp_path / "chain.paramnames").read_text().splitlines()]
    assert names == ["log10_beta_over_h", "log10_temperature"]
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()


@pytest.mark.slow
def test_the_command_gives_json_samples_and_a_figure(cli, folder, fit, seed):
    line = "pulsars --xi 1 --expansion --alpha inf --beta-over-h 2.5,100 --temperature 0.005,10"
    extras = f"--kappa 1 --seed {seed} --plot fit.png --samples chain.txt --json"
    result = cli(f"{line} {extras} --table", TABLE, folder)
    assert (result.status, result.data) == (0, fit.to_dict())
    assert Path("fit.png").stat().st_size > 10_000 and Path("chain.ranges").exists()
    assert "must end in .txt" in cli("pulsars --samples chain.npy", folder).err


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def saved(values):
    np.save(content := io.BytesIO(), values, allow_pickle=True)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("density.npy", None, "lacks the file .*density.npy"),
        ("freqs.npy", saved(FREQUENCY[:5]), "density.npy has the shape .* 5 frequencies in freqs"),
        ("freqs.npy", saved(1e9 * FREQUENCY), "freqs.npy must hold rising frequencies in Hz"),
        ("log10rhogrid.npy", saved(3 * GRID), "log10rhogrid.npy, but in bin .* sums to 3"),
        ("density.npy", saved(np.zeros((2, 6, 1201))), "2 single pulsars"),
        ("density.npy", saved(np.zeros((1, 6, 1201)))[:-9], "density.npy is not a whole"),
        ("density.npy", saved(np.array([Trap()])), "density.npy .* never read"),
        ("freqs.npy", pickle.dumps(Trap()), "freqs.npy .* never read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name(tmp_path, monkeypatch, name, content, message):
    monkeypatch.chdir(write(tmp_path, binaries(2e-15)))
    if content is None:
        Path(name).unlink()
    else:
        Path(name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        thinwall.pulsars(tmp_path, **WALLS)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bins": 7}, "more than the 6 frequencies"),
        ({"expansion": False}, "for an expanding universe"),
        ({"xi": None, "tau": 1}, "give xi too"),
        ({"amplitude": (1e-9, 1e-8)}, "exclude all binaries"),
    ],
)
def test_settings_that_do_not_fit_the_data_or_the_table_are_refused(folder, settings, message):
    with pytest.raises(InputError, match=message):
        thinwall.pulsars(folder, **WALLS | settings)


def test_the_likelihood_is_level_below_the_grid_and_zero_above_it(folder):
    data = read_free_spectrum(folder, 2)
    assert data.log_likelihood(np.array([[0, 1e-40, 1e9]] * 2)).tolist() == [-72, -72, -math.inf]
