"""What Γ, D and the background are.

The names below are all that `sim` and `analytic` may take from this folder. `Physics` is all that
they may ask of a model.
"""

from .contents import same_contents
from .damping import Damping, ExponentialDamping, PowerLawDamping
from .description import Description
from .expansion.background import Background
from .history import History
from .model import Model, contents_of, description_of, physics_of
from .physics import Physics

__all__ = [
    "Background",
    "Damping",
    "Description",
    "ExponentialDamping",
    "History",
    "Model",
    "Physics",
    "PowerLawDamping",
    "contents_of",
    "description_of",
    "physics_of",
    "same_contents",
]
