"""The tables that the projection takes, in flat or expanding space."""

from collections.abc import Sequence

import numpy as np

from ...basics.types import Array
from ...model import Physics
from .fragments import Fragments, birth_nodes, prepare_fragments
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
    nodes = np.unique([history.start, history.stop] if births is None else births)
    exact = len(nodes) <= (1 if births is None else _FEW_BIRTHS)
    if not exact:
        nodes = birth_nodes(background, nodes[0], nodes[-1], side, side / bubbles ** (1 / 3))
    return prepare_fragments(models, k, nodes, side, bubbles, exact)
