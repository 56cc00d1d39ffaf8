"""What a command is."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...basics.errors import InputError
from ...settings import output, workers
from ...settings.setting import Setting, flag_of
from ..outcome import Outcome

# The values of the flags and of the config, by name. They are checked by the function that takes
# them, so that Python and the command line refuse the same things in the same words.
Given = dict[str, Any]

WORKERS = (
    workers.WORKERS,
    workers.SCHEDULER,
    workers.SCHEDULER_FILE,
    workers.TLS_CA_FILE,
    workers.TLS_CERT,
    workers.TLS_KEY,
    workers.CLUSTER_TIMEOUT,
)
SHOWING_SPECTRA = (output.TITLE, output.AXIS, output.PLOT, output.CSV)


@dataclass(frozen=True)
class Command:
    """How a command runs, and what its help says."""

    run: Callable[[Given], Outcome]
    takes: Iterable[Setting[object]]
    example: str
    """What follows "thinwall" in the example that ends the help."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """The descriptions of settings that it reads in its own way."""
    defaults: Mapping[str, str] = field(default_factory=dict)
    """For the help, its own defaults of settings that have no general one."""
    reads: "Inputs | None" = None
    """What it takes without a flag, if that is not a config."""

    @property
    def settings(self) -> dict[str, Setting[object]]:
        """All that it accepts, by name."""
        return {setting.name: setting for setting in (*self.takes, output.JSON)}


@dataclass(frozen=True)
class Inputs:
    """Files that a command takes without a flag."""

    name: str
    description: str
    are_many: bool = False


def require(given: Given, *names: str) -> None:
    """Refuse a command line that lacks one of these settings."""
    if missing := [flag_of(name) for name in names if name not in given]:
        raise InputError(f"this command needs {', '.join(missing)}")
