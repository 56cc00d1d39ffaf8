"""`thinwall pulsars` against the real ceffyl's likelihood, and a short chain of the real PTArcade.

The free spectrum is made up, unless the folder of a published one is named. Nothing is downloaded:
PTArcade is handed that folder in place of the one that it would fetch.
"""

import argparse
import contextlib
import math
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import corner
import emcee
import getdist
import numpy as np
from ptarcade import sampler, signal_builder
from scipy import stats

import thinwall
from thinwall.cli.main import main as command
from thinwall.pta.free_spectrum import FreeSpectrum, read_free_spectrum

FLAGS = "--xi 1 --expansion --alpha inf --beta-over-h 2.5,100 --temperature 0.005,10"
SETTINGS = {"xi": 1, "expansion": True, "alpha": math.inf}
PRIORS = {"beta_over_h": (2.5, 100), "temperature": (0.005, 10)}
NAME_IN_PTARCADE = "ng15_30f_fs{hd}_ceffyl"
QUANTILES = np.array([0.16, 0.5, 0.84])


def make_up(folder: Path, table: thinwall.SignalTable) -> None:
    """A signal of ours with scatter, and wider errors in the higher bins."""
    frequency, grid = np.arange(1, 15) / 5e8, np.linspace(-12, -4, 10_000)
    omega_h2 = table(frequency, alpha=math.inf, beta_over_h=10, temperature=0.1, g_star="sm")
    power = omega_h2 * FreeSpectrum(frequency, grid, grid).power_per_omega_h2
    widths = np.linspace(0.1, 0.5, 14)
    centres = np.random.default_rng(1).normal(np.log10(power) / 2, widths)
    log_density = stats.norm.logpdf(grid, centres[:, None], widths[:, None])
    folder.mkdir()
    np.save(folder / "freqs.npy", frequency)
    np.save(folder / "log10rhogrid.npy", grid)
    np.save(folder / "density.npy", np.maximum(log_density, -36)[None])
    (folder / "pulsar_list.txt").write_text("freespec\n")
    (folder / "log10rholabels.txt").write_text("".join(f"log10_rho_{i}\n" for i in range(14)))


def run_ptarcade(bins: int, steps: int) -> tuple[object, dict[str, np.ndarray]]:
    """PTArcade's own main program. Return its ceffyl object, and each parameter's chain."""
    if command(["ptarcade", *FLAGS.split(), "--out", "bubbles.py"]):
        sys.exit(1)
    # PTArcade's default mode would fit the timing residuals, which it fetches.
    config = ["mode = 'ceffyl'", "corr = True", f"gwb_components = {bins}", f"N_samples = {steps}"]
    Path("config.py").write_text("\n".join(config))
    built, build = [], signal_builder.ceffyl_builder
    with (
        mock.patch.object(signal_builder, "download_file", return_value=str(Path.cwd())),
        mock.patch.object(
            signal_builder, "ceffyl_builder", lambda x: built.append(build(x)) or built[0]
        ),
        mock.patch.object(sys, "argv", ["ptarcade", "-m", "bubbles.py", "-c", "config.py"]),
        Path("ptarcade.log").open("w") as log,
        contextlib.redirect_stdout(log),
    ):
        sampler.main()
    folder = Path("chains/bubbles/chain_0")
    rows = np.loadtxt(folder / "chain_1.txt")
    names = (folder / "pars.txt").read_text().split()
    return built[0], dict(zip(names, rows[len(rows) // 5 :].T, strict=False))


def likelihoods_agree(
    ceffyl: object, data: FreeSpectrum, table: thinwall.SignalTable, fit: thinwall.PulsarFit
) -> bool:
    """ceffyl takes the nearest node where we interpolate, and multiplies by the grid's step."""
    chosen = np.random.default_rng(1).choice(len(fit.weights), 2000, p=fit.weights)
    points = {name: values[chosen] for name, values in fit.samples.items()}
    ours = data.log_likelihood(
        table(data.frequency[:, None], alpha=math.inf, g_star="sm", **points)
    )
    logs = np.log10([points[name.removeprefix("log10_")] for name in ceffyl.param_names])
    theirs = np.array([ceffyl.ln_likelihood(point) for point in logs.T])
    gaps = theirs - len(data.frequency) * math.log(ceffyl.db) - ours
    print(f"ceffyl's ln L less ours, over the posterior: {gaps.mean():.4f} ± {gaps.std():.4f}")
    return bool(abs(gaps.mean()) < 0.01 and gaps.std() < 0.05)


def chain_agrees(chains: dict[str, np.ndarray], fit: thinwall.PulsarFit) -> bool:
    """The share of the chain below each of our quantiles must be right within 4σ."""
    worst = 0.0
    print("| parameter | pulsars | PTArcade | gaps in σ |\n|---|---|---|---|")
    for name, ours in fit.posterior.items():
        chain = 10 ** chains[f"log10_{name}"]
        gaps = []
        for quantile, value in zip(QUANTILES, ours, strict=True):
            is_below = (chain < value).astype(float)
            independent = len(chain) / emcee.autocorr.integrated_time(is_below, quiet=True)[0]
            error = math.sqrt(quantile * (1 - quantile) / independent)
            gaps.append((is_below.mean() - quantile) / error)
        cells = (ours, np.quantile(chain, QUANTILES), gaps)
        print(f"| {name} | " + " | ".join(", ".join(f"{x:.3g}" for x in c) for c in cells) + " |")
        worst = np.max([worst, *np.abs(gaps)])
    return bool(worst < 4)


def samples_are_read(fit: thinwall.PulsarFit) -> bool:
    fit.save_samples("chain.txt")
    ours = math.log10(fit.posterior["temperature"][1])
    in_getdist = getdist.loadMCSamples("./chain", no_cache=True).confidence(
        "log10_temperature", 0.5
    )
    rows = np.loadtxt("chain.txt")
    corner.corner(rows[:, 2:], weights=rows[:, 0])
    (in_corner,) = corner.quantile(rows[:, 3], [0.5], weights=rows[:, 0])
    print(f"The median log10 T: {ours:.3f}; getdist {in_getdist:.3f}; corner {in_corner:.3f}")
    return bool(abs(in_getdist - ours) < 0.01 and abs(in_corner - ours) < 0.01)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda text: Path(text).resolve())
    parser.add_argument("--bins", type=int, default=14)
    parser.add_argument("--steps", type=int, default=60_000)
    options = parser.parse_args()
    table = thinwall.SignalTable(v=1, **SETTINGS)
    with tempfile.TemporaryDirectory() as place, contextlib.chdir(place):
        folder = Path(NAME_IN_PTARCADE)
        if options.folder:
            shutil.copytree(options.folder, folder)
        else:
            make_up(folder, table)
        fit = thinwall.pulsars(folder, bins=options.bins, **SETTINGS, **PRIORS, table=table)
        with mock.patch.object(thinwall, "SignalTable", return_value=table):  # built once
            ceffyl, chains = run_ptarcade(options.bins, options.steps)
        data = read_free_spectrum(folder, options.bins)
        verdicts = [
            likelihoods_agree(ceffyl, data, table, fit),
            chain_agrees(chains, fit),
            samples_are_read(fit),
        ]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
