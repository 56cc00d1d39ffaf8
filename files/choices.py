"""Which column gives which quantity: by the header, and by the user's `columns`."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..basics.errors import InputError
from .headings import Heading, key_of, read_heading, spaced_names

Columns = str | Sequence[str]
# For each quantity, the keys of the headings that may stand for it. Keys that mean different
# things, as Gamma and ln Gamma do, come as a mapping to their meanings.
Wanted = Mapping[str, Collection[str]]

UNNAMED = Heading("", "")
_ENTRY_END = re.compile(r",(?![^(\[]*[)\]])")


@dataclass(frozen=True)
class Choice:
    """An entry of `columns`: a name, or name=source, where the source is a heading or a number."""

    name: Heading
    source: str


class Place(NamedTuple):
    """A column's index, and its heading."""

    column: int
    heading: Heading


def read_choices(columns: Columns | None) -> list[Choice]:
    """Split "T [GeV],S3", or take a list."""
    if columns is None:
        return []
    if isinstance(columns, str):
        is_listed = "," in columns or "=" in columns
        columns = _ENTRY_END.split(columns) if is_listed else spaced_names(columns)
    if not (isinstance(columns, list | tuple) and all(isinstance(c, str) for c in columns)):
        raise InputError(f"columns must be names, such as 't,D', not {columns!r}")
    choices = [_read_choice(entry) for entry in columns]
    if not any(choice.name.key or choice.source for choice in choices):
        raise InputError("columns names no column")
    return choices


def _read_choice(entry: str) -> Choice:
    if entry.strip().isdecimal():
        return Choice(UNNAMED, entry.strip())
    name, _, source = entry.partition("=")
    return Choice(read_heading(name), source.strip())


def with_unit(heading: Heading, unit: str, source: str) -> Heading:
    """The heading with a unit that `source` states, which must not contradict its own."""
    if not (heading.unit and unit):
        return replace(heading, unit=heading.unit or unit)
    own, other = heading.measure, replace(heading, unit=unit).measure
    if unit != heading.unit and not (own and other and own.same_as(other)):
        raise InputError(f"{heading.text} is in {heading.unit}, but {source} says {unit}")
    return heading


@dataclass(frozen=True)
class Request:
    """What a reader wants of a table, and what the user chose."""

    wanted: Wanted
    optional: Collection[str]
    ranked: Collection[str]
    choices: list[Choice]

    def knows(self, heading: Heading) -> bool:
        """Whether the heading stands for a wanted quantity."""
        return any(heading.key in keys for keys in self.wanted.values())

    def is_met_by(self, headings: list[Heading]) -> bool:
        """Whether these names, as they stand, hold all that is chosen and all that is needed."""
        named = [c for c in self.choices if c.name.key and not c.source.isdecimal()]
        if not all(self._matches(choice, headings) for choice in named):
            return False
        keys = {heading.key for heading in [*headings, *(c.name for c in self.choices)]}
        needed = [options for name, options in self.wanted.items() if name not in self.optional]
        is_header = bool(named) or any(map(self.knows, headings))
        return is_header and all(keys.intersection(options) for options in needed)

    def places(self, headings: list[Heading], advice: str) -> dict[str, Place]:
        """The column of each quantity. If the user chose any, an optional one must be chosen."""
        chosen = self._chosen(headings)
        others = {i: heading for i, heading in enumerate(headings) if i not in chosen}
        places = {}
        for name, keys in self.wanted.items():
            found = {i: heading for i, heading in chosen.items() if heading.key in keys}
            if not found and not (chosen and name in self.optional):
                found = {i: heading for i, heading in others.items() if heading.key in keys}
            if found:
                places[name] = _best(name, found, list(keys) if name in self.ranked else [])
            elif self.choices and name not in self.optional:
                raise InputError(
                    f"--columns leaves no column for {name} among {listed(headings)}. {advice}"
                )
            elif name not in self.optional:
                raise InputError(
                    f"none of its columns gives {name}: they are {listed(headings)}. {advice}"
                )
        return places

    def passed_over(self, headings: list[Heading], places: dict[str, Place]) -> list[Place]:
        """The columns that give a ranked quantity too, unless the user picked among them."""
        if self.choices:
            return []
        taken = {place.column for place in places.values()}
        keys = {key for name in self.ranked for key in self.wanted[name]}
        return [Place(i, h) for i, h in enumerate(headings) if h.key in keys and i not in taken]

    def _chosen(self, headings: list[Heading]) -> dict[int, Heading]:
        """Pick by name if every name is in the header. With a - or a new name, go in order."""
        names = {i: c for i, c in enumerate(self.choices) if c.name.key and not c.source}
        matches = {i: self._matches(choice, headings) for i, choice in names.items()}
        goes_in_order = bool(names) and (self._skips or not all(matches.values()))
        chosen = {}
        if goes_in_order:
            self._check_order(headings, matches)
            chosen = {i: _renamed(_labelled(headings, i), c.name) for i, c in names.items()}
        for i, choice in enumerate(self.choices):
            if choice.source or (i in names and not goes_in_order):
                place, heading = self._pick(choice, headings)
                if place in chosen:
                    raise InputError(f"--columns uses column {place + 1} twice")
                chosen[place] = heading
        return chosen

    @property
    def _skips(self) -> bool:
        return any(not (choice.name.key or choice.source) for choice in self.choices)

    def _check_order(self, headings: list[Heading], matches: dict[int, list[int]]) -> None:
        given, width = len(self.choices), len(headings)
        has_names = any(heading.text for heading in headings)
        unknown = [i for i, found in matches.items() if not found]
        misplaced = [i for i, found in matches.items() if found and i not in found]
        if has_names and (misplaced or (given != width and not self._skips)):
            name = self.choices[(unknown or misplaced)[0]].name
            raise InputError(
                f"--columns asks for {name}, but the header has {listed(headings)}. "
                f"To call a column {name}, write {name}=its name or number"
            )
        if max(matches) >= width:
            raise InputError(f"--columns has {given} names, but there are {width} columns")

    def _matches(self, choice: Choice, headings: list[Heading]) -> list[int]:
        """The columns that a choice may mean, by the closest kind of likeness that any has."""
        name = read_heading(choice.source) if choice.source else choice.name
        likenesses = [self._likeness(heading, name) for heading in headings]
        closest = max(likenesses, default=0)
        return [i for i, likeness in enumerate(likenesses) if likeness == closest > 0]

    def _likeness(self, heading: Heading, name: Heading) -> int:
        """How well a heading fits the name that the user gave: 0 if it does not."""
        is_synonym = self._are_synonyms(heading.key, name.key)
        from_weakest = (
            is_synonym,
            key_of(heading.unit) == name.key and _has_label(heading),
            heading.key == name.key,
            heading.text == name.text,
            is_synonym and key_of(heading.unit) == key_of(name.unit) != "",
            heading.text == name.text and heading.unit == name.unit != "",
        )
        return max((rank for rank, holds in enumerate(from_weakest, 1) if holds), default=0)

    def _are_synonyms(self, first: str, second: str) -> bool:
        return first == second or any(
            not isinstance(keys, Mapping) or keys[first] == keys[second]
            for keys in self.wanted.values()
            if first in keys and second in keys
        )

    def _pick(self, choice: Choice, headings: list[Heading]) -> tuple[int, Heading]:
        if choice.source.isdecimal():
            found = [i for i in range(len(headings)) if str(i + 1) == choice.source]
        else:
            found = self._matches(choice, headings)
        if len(found) != 1:
            raise InputError(
                f"--columns asks for {choice.source or choice.name}, which fits {len(found)} of "
                f"the columns {listed(headings)}"
            )
        asked = read_heading(choice.source) if choice.source else choice.name
        heading = _labelled(headings, found[0], asked.key, key_of(asked.unit))
        if choice.name.key and choice.source:
            return found[0], _renamed(heading, choice.name)
        is_label = key_of(asked.unit) == key_of(heading.label)
        return found[0], with_unit(heading, "" if is_label else asked.unit, "--columns")


def _has_label(heading: Heading) -> bool:
    """Whether the brackets may hold a name, as in h²Ω (LISA), and no unit."""
    return bool(re.fullmatch(r"[\w +.-]+", heading.unit)) and not (
        heading.measure and heading.measure.is_known
    )


def _labelled(headings: list[Heading], place: int, *asked: str) -> Heading:
    """Brackets hold a label if they tell twins apart, or if the user picked the column by them."""
    heading = headings[place]
    has_twins = sum(other.key == heading.key for other in headings) > 1
    if _has_label(heading) and (has_twins or key_of(heading.unit) in asked):
        return replace(heading, unit="", label=heading.unit)
    return heading


def _renamed(heading: Heading, name: Heading) -> Heading:
    unit = with_unit(heading, name.unit, "--columns").unit
    return replace(name, unit=unit, label=heading.label or heading.text)


def listed(headings: list[Heading]) -> str:
    """The columns for a message, by name or else by number."""
    names = [str(heading) or str(i) for i, heading in enumerate(headings, 1)]
    return ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")


def _best(name: str, found: dict[int, Heading], ranking: list[str]) -> Place:
    if ranking:
        best = min(ranking.index(heading.key) for heading in found.values())
        found = {i: heading for i, heading in found.items() if heading.key == ranking[best]}
    # Where there are both, T is the temperature and t the time; H is Hubble's and h the Higgs.
    other = {"T": "t", "H": "h"}.get(name, "T")
    found = {i: heading for i, heading in found.items() if heading.text != other} or found
    if len(found) > 1:
        names = " and ".join(listed(list(found.values())).rsplit(", ", 1))
        raise InputError(f"the columns {names} give the same quantity. Pick one with --columns")
    return Place(*found.popitem())
