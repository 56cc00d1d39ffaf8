"""Reading what a table is to cover, and the point at which it is called."""

import math
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import SOUND_SPEED, array_within, entries, number
from ...basics.types import Array
from .grid import Range, Ranges

ENDS_OF_K = (1e-5, 32.0)  # beyond these, Δ is near enough to its limits to be joined to them
WIDEST = {
    "v": (0.01, 1.0),
    "tau": (0.0, math.inf),
    "xi": (0.0, 100.0),
    "v_after": (0.0, 1.0),
    "beta_over_h": (2.5, math.inf),
    "alpha": (0.0, math.inf),
    "k": (1e-8, ENDS_OF_K[1]),
}
_ROUNDING = 1e-12


def _spelled_out(name: str, value: Any) -> Any:
    is_sound = name.startswith("v") and isinstance(value, str) and value.strip().lower() == "cs"
    return SOUND_SPEED if is_sound else value


def _range(name: str, value: Any) -> Range:
    ends = [number(name, _spelled_out(name, x), *WIDEST[name]) for x in entries(name, value)]
    if len(ends) > 2 or ends[0] > ends[-1]:
        raise InputError(f"{name} must be one value, or the lowest and then the highest")
    return ends[0], ends[-1]


def read_ranges(given: dict[str, Any], expansion: Any) -> Ranges:
    """From the arguments of `SignalTable`, where None asks for the default."""
    ranges: dict[str, Any] = {n: _range(n, x) for n, x in given.items() if x is not None}
    if not isinstance(expansion, bool | np.bool_):
        raise InputError(f"expansion must be True or False, not {expansion!r}")
    if "tau" in ranges and "xi" in ranges:
        raise InputError("give either tau or xi")
    for name in ("beta_over_h", "alpha"):
        if expansion:
            ranges.setdefault(name, WIDEST[name])
        elif name in ranges:
            raise InputError(f"a flat table serves any {name}: give it in the call")
    is_dear = expansion or "v_after" in ranges
    ranges.setdefault("v", (1.0, 1.0) if is_dear else WIDEST["v"])
    ranges.setdefault(
        "tau", None if "xi" in ranges else (math.inf,) * 2 if is_dear else WIDEST["tau"]
    )
    if ranges["v"][0] == ranges["v"][1] and ranges.get("v_after") == ranges["v"]:
        del ranges["v_after"]
    # The paper's model has a known shape at small k, and the others need the integrals there.
    ranges.setdefault("k", WIDEST["k"] if is_dear or "xi" in ranges else ENDS_OF_K)
    if ranges["k"][1] < 1.01 * ranges["k"][0]:
        raise InputError("k needs a lowest and a highest value, at least 1 % apart")
    return Ranges(**ranges)


def within(name: str, value: Any, ends: Range) -> Array:
    """The values, which may miss the range by rounding, as 10**log10(x) does."""
    return array_within(name, value, ends[0] * (1 - _ROUNDING), ends[1] * (1 + _ROUNDING)).clip(
        *ends
    )


def read_point(ranges: Ranges, given: dict[str, Any]) -> dict[str, Array]:
    """The speeds and the damping of a call, within the table's ranges."""
    point, covered = {}, ranges.parameters
    for name, value in given.items():
        if name in covered:
            low, high = covered[name]
            if value is None and low < high:
                raise InputError(f"the table covers {low:g} ≤ {name} ≤ {high:g}: give {name}")
            value = low if value is None else _spelled_out(name, value)
            point[name] = within(name, value, (low, high))
        elif value is not None and not (name == "v_after" and _is_unchanged(value, point["v"])):
            raise InputError(f"this table has no {name}: make one with SignalTable({name}=...)")
    return point


def _is_unchanged(v_after: Any, v: Array) -> bool:
    after = array_within("v_after", _spelled_out("v_after", v_after), 0, 1)
    check_shapes({"v": v, "v_after": after})
    return bool(np.all(after == v))


def check_shapes(values: dict[str, Any]) -> None:
    """Refuse arrays that do not broadcast together."""
    shapes = {name: x.shape for name, x in values.items() if getattr(x, "ndim", 0)}
    try:
        np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        hint = ". For every frequency at every sample, give frequency[:, None]"
        raise InputError(
            f"the shapes do not broadcast together: {listed}{hint * ('frequency' in shapes)}"
        ) from None
