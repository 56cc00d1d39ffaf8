"""What describes a setting."""

from typing import NamedTuple


class Setting(NamedTuple):
    """How a setting is shown in --help. One with no placeholder is a switch."""

    placeholder: str | None
    help: str
