"""The tables that the projection takes, in flat or expanding space."""

from collections.abc import Sequence

import numpy as np

from ...basics.types import Array
from ...model import Physics
from .expanding.fragments import Fragments, prepare_fragments
from .expanding.grids import birth_nodes
from .tails import Tails, prepare_tails

Tables = Tails | Fragments

_FEW_BIRTHS = 64


def prepare_tables(
    models: Sequence[Physics], k: Array, side: float, bubbles: float, births: Array | None = None
) -> Tables:
    """For bubbles with these `births`, or by default with any that the models' rate allows."""
    background, history = models[0].background, models[0].history
    if background is None:
        return prepare_tails(models, k, side, bubbles)

    # Where there are few times of birth, each gets a row of the tables to itself.
    if births is None:
        nodes = np.unique([history.start, history.stop])
        exact = len(nodes) == 1  # simultaneous nucleation
    else:
        nodes = np.unique(births)
        exact = len(nodes) <= _FEW_BIRTHS
    if not exact:
        separation = side / bubbles ** (1 / 3)
        nodes = birth_nodes(background, nodes[0], nodes[-1], side, separation)
    return prepare_fragments(models, k, nodes, side, bubbles, exact)
