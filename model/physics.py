"""The interface between a model and the two sides."""

from dataclasses import dataclass

from .damping import Damping
from .expansion.background import Background
from .history import History


@dataclass(frozen=True, eq=False)
class Physics:
    """All that `sim` and `analytic` may ask of a model. Times are in 1/β.

    A fault in one of these moves both sides alike, so `compare/audit` checks each from outside.
    """

    v: float
    v_after: float
    """The speed of a fragment once it has been intercepted."""
    damping: Damping
    history: History
    background: Background | None
    """None in flat space."""
    is_exponential: bool
    """Whether space is flat and v³Γ is exp(t)/8π, so that closed forms apply."""
