"""A model's laws as the user stated them, written out again and called one point at a time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...basics.types import Array
from ...basics.units import magnitude
from ...model.damping import DampingTable, FunctionDamping, UserDamping
from ...model.model import Model, arguments_of, physics_of, rate_of
from ...model.nucleation import FunctionRate, GaussianRate, NucleationTable, UserRate
from ...model.thermal.rate import ThermalRate


def stated(model: Model, name: str, default: float) -> float:
    """A number among the model's arguments."""
    value = arguments_of(model).get(name, default)
    if isinstance(value, str):
        return 3**-0.5 if value.strip().lower() == "cs" else float(value.replace("∞", "inf"))
    return float(magnitude(name, value))


def stated_expansion(model: Model) -> tuple[float, float]:
    """H/β and α at percolation."""
    rate, scales = rate_of(model)
    if not isinstance(rate, ThermalRate):
        return 1 / stated(model, "beta_over_h", 1), stated(model, "alpha", math.inf)
    radiation = math.pi**2 / 30 * rate.cooling.g_star * scales.percolation**4
    hubble = math.sqrt((rate.cooling.vacuum + radiation) / 3) / 2.435e18
    return hubble / scales.beta, rate.cooling.vacuum / radiation


def one_by_one(function: Callable[..., Any], *columns: Array) -> Array:
    """The values at each row of the columns; NaN where the function has none."""

    def value(*point: float) -> float:
        for arguments in (point, [np.array([x]) for x in point]):
            try:
                return np.asarray(function(*arguments), dtype=float).item()
            except Exception:  # it may want arrays, or be undefined here
                continue
        return math.nan

    with np.errstate(all="ignore"):
        return np.array([value(*point) for point in zip(*columns, strict=True)])


def log_rate_as_given(model: Model, t: Array) -> Array:
    """ln v³Γ at the rate's own times. Where it is undefined Γ is 0."""
    rate = rate_of(model)[0]
    if isinstance(rate, ThermalRate):
        logs = rate.cooling.curve(t)
        if callable(function := arguments_of(model)["thermal"]):
            known = (t >= rate.cooling.curve.coldest) & (t <= rate.cooling.curve.hottest)
            action = np.minimum(one_by_one(function, t[known]) / t[known], 1e100)
            logs[known] = np.log(t[known] ** 4 * (action / (2 * np.pi)) ** 1.5) - action
        return logs + 3 * math.log(stated(model, "v", 1))
    if not isinstance(rate, UserRate):
        gamma = stated(model, "gamma", 0) if isinstance(rate, GaussianRate) else 0
        return t - gamma**2 * t**2 / 2 - math.log(8 * math.pi)
    first, last = rate.law.span or (-math.inf, math.inf)
    logs, inside = np.full(len(t), np.nan), (t >= first) & (t <= last)
    if isinstance(rate.law, FunctionRate):
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(one_by_one(rate.law.function, t))
    elif type(rate.law) is NucleationTable:
        logs[inside] = rate.law.log_rate(t[inside])
    else:
        logs[inside] = one_by_one(rate.law.log_rate, t[inside])
    return np.where(np.isnan(logs), -np.inf, logs) + 3 * math.log(stated(model, "v", 1))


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
        return (v * intercepted / radius) ** stated(model, "xi", 0)
    tau = stated(model, "tau", math.inf)
    return np.exp((intercepted - age) / tau) if tau else np.zeros_like(age)
