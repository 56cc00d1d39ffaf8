"""Refusing, before it starts, a run that cannot end well."""

import logging
import math

from ...basics.errors import InputError
from ...basics.resources import available_memory
from ..statistics.stopping import MAX_BOXES
from .pool import Cost, Pool

MAX_RESULT_BYTES = 1e9
PROCESS_BYTES = 2.5e8  # Python, the libraries and the compiler
RESULT_COPIES = 2.5  # the boxes, and either their file or the arrays of their statistics

_LARGEST_CLUSTER = 10_000  # threads
_HOUR, _DAY = 3600, 86400

_log = logging.getLogger("thinwall")


def most_boxes(cost: Cost) -> int:
    """The largest run whose results are easily held and saved."""
    return min(MAX_BOXES, int(MAX_RESULT_BYTES / cost.result_bytes))


def peak_bytes(cost: Cost, boxes: int, threads: int) -> float:
    """The memory of a process that runs boxes on `threads` and holds the results of `boxes`."""
    results = RESULT_COPIES * boxes * cost.result_bytes
    return PROCESS_BYTES + cost.shared_bytes + threads * cost.working_bytes + results


def _duration(seconds: float) -> str:
    return f"{seconds / _DAY:,.1f} days" if seconds > _DAY else f"{seconds / _HOUR:.2g} hours"


def check_memory(cost: Cost, boxes: int, pool: Pool) -> None:
    """Check that this process can hold `boxes` boxes, and its threads their work."""
    threads, available = min(pool.size(), boxes) * pool.is_local, available_memory()
    if (needed := peak_bytes(cost, boxes, threads)) <= available:
        return
    if peak_bytes(cost, boxes, min(threads, 1)) <= available:
        fitting = int((available - peak_bytes(cost, boxes, 0)) / cost.working_bytes)
        advice = f"Set workers to {fitting} or fewer"
    elif RESULT_COPIES * boxes * cost.result_bytes > cost.shared_bytes + cost.working_bytes:
        advice = f"Much of it is for the results of {boxes:,} boxes: raise rtol, or use fewer k"
    else:
        advice = "Use fewer bubbles, k or dampings, or a larger cutoff"
    raise InputError(
        f"this run needs about {needed / 1e9:.2g} GB of memory, and there are "
        f"{available / 1e9:.2g} GB. {advice}"
    )


def check_room(needed: float, what: str) -> None:
    """Refuse to read boxes that would not fit."""
    if needed > (available := available_memory()):
        raise InputError(
            f"{what} need about {needed / 1e9:.2g} GB of memory, and there are "
            f"{available / 1e9:.2g} GB"
        )


def check_cost(cost: Cost, boxes: int, pool: Pool, is_saved: bool) -> float:
    """Check the size, memory and time of a run of about `boxes` boxes.

    Returns its seconds on the present workers, or 0 if there are none yet.
    """
    # A cluster's workers may be on their way, so only what no cluster could do is refused.
    workers = min(pool.size() if pool.is_local else max(pool.size(), _LARGEST_CLUSTER), boxes)
    seconds = math.ceil(boxes / workers) * cost.seconds
    forecast = f"about {boxes:,} boxes and roughly {_duration(seconds)} on {workers:,} threads"
    if boxes > most_boxes(cost):
        raise InputError(
            f"this run needs {forecast}, and the limit is {most_boxes(cost):,} boxes. "
            "Raise rtol, lower realizations, or put more bubbles in a box"
        )
    check_memory(cost, boxes, pool)
    if seconds > _DAY and not is_saved:
        raise InputError(
            f"this run needs {forecast}, and would not be saved on the way. Raise rtol, or lower "
            "k, bubbles or realizations; a spectrum can also be saved as it goes, with --out"
        )
    return math.ceil(boxes / size) * cost.seconds if (size := pool.size()) else 0.0


def announce(seconds: float, what: str) -> None:
    """Say at the start that something will take long."""
    if seconds > _HOUR:
        _log.warning("%s will take roughly %s.", what, _duration(seconds))
