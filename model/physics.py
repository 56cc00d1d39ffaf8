"""The interface between a model and the two sides."""

from dataclasses import dataclass

from .damping import Damping
from .history import History


@dataclass(frozen=True, eq=False)
class Physics:
    """All that `sim` and `analytic` may ask of a model. Times are in 1/β."""

    v: float
    damping: Damping
    history: History
    is_exponential: bool
    """Whether v³Γ is exp(t)/8π, so that closed forms apply."""
