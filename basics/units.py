"""Units that a user stated, in a table or on a Python quantity: converted, or refused."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import InputError

_PREFIXES = {"n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_PREFIXES |= {"p": 1e-12, "T": 1e12}
# Each word's size in a base unit, that unit, and its power. Any other word is its own base.
_WORDS = {
    prefix + word: (size, base, power)
    for prefix, size in _PREFIXES.items()
    for word, base, power in (("Hz", "s", -1), ("s", "s", 1), ("eV", "eV", 1), ("m", "m", 1))
}
_WORDS |= {"yr": (365.25 * 86400, "s", 1), "K": (1.0, "K", 1), "beta": (1.0, "beta", 1)}
_WORDS |= {"%": (0.01, "", 0), "cm": (0.01, "m", 1), "rad": (1.0, "rad", 1)}
# In any letter case. The m of mhz and mev could be either prefix, so those are missing.
_SPELLINGS = {"hz": "Hz", "hertz": "Hz", "khz": "kHz", "nhz": "nHz", "uhz": "uHz", "sec": "s"}
_SPELLINGS |= {"kev": "keV", "gev": "GeV", "tev": "TeV", "β": "beta", "beta": "beta"}
_SPELLINGS |= {"year": "yr", "years": "yr", "seconds": "s", "percent": "%"}
_NOTHING = re.compile(r"\b(?:in units of|units? of|in|dimensionless|unitless|none|strain)\b", re.I)
_POWER = r"[+-]?\d+(?:\.\d+)?(?:/\d(?!\d))?"
_FACTOR = re.compile(
    rf"""\s* (?P<over>/|per\b)? [\s*·×.]* (?P<root>sqrt|rt(?=Hz)|root|√)? \s*
    (?: \((?P<group>(?:[^()]|\([^()]*\))*)\) | (?P<word>[^\W\d]+|%)
      | (?P<number>\d+(?:\.\d*)?(?:[eE][+-]?\d+)?) )
    (?: (?:\s*\^\s*)? (?: \((?P<bracketed>{_POWER})\) | (?P<power>{_POWER}) ) )? \s*""",
    re.VERBOSE,
)
_ANGLE = re.compile(r"rad|deg|rev|rp[ms]|turn|cycle")


@dataclass(frozen=True)
class Unit:
    """A multiple of a product of powers of base units."""

    size: float
    powers: frozenset[tuple[str, float]]

    def __pow__(self, power: float) -> "Unit":
        return Unit(self.size**power, frozenset((base, p * power) for base, p in self.powers))

    @property
    def is_known(self) -> bool:
        """Whether every word in it is a unit that we know."""
        return all(base in _WORDS for base, _ in self.powers)

    def same_as(self, other: "Unit") -> bool:
        """Equal but for rounding."""
        return self.powers == other.powers and math.isclose(self.size, other.size)


def parse_unit(text: str) -> Unit | None:
    """Read "mHz", "1/sqrt(Hz)", "Hz^{-1/2}", "GeV4" and the like. None if it is no such product."""
    text = re.sub(r"(?<=[\w)])(?<![⁰¹²³⁴-⁹])(?=[⁻⁰¹²³⁴-⁹])", "^", text[:200])
    text = re.sub(r"\\(?:mathrm|rm|text|,)|[\\$]", "", unicodedata.normalize("NFKC", text))
    text = text.translate(str.maketrans("{}[]−⁄", "()()-/")).replace("**", "^")
    text = _NOTHING.sub("1", text).strip()
    if not text.strip("-–— "):
        return Unit(1.0, frozenset())
    try:
        return _product("1" + text if text.startswith("/") else text)
    except (ArithmeticError, ValueError):
        return None


def _product(text: str) -> Unit:
    size, at = 1.0, 0
    powers: dict[str, float] = defaultdict(float)
    while at < len(text):
        if not (factor := _FACTOR.match(text, at)):
            raise ValueError(text)
        above, _, below = (factor["bracketed"] or factor["power"] or "1").partition("/")
        power = float(above) / float(below or 1) * (-1 if factor["over"] else 1)
        unit = _base(factor) ** (power / 2 if factor["root"] else power)
        size, at = size * unit.size, factor.end()
        for base, exponent in unit.powers:
            powers[base] += exponent
    if not 0 < size < math.inf:
        raise ValueError(text)
    return Unit(size, frozenset((base, p) for base, p in powers.items() if p))


def _base(factor: re.Match[str]) -> Unit:
    if factor["number"]:
        return Unit(float(factor["number"]), frozenset())
    if not (word := factor["word"]):
        return _product(factor["group"])
    size, base, power = _WORDS.get(_SPELLINGS.get(word.lower(), word), (1.0, word, 1))
    return Unit(size, frozenset([(base, power)]))


def conversion(stated: str, wanted: str) -> float | None:
    """What turns a number in the unit `stated` into one in `wanted`. None if nothing does."""
    have, want = parse_unit(stated), parse_unit(wanted)
    return have.size / want.size if have and want and have.powers == want.powers else None


def magnitude(name: str, value: Any, unit: str = "") -> Any:
    """`value` without its unit, converted to `unit`: "Hz", "GeV", "GeV**4", or "" for none.

    It takes quantities of astropy, pint and their like, and lists of them. All else is passed on.
    """
    if isinstance(value, list | tuple):
        if {int, float}.issuperset(map(type, value)):
            return value
        return [magnitude(name, entry, unit) for entry in value]
    stated = getattr(value, "unit", None)
    if stated is None and (stated := getattr(value, "units", None)) is None:
        return value
    try:
        if _ANGLE.search(str(stated)):  # pint would take 1 rad/s for 1 Hz
            raise ValueError(stated)
        if not hasattr(value, "to"):
            if (factor := conversion(str(stated), unit)) is None:
                raise ValueError(stated)
            return np.asarray(value, dtype=float) * factor
        converted = value.to(unit)
        return converted.magnitude if hasattr(converted, "magnitude") else converted.value
    except Exception:  # each library has errors of its own
        needed = f"in {unit}, or a unit that converts to it" if unit else "a pure number"
        raise InputError(f"{name} must be {needed}, not in {str(stated) or 'no unit'}") from None
