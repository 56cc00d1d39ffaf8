"""The spectra behind the paper's figures and claims, each point computed once by the fast route."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..analytic import fast
from ..basics.numbers import SOUND_SPEED
from ..basics.types import Array
from ..model.model import Model

SPEEDS = {"1": 1.0, "cs": SOUND_SPEED}
TERMS = {"delta": "Δ", "single": "Δˢ", "double": "Δᵈ"}
LONGEST_K_TAU = 10.0  # the paper's stand-in for τ = ∞

_PAPER_K = tuple(m / 10**n for n in (3, 2, 1, 0) for m in (1, 2, 4, 6))


@dataclass(frozen=True)
class Grids:
    """Where the figures are evaluated: the paper's own values, continued beyond k = 1."""

    k: tuple[float, ...] = (*_PAPER_K, 10.0)
    k_tau: tuple[float, ...] = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, LONGEST_K_TAU)
    tau: tuple[float, ...] = (0.0, 1.0, 3.0, 10.0, 30.0, 100.0, math.inf)
    dense_k: tuple[float, ...] = (*(2 ** (n / 3) for n in range(-30, 16)), 64.0)
    octaves: tuple[float, ...] = (8.0, 16.0, 32.0, 64.0)
    """Four wavenumbers, each twice the last, for the slopes at high k."""
    envelope_octaves: tuple[float, ...] = (12.5, 25.0, 50.0, 100.0)
    fitted_k: str = "0.1:10:25"
    peak_speeds: tuple[float, ...] = (0.1, 0.2, 0.3, 0.4, 0.5, SOUND_SPEED, 0.7, 0.8, 0.9, 1.0)


class Estimate(NamedTuple):
    """A number and a bound on its error."""

    value: float
    error: float


def propagate(function: Callable[..., float], *inputs: Estimate) -> Estimate:
    """Apply `function`, and bound its error by moving the inputs to the ends of theirs."""
    value = function(*(item.value for item in inputs))
    corners = itertools.product(*((x - error, x + error) for x, error in inputs))
    with np.errstate(invalid="ignore", divide="ignore"):
        shifts = np.array([abs(function(*corner) - value) for corner in corners])
    return Estimate(float(value), math.inf if np.isnan(shifts).any() else float(shifts.max()))


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """The quotient of two estimates."""
    return propagate(np.divide, top, bottom)


def exponent(first: Estimate, second: Estimate, factor: float) -> Estimate:
    """The power law that takes `first` to `second` as its argument grows by `factor`."""
    return propagate(lambda a, b: np.log(b / a) / math.log(factor), first, second)


class Spectra:
    """Δ, Δˢ and Δᵈ at any v, τ and k. It remembers what it has computed, and what missed `rtol`."""

    def __init__(self, rtol: float) -> None:
        self.rtol = rtol
        self.missed: list[dict[str, float | str]] = []
        self._points: dict[tuple[float, float, float], dict[str, Estimate]] = {}

    def at(self, v: float, tau: float, k: float, term: str = "delta") -> Estimate:
        """One of `TERMS` at one point."""
        return self.along(v, tau, [k], term)[0]

    def along(
        self, v: float, tau: float, ks: Iterable[float], term: str = "delta"
    ) -> list[Estimate]:
        """One of `TERMS` at several k, which then share the fast route's tables."""
        ks = list(ks)
        if new := [k for k in ks if (v, tau, k) not in self._points]:
            result = fast.spectrum(Model(v, tau=tau), np.array(new), self.rtol).to_dict()
            for i, k in enumerate(new):
                point = {n: Estimate(result[n][i], result[error_name(n)][i]) for n in TERMS}
                self._points[v, tau, k] = point
                if not point["delta"].error <= self.rtol * point["delta"].value:
                    self.missed.append({"v": v, "tau": tau_entry(tau), "k": k})
        return [self._points[v, tau, k][term] for k in ks]

    def peak(self, v: float, k_tau: float) -> Estimate:
        """The k at which Δ is largest along a line of fixed kτ, which may be 0 or infinite."""
        step = 2 ** (1 / 3)

        def height(n: int) -> Estimate:
            k = step**n
            return self.at(v, k_tau / k, k)

        n = 0
        for direction in (1, -1):
            while height(n + direction).value > height(n).value:
                n += direction
        heights = [height(n + offset) for offset in range(-2, 3)]
        fine = propagate(lambda *y: step ** (n + _vertex(np.log(y))), *heights)
        rough = step ** (n + _vertex(np.log([point.value for point in heights[1:-1]])))
        return Estimate(fine.value, fine.error + abs(fine.value - rough))


def _vertex(y: Array) -> float:
    """Where the polynomial through equally spaced `y` peaks, in steps from the middle one."""
    if not np.isfinite(y).all():
        return math.nan
    curve = np.polyfit(np.arange(len(y)) - len(y) // 2, y, len(y) - 1)
    x = np.linspace(-1, 1, 20001)
    return float(x[np.polyval(curve, x).argmax()])


def error_name(term: str) -> str:
    """The name that `Spectrum` gives to the error of a term."""
    return "error" if term == "delta" else f"{term}_error"


def tau_entry(tau: float) -> float | str:
    """τ as JSON and CSV can hold it."""
    return "inf" if tau == math.inf else tau


def tau_label(tau: float) -> str:
    """τ in a legend."""
    return {0: "envelope", math.inf: "τ = ∞"}.get(tau, f"τ = {tau:g}")


def speed_label(v: float) -> str:
    """v in a heading."""
    return "v = 1/√3" if v == SOUND_SPEED else f"v = {v:g}"
