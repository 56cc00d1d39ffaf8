"""The model file of `thinwall ptarcade`, under PTArcade's own loader and checks.

The pulsars' data are not used. The spectrum goes through both of PTArcade's conversions to timing
residuals, in the shapes that its two modes pass, at the corners of the prior and all over it.
"""

import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from ceffyl import Ceffyl
from ptarcade import input_handler, models_utils

import thinwall
from thinwall.cli.main import main as command

SPAN = 16 * 3.156e7  # seconds
FREQUENCIES = np.arange(1, 15) / SPAN


def load(folder: Path) -> object:
    model, config = folder / "bubbles.py", folder / "config.py"
    if command(["ptarcade", "--xi", "1", "--expansion", "--out", str(model)]):
        sys.exit(1)
    config.write_text('mode = "ceffyl"\n')
    inputs = input_handler.load_inputs({"m": str(model), "c": str(config)})
    input_handler.check_config(inputs["config"])
    return inputs["model"]


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        model = load(Path(folder))
    model.parameters = models_utils.ParamDict(model.parameters)
    input_handler.check_model(model, psrs=None, red_components=30, gwb_components=14, mode="ceffyl")
    print("PTArcade loads the file, and check_model accepts it.")

    priors = model.parameters
    ends = [(p.prior.func_kwargs["pmin"], p.prior.func_kwargs["pmax"]) for p in priors.values()]
    rng = np.random.default_rng(1)
    points = np.vstack([*itertools.product(*ends), rng.uniform(*np.transpose(ends), (5000, 3))])
    signal = Ceffyl.signal(
        N_freqs=14,
        psd=models_utils.omega2cross(model.spectrum, ceffyl=True),
        params=list(priors.values()),
        name="",
    )
    in_pairs, start = models_utils.omega2cross(model.spectrum), time.perf_counter()
    for point in points:
        given = dict(zip(priors, point, strict=True))
        columns = {name: np.array([value]) for name, value in given.items()}
        one = signal.get_rho(FREQUENCIES[:, None], columns, SPAN)
        other = in_pairs(np.repeat(FREQUENCIES, 2), **given)
        if one.shape != (1, 14) or not (np.all(one > 0) and np.allclose(one / other[::2], 1)):
            print(f"The spectrum fails at {given}.")
            return 1
    each = (time.perf_counter() - start) / len(points) / 2
    print(f"Both modes agree at {len(points)} points of the prior, in {1e3 * each:.2f} ms a call.")

    bubbles = thinwall.Model(xi=1, expansion=True, beta_over_h=10, alpha=1)
    direct = thinwall.today(thinwall.integrate(bubbles, k="0.1:3:5"), temperature=0.1, g_star="sm")
    gap = abs(model.spectrum(direct.frequency, 0, 1, -1) / direct.omega_h2 - 1).max()
    print(f"It is within {gap:.2%} of `today` at α = 1, β/H = 10 and 100 MeV.")
    return int(not gap < 0.01)


if __name__ == "__main__":
    sys.exit(main())
