"""What a setting may be. A check reads a value as a user gives it, or refuses it."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ..basics.errors import InputError
from ..basics.numbers import choice, count, number

Value = TypeVar("Value", covariant=True)

# A number, perhaps with a unit of energy, as in "2e8" and "2e-4 TeV^4".
_NUMBER = re.compile(r"\s*[-+]?([\d.]+(e[-+]?\d+)?|inf|nan)\s*(\w?eV[\^*\d⁴]*)?\s*", re.IGNORECASE)


class Check(ABC, Generic[Value]):
    """The values that a setting takes."""

    @abstractmethod
    def read(self, name: str, value: object) -> Value:
        """The value in the form that we compute with."""

    @property
    def limits(self) -> str:
        """What is allowed, in words for the manual."""
        return ""


@dataclass(frozen=True)
class Number(Check[float]):
    """A number from `low` to `high`. `low` itself is excluded if `above`."""

    low: float
    high: float = math.inf
    above: bool = False
    unit: str = ""
    named: Mapping[str, float] = field(default_factory=dict)
    """Words that stand for a number."""

    def read(self, name: str, value: object) -> float:
        if (word := _word(value)) in self.named:
            return self.named[word]
        return number(name, value, self.low, self.high, above=self.above, unit=self.unit)

    @property
    def limits(self) -> str:
        start = "above" if self.above else "from"
        end = "" if self.high == math.inf else f" up to {self.high:g}"
        return f"{start} {self.low:g}{end}" + "".join(f", or {word}" for word in self.named)


@dataclass(frozen=True)
class NumberOrWord(Check[float | str]):
    """A number, or a word that asks us to compute it."""

    number: Number
    word: str

    def read(self, name: str, value: object) -> float | str:
        return self.word if _word(value) == self.word else self.number.read(name, value)

    @property
    def limits(self) -> str:
        return f"{self.number.limits}, or {self.word}"


@dataclass(frozen=True)
class Count(Check[int]):
    """A whole number from `low` to `high`."""

    low: int
    high: int

    def read(self, name: str, value: object) -> int:
        return count(name, value, self.low, self.high)

    @property
    def limits(self) -> str:
        return f"a whole number from {self.low} up to {self.high:g}"


@dataclass(frozen=True)
class Choice(Check[str]):
    """One of a few words, in any letter case."""

    options: tuple[str, ...]

    def read(self, name: str, value: object) -> str:
        return choice(name, value, self.options)

    @property
    def limits(self) -> str:
        return " or ".join(self.options)


class Switch(Check[bool]):
    """True or false. Its flag takes no value."""

    def read(self, name: str, value: object) -> bool:
        if not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return value


class Text(Check[str]):
    """Any text."""

    def read(self, name: str, value: object) -> str:
        if not isinstance(value, str) or "\0" in value:
            raise InputError(f"{name} must be text in quotes, not {value!r}")
        return value


class OutputPath(Text):
    """A file or a folder that a command writes."""


class AsGiven(Check[object]):
    """Something whose form only its reader can judge, such as the columns of a table."""

    def read(self, name: str, value: object) -> object:
        return value


@dataclass(frozen=True)
class InputFile(AsGiven):
    """A file to read. If a config names it, it is found beside that config."""

    words: tuple[str, ...] = ()
    """Words that may stand in place of a file."""
    or_number: bool = False

    def is_path(self, value: object) -> bool:
        """Whether a value from a flag or a config is meant as a path."""
        if not isinstance(value, str) or _word(value) in self.words:
            return False
        return not (self.or_number and _NUMBER.fullmatch(value))


@dataclass(frozen=True)
class ReadBy(Check[Value]):
    """Whatever the function `reader` takes."""

    reader: Callable[[object], Value]
    allowed: str

    def read(self, name: str, value: object) -> Value:
        return self.reader(value)

    @property
    def limits(self) -> str:
        return self.allowed


def _word(value: object) -> str:
    return value.strip().lower() if isinstance(value, str) else ""
