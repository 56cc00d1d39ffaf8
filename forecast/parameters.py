"""The thermal parameters of a forecast: those that its model fixes, and those that are given."""

import math
from typing import Any

import numpy as np

from ..basics.errors import InputError
from ..model.description import Description
from ..model.plasma import g_energy, g_entropy
from .transition import Transition, is_standard_model, read_parameter

_NEEDED = ("alpha", "beta_over_h", "temperature")
_PRINTED = 1e-3  # a value that was copied from our own summary agrees to this


def transition_of(model: Description, given: dict[str, Any]) -> Transition:
    """Complete the `given` arguments of `today`, which may be None, from the model."""
    values = dict(given)
    for name, fixed in _fixed_by(model).items():
        values[name] = fixed
        if given[name] is not None:
            _require_agreement(name, given[name], fixed, model)
    if missing := ["--" + name.replace("_", "-") for name in _NEEDED if values[name] is None]:
        raise InputError(f"the signal today needs {', '.join(missing)}")
    if values["g_star"] is None:
        values["g_star"] = 100.0
    elif model.g_star and values["g_star_s"] is None and is_standard_model(given["g_star"]):
        ratio = g_entropy(values["temperature"]) / g_energy(values["temperature"])
        values["g_star_s"] = values["g_star"] * ratio
    transition = Transition.checked(**values)
    if transition.v_wall is not None and model.expansion:
        raise InputError("v_wall rescales β, which an expanding model fixes: give v and v_after")
    transition.check_speed(model.v)
    return transition


def _fixed_by(model: Description) -> dict[str, float]:
    """The parameters that the spectrum was computed for, by name."""
    expansion = model.expansion
    values = {
        "alpha": expansion.alpha if expansion else None,
        "beta_over_h": expansion.beta_over_h if expansion else None,
        "temperature": model.temperature,
        "g_star": model.g_star,
        "g_star_s": model.g_star_s,
    }
    return {name: value for name, value in values.items() if value is not None}


def _require_agreement(name: str, value: Any, fixed: float, model: Description) -> None:
    if is_standard_model(value) and name.startswith("g_star"):
        assert model.temperature and model.expansion  # only a thermal model fixes g*
        # The count may be that of any temperature from percolation to reheating.
        span = model.temperature * np.array([(1 + model.expansion.alpha) ** -0.25, 1])
        nearest = float(np.clip(fixed, *(g_energy if name == "g_star" else g_entropy)(span)))
    else:
        nearest = read_parameter(name, value)
    if not math.isclose(nearest, fixed, rel_tol=_PRINTED):
        raise InputError(
            f"{name} = {value} contradicts the model, whose spectrum is for {name} = {fixed:.6g}. "
            "Leave it out, or compute the spectrum anew"
        )
