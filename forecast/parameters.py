"""The thermal parameters of a forecast: those that its model fixes, and those that are given."""

import math

import numpy as np

from ..basics.errors import InputError
from ..model.description import Description
from ..model.plasma import g_energy, g_entropy
from ..settings.setting import Setting
from ..settings.transition import ALPHA, BETA_OVER_H, G_STAR, G_STAR_S, TEMPERATURE
from .fluid.efficiency import efficiency, flow_of, has_a_flow
from .transition import Transition, is_standard_model

_PRINTED = 1e-3  # a value that was copied from our own summary agrees to this
_USUAL_G_STAR = 100.0


def transition_of(
    model: Description,
    *,
    alpha: float | str | None = None,
    kappa: float | str | None = None,
    beta_over_h: float | str | None = None,
    temperature: float | str | None = None,
    g_star: float | str | None = None,
    g_star_s: float | str | None = None,
    v_wall: float | None = None,
) -> Transition:
    """Complete the arguments of `today` from the model, and refuse any that contradicts it."""
    if model.expansion is not None:
        if v_wall is not None:
            raise InputError(
                "v_wall rescales β, which an expanding model fixes: give v and v_after"
            )
        alpha = _agreed(ALPHA, alpha, model.expansion.alpha, model)
        beta_over_h = _agreed(BETA_OVER_H, beta_over_h, model.expansion.beta_over_h, model)
    if model.temperature is not None:
        temperature = _agreed(TEMPERATURE, temperature, model.temperature, model)
    if model.g_star_s is not None:
        g_star_s = _agreed(G_STAR_S, g_star_s, model.g_star_s, model)
    if model.g_star is not None:
        if g_star_s is None and is_standard_model(g_star) and model.temperature is not None:
            ratio = g_entropy(model.temperature) / g_energy(model.temperature)
            g_star_s = model.g_star * float(ratio)
        g_star = _agreed(G_STAR, g_star, model.g_star, model)

    if alpha is None or beta_over_h is None or temperature is None:
        needed = {ALPHA: alpha, BETA_OVER_H: beta_over_h, TEMPERATURE: temperature}
        missing = [setting.flag for setting, value in needed.items() if value is None]
        raise InputError(f"the signal today needs {', '.join(missing)}")
    g_star = _USUAL_G_STAR if g_star is None else g_star
    transition = Transition.checked(
        alpha, kappa, beta_over_h, temperature, g_star, v_wall, g_star_s, v=model.v
    )
    transition.check_speed(model.v)
    return transition


def _agreed(
    setting: Setting[float | str], given: float | str | None, fixed: float, model: Description
) -> float:
    """The value that the spectrum was computed for. One that is also given must be the same."""
    value = setting.read_if_given(given)
    if isinstance(value, str):
        assert model.temperature and model.expansion  # only a thermal model fixes g*
        # The Standard Model's count may be that of any temperature from percolation to reheating.
        percolation = model.temperature * (1 + model.expansion.alpha) ** -0.25
        count = g_energy if setting is G_STAR else g_entropy
        value = float(np.clip(fixed, count(percolation), count(model.temperature)))
    if value is not None and not math.isclose(value, fixed, rel_tol=_PRINTED):
        raise InputError(
            f"{setting.name} = {given} contradicts the model, whose spectrum is for "
            f"{setting.name} = {fixed:.6g}. Leave it out, or compute the spectrum anew"
        )
    return fixed


def note_on_default_kappa(transition: Transition, model: Description) -> str:
    """What κ = 1 assumes, and what a fluid would have."""
    assumed = "kappa was not given, and is taken to be 1, as for runaway walls."
    alpha, speed = transition.alpha, transition.v_wall or model.v
    if math.isnan(speed):
        return assumed
    if not has_a_flow(np.array(alpha), np.array(speed)):
        return f"{assumed} A fluid has no steady flow at this alpha and wall speed."
    kappa = efficiency(alpha, speed)
    weaker = f", and a signal {kappa**-2:.3g} times weaker" if kappa < 0.995 else ""
    return f"{assumed} A {flow_of(alpha, speed)} in a fluid has {kappa:.3g}{weaker}: --kappa fluid."


def uncertainty_through_kappa(transition: Transition, model: Description) -> float:
    """The relative error of h²Ω that the error of a thermal model's α causes through κ².

    It moves with the error that α causes directly, so the two add linearly.
    """
    if transition.flow is None or model.thermal is None:
        return 0.0
    alpha, error = transition.alpha, model.thermal.errors.alpha
    changes = [0.0]
    for other in (alpha - error, alpha + error):
        if other <= 0:
            changes.append(1.0)  # κ vanishes with α
        elif has_a_flow(np.array(other), np.array(model.v)):
            changes.append(abs((efficiency(other, model.v) / transition.kappa) ** 2 - 1))
    return max(changes)
