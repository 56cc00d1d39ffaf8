"""Common slips of convention, and the advice on a mismatch that follows from them."""

import math
from dataclasses import dataclass

from .factors import Factor, Factors

_NEAR = 0.02  # a factor this close to a slip is pointed out, however small its error
_VAGUE = 0.1  # a relative error beyond which a factor is near some slip by chance
_SAME_SHAPE = 0.1  # a scatter in ln Δ beyond which the factors mean little
_MOST_NAMED = 2
_POWERS = {1: "", 2: "²", 3: "³", 4: "⁴"}


@dataclass(frozen=True)
class Slip:
    """A factor by which their spectrum may differ from ours, and how that can come about."""

    name: str
    value: float
    cause: str

    def inverse(self) -> "Slip":
        """The same slip, made the other way."""
        is_product = (self.name[0].isdigit() and self.name[-1] == "π") or " " in self.name
        return Slip(
            f"1/({self.name})" if is_product else f"1/{self.name}", 1 / self.value, self.cause
        )


def slips_in_k(v: float, r_star: float) -> list[Slip]:
    """`r_star` is the mean bubble separation in 1/β."""
    return [
        Slip("2π", 2 * math.pi, "our k is the angular wavenumber 2πf, and not the frequency f"),
        Slip("βR*", r_star, "k is in units of β, and k_r_star in units of 1/R*"),
        Slip("v", v, "k is in units of β, and not of β/v"),
        Slip("2", 2, "R* is the mean separation of the bubbles, and not their radius"),
        Slip("(8π)^(1/3)", (8 * math.pi) ** (1 / 3), "βR* is (8π)^(1/3) v, and not v"),
        Slip("π", math.pi, "our k is 2π over the wavelength"),
    ]


def slips_in_height(v: float, r_star: float) -> list[Slip]:
    """`r_star` is the mean bubble separation in 1/β."""
    fourier = "conventions for the Fourier transform differ by powers of 2π"
    return [
        Slip("2", 2, "Δ has both polarisations, and both the kinetic and the gradient energy"),
        *(Slip(f"v{_POWERS[n]}", v**n, "Δ includes all its dependence on v") for n in _POWERS),
        Slip("(βR*)²", r_star**2, "delta_r_star is Δ/(βR*)², and delta is Δ itself"),
        Slip("2π", 2 * math.pi, fourier),
        *(Slip(f"(2π){_POWERS[n]}", (2 * math.pi) ** n, fourier) for n in (2, 3)),
        Slip("ln 10", math.log(10), "Δ is per ln k, and not per decade"),
        Slip("4", 4, "conventions for the strain h differ by a factor of 2"),
        Slip("π", math.pi, fourier),
        Slip("4π", 4 * math.pi, "Δ is summed over all directions, and not per solid angle"),
        Slip("8π", 8 * math.pi, "the reduced Planck mass has 1/M² = 8πG"),
    ]


def near_slips(factor: Factor, slips: list[Slip]) -> list[Slip]:
    """The slips that would explain a factor, with the nearest first."""
    if factor.is_near(1, _NEAR) or factor.error > _VAGUE * factor.value:
        return []
    both_ways = [way for slip in slips for way in (slip, slip.inverse())]
    near = [slip for slip in both_ways if factor.is_near(slip.value, _NEAR)]
    distinct = {round(math.log(slip.value), 9): slip for slip in reversed(near)}
    by_distance = sorted(
        distinct.values(), key=lambda slip: abs(math.log(slip.value / factor.value))
    )
    return by_distance[:_MOST_NAMED]


def advise(height_alone: Factors, both: Factors | None, v: float, r_star: float) -> list[str]:
    """What fits best, and any slip that it is near, in sentences."""
    sentences = [_describe(height_alone, both)]
    needs_a_stretch = both is not None and both.k is not None and not both.k.is_near(1, _NEAR)
    fit = both if both is not None and needs_a_stretch else height_alone
    if not fit.explains:
        sentences.append(
            f"The points still scatter about that fit by {fit.scatter:.1%}, so the shapes differ "
            "as well. Check the wall speed, the damping and the nucleation rate."
        )
        if fit.scatter > _SAME_SHAPE:
            return sentences

    found = {"height": near_slips(fit.height, slips_in_height(v, r_star))}
    if fit.k is not None:
        found["k"] = near_slips(fit.k, slips_in_k(v, r_star))
    for direction, slips in found.items():
        for rank, slip in enumerate(slips):
            opening = "It is also near" if rank else f"The factor in {direction} is near"
            value = "" if slip.name.isdecimal() else f" = {slip.value:.4g}"
            sentences.append(f"{opening} {slip.name}{value}, a common slip: {slip.cause}.")
    return sentences


def _describe(height_alone: Factors, both: Factors | None) -> str:
    if both is None:
        return (
            f"Their spectrum is best fitted by ours times {height_alone.height} in height. "
            "The points do not fix a factor in k."
        )
    return (
        f"Their spectrum is best fitted by ours times {both.height} in height and {both.k} in k. "
        f"With k left as it is, the factor in height is {height_alone.height}."
    )
