"""Wave vectors in the form that the projection takes."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.types import Array
from ..geometry.rays import ray_density
from ..geometry.trig import F32

_SHARE_RAYS_WITHIN = 1.7  # wave vectors share rays if their needs differ by less than this factor


class Waves(NamedTuple):
    """Wave vectors, in tiers. A tier is a run of them that is measured with the same rays."""

    v: float
    k: Array
    directions: Array
    frames: Array
    """Rows of the two polarisation axes and the direction, in float32."""
    tier_ends: Array
    """For each tier, the index after its last wave vector."""
    tier_densities: Array
    """For each tier, the rays in a set over the squared size of the bubble."""

    def turned(self, rotation: Array) -> "Waves":
        """The same wave vectors after a rotation."""
        frames = (self.frames.reshape(-1, 3) @ rotation).reshape(-1, 9).astype(F32)
        return self._replace(directions=self.directions @ rotation, frames=frames)


def polarisation_frames(directions: Array) -> Array:
    """[wave, (e₁, e₂, k̂), xyz]. e₁ is x̂ made transverse to k̂, or ŷ if |k̂·x̂| > 0.9."""
    axis = np.where(abs(directions[:, :1]) > 0.9, [0.0, 1.0, 0.0], [1.0, 0.0, 0.0])
    first = axis - directions * np.sum(axis * directions, axis=1, keepdims=True)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(directions, first), directions], axis=1)


def prepare_waves(vectors: Array, v: float, rays: float) -> Waves:
    """Group rows of wave vectors, in units of β; `rays` multiplies the default ray density."""
    k = np.linalg.norm(vectors, axis=1)
    directions = vectors / k[:, None]
    frames = polarisation_frames(directions).reshape(-1, 9).astype(F32)

    needs = rays * ray_density(k, v)
    ends = _tier_ends(needs)
    densities = [tier.max() for tier in np.split(needs, ends[:-1])]
    return Waves(v, k, directions, frames, np.array(ends), np.array(densities))


def _tier_ends(needs: Array) -> list[int]:
    """Cut the list of ray densities wherever they have spread too far to share rays."""
    ends = []
    least, most = math.inf, 0.0
    for index, need in enumerate(needs):
        least, most = min(least, need), max(most, need)
        if most >= _SHARE_RAYS_WITHIN * least:
            ends.append(index)
            least = most = need
    return [*ends, len(needs)]
