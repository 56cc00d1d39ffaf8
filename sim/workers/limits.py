"""Refusing, before it starts, a run that cannot end well."""

import logging
import math

from ...basics.errors import InputError
from ...basics.resources import available_memory
from ..statistics.stopping import MAX_BOXES
from .pool import Cost, Pool

MAX_RESULT_BYTES = 1e9
_HOUR, _DAY = 3600, 86400

_log = logging.getLogger("thinwall")


def most_boxes(cost: Cost) -> int:
    """The largest run whose results are easily held and saved."""
    return min(MAX_BOXES, int(MAX_RESULT_BYTES / cost.result_bytes))


def _duration(seconds: float) -> str:
    return f"{seconds / _DAY:,.1f} days" if seconds > _DAY else f"{seconds / _HOUR:.2g} hours"


def check_cost(cost: Cost, boxes: int, pool: Pool, is_saved: bool) -> float:
    """Check the size, memory and time of a run of about `boxes` boxes; return its seconds."""
    workers = min(pool.size(), boxes)
    seconds = math.ceil(boxes / workers) * cost.seconds
    forecast = f"about {boxes:,} boxes and roughly {_duration(seconds)} on {workers} workers"
    if boxes > most_boxes(cost):
        raise InputError(
            f"this run needs {forecast}, and the limit is {most_boxes(cost):,} boxes. "
            "Raise rtol, lower realizations, or put more bubbles in a box"
        )
    needed, available = cost.working_bytes * workers, available_memory()
    if pool.is_local and needed > available:
        raise InputError(
            f"this run needs about {needed / 1e9:.1f} GB of memory, and there are "
            f"{available / 1e9:.1f} GB. Use fewer workers, bubbles or k, or a larger cutoff"
        )
    if seconds > _DAY and not is_saved:
        raise InputError(
            f"this run needs {forecast}, and would not be saved on the way. Raise rtol, or lower "
            "k, bubbles or realizations; a spectrum can also be saved as it goes, with --out"
        )
    return seconds


def announce(seconds: float, what: str) -> None:
    """Say at the start that something will take long."""
    if seconds > _HOUR:
        _log.warning("%s will take roughly %s.", what, _duration(seconds))
