"""The paper's own case: Γ ∝ exp(t) (eq:Gamma) and D = exp(−(s − a)/τ) (eq:D)."""

import math

from ..model._damping import ExponentialDamping
from ..model._errors import InputError
from ..model._model import Model
from ..model._nucleation import ExponentialRate


def damping_time(model: Model, subject: str) -> float:
    """Return τ, or refuse a model that `subject` does not cover."""
    if not isinstance(model._rate, ExponentialRate):
        raise InputError(f"{subject} covers exponential nucleation only")
    if not isinstance(model._damping, ExponentialDamping):
        raise InputError(f"{subject} covers damping by tau only, not {model._damping._label()}")
    return model._damping.tau


def shares(tau: float) -> tuple[float, float]:
    """Return τ/(1 + τ) and 1/(1 + τ), in which the formulas hold from τ = 0 to ∞."""
    return (1.0, 0.0) if tau == math.inf else (tau / (1 + tau), 1 / (1 + tau))
