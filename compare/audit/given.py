"""A model's laws as the user stated them, written out again and called one point at a time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...basics.numbers import number
from ...basics.types import Array
from ...model.damping import DampingTable, FunctionDamping, UserDamping
from ...model.model import Model, arguments_of, physics_of, rate_of, thermal_rate_of
from ...model.nucleation import FunctionRate, GaussianRate, NucleationTable, UserRate


def stated(model: Model, name: str, default: float, unit: str = "") -> float:
    """A number among the model's arguments."""
    if (value := arguments_of(model).get(name)) is None:
        return default
    if isinstance(value, str) and value.strip().lower() == "cs":
        return 1 / math.sqrt(3)
    return number(name, value, unit=unit)


def radiation_density(temperature: Array | float, g_star: Array | float) -> Array:
    """In GeV⁴."""
    return np.asarray(math.pi**2 / 30 * g_star * temperature**4)


def hubble_rate(temperature: Array | float, vacuum: Array | float, g_star: Array | float) -> Array:
    """Of the false vacuum, in GeV."""
    return np.asarray(np.sqrt((vacuum + radiation_density(temperature, g_star)) / 3) / 2.435e18)


def log_rate_of_action(action: Array, temperature: Array) -> Array:
    """ln Γ, from S₃/T."""
    action = np.minimum(action, 1e100)
    return np.asarray(np.log(temperature**4 * (action / (2 * np.pi)) ** 1.5) - action)


def stated_expansion(model: Model) -> tuple[float, float]:
    """H/β and α at percolation. A thermal model's ε and g* have checks of their own."""
    if (rate := thermal_rate_of(model)) is None:
        return 1 / stated(model, "beta_over_h", 1), stated(model, "alpha", math.inf)
    scales, vacuum, g_star = rate_of(model)[1], rate.cooling.vacuum, rate.cooling.g_star
    hubble = float(hubble_rate(scales.percolation, vacuum, g_star))
    return hubble / scales.beta, vacuum / float(radiation_density(scales.percolation, g_star))


def one_by_one(function: Callable[..., Any], *columns: Array) -> Array:
    """The values at each row of the columns; NaN where the function has none."""

    def value(*point: float) -> float:
        for arguments in (point, [np.array([x]) for x in point]):
            try:
                return float(np.asarray(function(*arguments), dtype=float).item())
            except Exception:  # it may want arrays, or be undefined here
                continue
        return math.nan

    with np.errstate(all="ignore"):
        return np.array([value(*point) for point in zip(*columns, strict=True)])


def log_rate_as_given(model: Model, t: Array) -> Array:
    """ln v³Γ at the rate's own times. Where it is undefined Γ is 0."""
    return _log_rate(model, t) + 3 * math.log(stated(model, "v", 1))


def _log_rate(model: Model, t: Array) -> Array:
    rate = rate_of(model)[0]
    if (thermal := thermal_rate_of(model)) is not None:
        curve = thermal.cooling.curve  # which `of_the_thermal_inputs` holds to a table's rows
        logs = curve(t)
        if callable(function := arguments_of(model)["thermal"]):
            known = (t >= curve.coldest) & (t <= curve.hottest)
            logs[known] = log_rate_of_action(one_by_one(function, t[known]) / t[known], t[known])
        return logs
    if not isinstance(rate, UserRate):  # a built-in rate is defined by v³Γ
        gamma = stated(model, "gamma", 0) if isinstance(rate, GaussianRate) else 0
        return np.asarray(
            t - gamma**2 * t**2 / 2 - math.log(8 * math.pi * stated(model, "v", 1) ** 3)
        )

    first, last = rate.law.span or (-math.inf, math.inf)
    logs, inside = np.full(len(t), np.nan), (t >= first) & (t <= last)
    if isinstance(rate.law, FunctionRate):
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(one_by_one(rate.law.function, t))
    elif type(rate.law) is NucleationTable:
        logs[inside] = rate.law.log_rate(t[inside])
    else:
        logs[inside] = one_by_one(rate.law.log_rate, t[inside])
    return np.where(np.isnan(logs), -np.inf, logs)


def survival_as_given(model: Model, age: Array, intercepted: Array) -> Array:
    """D, for ages after interception."""
    if isinstance(damping := physics_of(model).damping, UserDamping):
        law = damping.law
        if type(law) is DampingTable:
            return law.survival(age, intercepted)
        function = law.function if isinstance(law, FunctionDamping) else law.survival
        return one_by_one(function, age, intercepted)
    if "xi" in arguments_of(model):
        v = stated(model, "v", 1)
        radius = v * intercepted + stated(model, "v_after", v) * (age - intercepted)
        return np.asarray((v * intercepted / radius) ** stated(model, "xi", 0))
    tau = stated(model, "tau", math.inf)
    return np.exp((intercepted - age) / tau) if tau else np.zeros_like(age)
