"""The declaration of a setting."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import Generic

from .checks import Check, Value


class Group(Enum):
    """The headings under which the help and the manual list the settings, in their order."""

    INPUT = "input"
    WALLS = "the walls"
    RATE = "the nucleation rate"
    UNIVERSE = "the transition and the universe"
    DETECTOR = "the detector"
    ACCURACY = "wavenumbers and accuracy"
    BOXES = "the boxes"
    STUDY = "what to compute"
    WORKERS = "where the work runs"
    OUTPUT = "output"


@dataclass(frozen=True, eq=False)
class Setting(Generic[Value]):
    """Something that a user can set: by an argument, a flag or a key of a config."""

    name: str
    description: str
    """One or two whole sentences."""
    check: Check[Value]
    _: KW_ONLY
    group: Group
    placeholder: str = ""
    """What stands for the value in the help."""
    default: object = None
    """None if there is none, or if it depends on other settings. The description then says so."""
    takes_a_list: bool = False
    """Whether a command runs a model for each value in a list."""
    replaces: tuple[str, ...] = ()
    """The keys of a config that this setting's flag makes void."""

    @property
    def flag(self) -> str:
        """How the command line spells it."""
        return flag_of(self.name)

    def read(self, value: object) -> Value:
        """Check a value. None stands for the default, if there is one."""
        return self.check.read(self.name, self.default if value is None else value)

    def read_if_given(self, value: object) -> Value | None:
        """Check a value that may be left out."""
        return None if value is None else self.check.read(self.name, value)


def flag_of(name: str) -> str:
    """The flag of a setting has hyphens in place of underscores."""
    return "--" + name.replace("_", "-")
