"""The paper's own case: Γ ∝ exp(t) (eq:Gamma) and D = exp(−(s − a)/τ) (eq:D)."""

import math

from ..basics.errors import InputError
from ..model import ExponentialDamping, Model, physics_of


def damping_time(model: Model, subject: str) -> float:
    """Return τ, or refuse a model that `subject` does not cover."""
    physics = physics_of(model)
    if physics.background is not None:
        raise InputError(f"{subject} covers flat space only, not an expanding universe")
    if physics.v_after != physics.v:
        raise InputError(f"{subject} covers walls of one speed only, so v_after must equal v")
    if not physics.is_exponential:
        raise InputError(f"{subject} covers exponential nucleation only")
    if not isinstance(physics.damping, ExponentialDamping):
        raise InputError(f"{subject} covers damping by tau only, not {model.to_dict()['label']}")
    return physics.damping.tau


def shares(tau: float) -> tuple[float, float]:
    """Return τ/(1 + τ) and 1/(1 + τ), in which the formulas hold from τ = 0 to ∞."""
    return (1.0, 0.0) if tau == math.inf else (tau / (1 + tau), 1 / (1 + tau))
