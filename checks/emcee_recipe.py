"""Run the recipe of docs/scans.md with the real emcee. It must recover the truth within 4σ.

The negative control holds the same chain against parameters that are 20 % off.
"""

import re
import sys
from pathlib import Path

import numpy as np
from scipy import stats

PAGE = Path(__file__).parents[1] / "docs/scans.md"


def main() -> int:
    np.random.seed(1)  # noqa: NPY002, as emcee takes its stream from there
    names: dict = {}
    exec(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[-1], names)
    chain, truth = names["chain"], names["truth"]

    def sigmas(point: np.ndarray) -> float:
        gap = point - chain.mean(axis=0)
        return stats.norm.isf(stats.chi2.sf(gap @ np.linalg.solve(np.cov(chain.T), gap), 3) / 2)

    right, wrong = sigmas(truth), sigmas(truth + np.log(1.2) * np.array([1, -1, 1]))
    print(f"The truth, {np.exp(truth)}, is {right:.1f}σ from the chain; the control {wrong:.1f}σ.")
    return int(not right < 4 < wrong)


if __name__ == "__main__":
    sys.exit(main())
