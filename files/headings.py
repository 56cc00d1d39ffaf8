"""Splitting the lines of a table into cells, and reading the names in its header."""

import csv
import re
import unicodedata
from dataclasses import dataclass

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
_LABEL = re.compile(r"^(?:columns?|fields|variables)\s*[:=]\s*", re.IGNORECASE)
_PROSE = frozenset(
    ["against", "and", "as", "at", "for", "in", "is", "of", "the", "versus", "vs", "vs.", "="]
)
_GREEK = {"γ": "gamma", "ω": "omega", "β": "beta"}
_LONGEST_HEADER = 20_000


@dataclass(frozen=True)
class Heading:
    """The name of a column."""

    text: str
    """As written, without its unit."""
    unit: str

    @property
    def key(self) -> str:
        """The name in lower-case ASCII without spacing: ln_Γ becomes lngamma."""
        return re.sub(r"[\s_\-*^$\\{}]", "", _spelled(self.text))

    @property
    def symbols(self) -> frozenset[str]:
        """The words of the unit, without their powers: gev for both 1/GeV and GeV^4."""
        words = frozenset(re.findall(r"[^\W\d_]+", _spelled(self.unit)))
        return words - {"dimensionless", "in", "none", "of", "unit", "units"}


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
    words = _SPACED_NAME.findall(line.strip())
    if not _PROSE.intersection(word.lower() for word in words):  # not "D against t"
        ways.append(words)
    found = []
    for cells in ways:
        while cells and not cells[-1].strip():
            cells.pop()
        found.append([_heading(cell) for cell in cells])
    return found


def _heading(cell: str) -> Heading:
    text = cell.strip().strip("\"'“”").strip()
    text = re.sub(r"\([tf]\)|\[[tf]\]", "", text)  # the argument in Gamma(t) is no unit
    text = _FUNCTION.sub(lambda match: f"{match[1]} {match[2][1:-1]}", text)
    if len(text) < 200 and (match := _NAME_AND_UNIT.fullmatch(text)):
        return Heading(match[1], match[2][1:-1].strip())
    return Heading(text, "")
