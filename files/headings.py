"""Splitting the lines of a table into cells, and reading the names in its header."""

import csv
import re
import unicodedata
from dataclasses import dataclass

from ..basics.units import Unit, parse_unit

# None stands for any run of spaces and tabs.
DELIMITERS = (";", ",", "\t", "|", None)

_BRACKETED = r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}"
_LOGARITHM = r"(?:ln|log_?10|log_?e|log|lg|sqrt)"
# Between spaces, "ln Gamma [GeV^4]" is still one name.
_SPACED_NAME = re.compile(
    rf""" "[^"]*" | '[^']*' | (?:{_LOGARITHM}\s+)? (?:\s*(?:{_BRACKETED}) | \S)+ """,
    re.IGNORECASE | re.VERBOSE,
)
_FUNCTION = re.compile(rf"^({_LOGARITHM})\s*({_BRACKETED})", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(rf"(.+?)\s*({_BRACKETED})")
# The unit in T_GeV, f/Hz and DeltaV_in_GeV4.
_NAME_AND_SUFFIX = re.compile(
    r"(.+?)\s*(?:/|[_ ](?:in[_ ])?)\s*"
    r"((?:[nuµμmk]?Hz|[kMGT]eV|(?i:hz|gev|tev))(?:\^|\*\*)?[\d²³⁴]?)"
)
_ARGUMENT = re.compile(r"\(([tfT])\)|\[([tf])\]")
_LABEL = re.compile(r"^(?:columns?|fields|variables)\s*[:=]\s*", re.IGNORECASE)
PROSE = frozenset(
    ["against", "and", "as", "at", "for", "in", "is", "of", "the", "versus", "vs", "vs.", "="]
)
_GREEK = {"γ": "gamma", "ω": "omega", "β": "beta", "δ": "delta", "∆": "delta", "ε": "epsilon"}
_GREEK["√"] = "sqrt"
_LONGEST_HEADER = 20_000


@dataclass(frozen=True)
class Heading:
    """The name of a column."""

    text: str
    """As written, without its unit."""
    unit: str
    argument: str = ""
    """The T of Gamma(T)."""
    label: str = ""
    """What tells it from others of its kind: the LISA of h²Ω (LISA)."""

    def __str__(self) -> str:
        return f"{self.text} [{self.unit}]" if self.unit else self.text

    @property
    def key(self) -> str:
        """The name in lower-case ASCII without spacing: ln_Γ becomes lngamma, S₃_over_T s3/t."""
        return key_of(self.text)

    @property
    def measure(self) -> Unit | None:
        """The unit, if it is a product of powers."""
        return parse_unit(self.unit)

    @property
    def symbols(self) -> frozenset[str]:
        """The words of the unit, without their powers: gev for both 1/GeV and GeV^4."""
        words = frozenset(re.findall(r"[^\W\d_]+", _spelled(self.unit)))
        return words - {"dimensionless", "in", "none", "of", "unit", "units"}


def key_of(text: str) -> str:
    """What is left of a name when its spelling is set aside."""
    return re.sub(r"[\s_\-*^$\\{}]", "", re.sub(r"(?<=.)over(?=.)", "/", _spelled(text)))


def _spelled(text: str) -> str:
    return "".join(_GREEK.get(c, c) for c in unicodedata.normalize("NFKC", text).lower())


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of one line, without double quotes; they may keep spaces at their ends."""
    if '"' not in line:
        return line.split(delimiter)
    if delimiter is None:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def readings(line: str) -> list[list[Heading]]:
    """Each way in which `line` could be a list of names."""
    if len(line) > _LONGEST_HEADER:
        return []
    line = _LABEL.sub("", line.strip(" "))
    line = re.sub("\t+", "\t", line)  # several tabs align a name; they are not empty names
    ways = [split(line, mark) for mark in DELIMITERS if mark and mark in line]
    words = spaced_names(line)
    if not PROSE.intersection(word.lower() for word in words):  # not "D against t"
        ways.append(words)
    found = []
    for cells in ways:
        while cells and not cells[-1].strip():
            cells.pop()
        found.append([read_heading(cell) for cell in cells])
    return found


def spaced_names(line: str) -> list[str]:
    """The names in a line that has only spaces between them."""
    return _SPACED_NAME.findall(line.strip().replace(" / ", "/"))


def read_heading(cell: str) -> Heading:
    """Tell a name from its unit."""
    text = cell.strip().strip("\"'“”").strip()
    argument = "".join(map("".join, _ARGUMENT.findall(text)))[:1]
    text = _ARGUMENT.sub("", text)
    text = _FUNCTION.sub(lambda match: f"{match[1]} {match[2][1:-1]}", text)
    if len(text) < 200 and (match := _NAME_AND_UNIT.fullmatch(text)):
        if match[1].endswith(("_", "^")):  # the braces of S_{3} and H^{4} hold no unit
            return Heading(text, "", argument)
        return Heading(match[1].removesuffix("/").strip(), match[2][1:-1].strip(), argument)
    if len(text) < 200 and (match := _NAME_AND_SUFFIX.fullmatch(text)):
        return Heading(match[1], match[2], argument)
    return Heading(text, "", argument)
