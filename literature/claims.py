"""The paper's quantitative claims, each held to a stated range."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analytic.printed.envelope import envelope
from ..files.sheets import Table
from ..report.page import Section
from .curves import (
    LONGEST_K_TAU,
    SPEEDS,
    TERMS,
    Estimate,
    Grids,
    Spectra,
    exponent,
    ratio,
    speed_label,
)
from .slopes import limiting_slope

PAPER_ACCURACY = 0.05  # where its Monte Carlo integrals stop
PAPER_COEFFICIENTS = {"1": 0.202, "cs": 0.0292}  # of k in the long-lasting limit, section 4.1
LOW_K = 1e-3


@dataclass(frozen=True)
class Claim:
    """A statement of the paper. It holds if our value lies from `low` to `high`."""

    claim: str
    quantity: str
    paper: float
    ours: Estimate
    low: float
    high: float

    @property
    def holds(self) -> bool:
        return self.low <= self.ours.value <= self.high

    @property
    def verdict(self) -> str:
        """A claim is undecided if our error reaches across an end of the range."""
        if any(abs(self.ours.value - end) < self.ours.error for end in (self.low, self.high)):
            return "undecided"
        return "holds" if self.holds else "differs"

    def to_dict(self) -> dict[str, Any]:
        names = ("claim", "quantity", "paper", "low", "high", "holds", "verdict")
        return {name: getattr(self, name) for name in names} | self.ours._asdict()


def all_claims(spectra: Spectra, grids: Grids) -> list[Claim]:
    """Every claim, for both speeds."""
    topics = (_envelope_limit, _low_k_powers, _growth, _coefficients, _term_sizes)
    claims = [claim for topic in topics for s in SPEEDS for claim in topic(spectra, grids, s)]
    shifts = [ratio(spectra.peak(v, math.inf), spectra.peak(v, 0.0)) for v in grids.peak_speeds]
    quantity = "largest k_peak(τ = ∞)/k_peak(envelope) over v"
    return [*claims, Claim("The peak moves to lower k", quantity, 1, max(shifts), 0, 1)]


def _near(claim: str, quantity: str, paper: float, ours: Estimate) -> Claim:
    margin = PAPER_ACCURACY * abs(paper)
    return Claim(claim, quantity, paper, ours, paper - margin, paper + margin)


def _furthest_from_one(ratios: list[Estimate]) -> Estimate:
    return max(ratios, key=lambda item: abs(item.value - 1))


def _envelope_limit(spectra: Spectra, grids: Grids, speed: str) -> Iterator[Claim]:
    v, ratios = SPEEDS[speed], []
    for k in (LOW_K, 0.1, 1.0):
        terms, errors = envelope(v, k, spectra.rtol)
        ratios.append(ratio(spectra.at(v, 1e-3, k), Estimate(terms.sum(), errors.sum())))
    quantity = "Δ(τ = 0.001) over the printed envelope integrals, worst of k = 0.001, 0.1, 1"
    claim = f"τ → 0 gives the envelope, {speed_label(v)}"
    yield _near(claim, quantity, 1, _furthest_from_one(ratios))


def _low_k_powers(spectra: Spectra, grids: Grids, speed: str) -> Iterator[Claim]:
    v = SPEEDS[speed]
    cases = [(0.0, "delta", 3, "in the envelope"), (math.inf, "delta", 1, "at τ = ∞")]
    cases += [(math.inf, term, 1, "at τ = ∞ (app:Analytic)") for term in ("single", "double")]
    for tau, term, power, where in cases:
        first, second = spectra.along(v, tau, (LOW_K, 10 * LOW_K), term)
        claim = f"{TERMS[term]} ∝ {'k³' if power == 3 else 'k'} at low k {where}, {speed_label(v)}"
        yield _near(claim, "slope from k = 0.001 to 0.01", power, exponent(first, second, 10))


def _growth(spectra: Spectra, grids: Grids, speed: str) -> Iterator[Claim]:
    v, k = SPEEDS[speed], 10 * LOW_K
    label = speed_label(v)
    quantity = "vkτ at which Δ(k = 0.01) is half its value at τ = ∞"
    yield Claim(
        f"Growth comes at τ ∼ 1/(vk), {label}", quantity, 1, _half_time(spectra, v, k), 1 / 3, 3
    )
    late = exponent(spectra.at(v, 100 / k, k), spectra.at(v, 1000 / k, k), 10)
    quantity = "d ln Δ/d ln τ from kτ = 100 to 1000 at k = 0.01; a lasting source gives 1"
    yield Claim(f"Δ then saturates, {label}", quantity, 0, late, -PAPER_ACCURACY, PAPER_ACCURACY)
    ratios = [
        ratio(spectra.at(v, math.inf, k), spectra.at(v, LONGEST_K_TAU / k, k))
        for k in grids.k
        if k <= 1
    ]
    claim = f"Δ is constant beyond τ = 10/k (assumed for the figures), {label}"
    yield _near(claim, "Δ(τ = ∞)/Δ(τ = 10/k), worst for k ≤ 1", 1, _furthest_from_one(ratios))


def _half_time(spectra: Spectra, v: float, k: float) -> Estimate:
    """vkτ at half growth, bisected from 0.01 to 100."""
    final, low, high = spectra.at(v, math.inf, k), 0.01, 100.0
    for _ in range(10):
        middle = math.sqrt(low * high)
        grown = ratio(spectra.at(v, middle / (v * k), k), final)
        low, high = (middle, high) if grown.value < 0.5 else (low, middle)
    # Δ grows about as fast as τ there, and surely faster than τ^(1/3).
    return Estimate((low + high) / 2, (high - low) / 2 + 3 * high * grown.error / grown.value)


def _coefficients(spectra: Spectra, grids: Grids, speed: str) -> Iterator[Claim]:
    v, paper = SPEEDS[speed], PAPER_COEFFICIENTS[speed]
    for tau, where in ((LONGEST_K_TAU / LOW_K, "τ = 10/k, as computed"), (math.inf, "τ = ∞")):
        ours = ratio(spectra.at(v, tau, LOW_K), Estimate(LOW_K, 0))
        yield _near(f"Δ ≃ {paper} k at {where}, {speed_label(v)}", "Δ/k at k = 0.001", paper, ours)


def _term_sizes(spectra: Spectra, grids: Grids, speed: str) -> Iterator[Claim]:
    v = SPEEDS[speed]
    label = speed_label(v)
    points = [(v, k_tau / k, k) for k in grids.k if k <= 1 for k_tau in grids.k_tau]
    largest = max(ratio(spectra.at(*x, "double"), spectra.at(*x, "single")) for x in points)
    quantity = "largest Δᵈ/Δˢ at the paper's points"
    yield Claim(f"The single bubble dominates, {label}", quantity, 1, largest, 0, 1)
    results = np.array([envelope(v, k, spectra.rtol) for k in grids.envelope_octaves])
    quantity = (
        f"slope of the printed integral, extrapolated from k ≤ {grids.envelope_octaves[-1]:g}"
    )
    for index, (term, power) in enumerate((("Δˢ", -1), ("Δᵈ", -2 if v == 1 else -1))):
        ours = limiting_slope([Estimate(*point) for point in results[:, :, index]])
        claim = f"{term} falls as power {power} of k in the envelope, {label}"
        yield Claim(claim, quantity, power, ours, power - 0.5, power + 0.5)


def claim_section(claims: list[Claim]) -> Section:
    """The table of claims."""
    rows = [
        [
            claim.claim,
            claim.quantity,
            f"< {claim.paper:g}" if claim.paper == claim.high else f"{claim.paper:g}",
            f"{claim.ours.value:.4g} ± {claim.ours.error:.2g}",
            f"{claim.low:.4g} to {claim.high:.4g}",
            claim.verdict,
        ]
        for claim in claims
    ]
    entries = [claim.to_dict() for claim in claims]
    return Section(
        "claims",
        "The paper's claims",
        [
            "A claim holds if our value lies in the range, and is undecided if our error reaches "
            "across an end of it. The range is the 5 % at which the paper stops its Monte Carlo "
            "integrals, a factor of 3 for “∼”, and the nearest whole power for an extrapolated "
            "slope. The paper's 5 % is a statistical error, so a value a little outside it "
            "sharpens the paper rather than refutes it."
        ],
        table=Table(("claim", "quantity", "paper", "ours", "range", "verdict"), rows),
        numbers=Table(list(entries[0]), [list(entry.values()) for entry in entries]),
    )
