"""What a run measures in each box. Boxes of the same setup can be pooled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import choice, number, wavenumbers
from ...basics.types import Array
from ...model import Model, contents_of, physics_of, same_contents
from . import budget
from .giants import Giants, image_factor, prominence
from .modes import candidate_modes, spread_directions
from .pairs import cutoff_error, giants_cutoff_error, pair_grid

DEFAULT_BUBBLES = {"modes": 1000, "pairs": 4000}  # pairs need room for the cut-off
DEFAULT_CUTOFF = 8.0
# With expansion the default box grows until its giants give at most this share of Δ at this k R*.
_GIANTS_ALLOWED = {"modes": (1.0, 0.01), "pairs": (0.0, 0.02)}
_USUAL_ERROR = 0.01
MAX_BUBBLES = 1e7
MAX_K = 300.0
MAX_BINS = 500
MAX_MODELS = 20
MAX_WAVES = 10_000

# Below these, docs/accuracy.md finds a bias that the error bars do not cover.
_LARGE_BOX = 1000


@dataclass(frozen=True, eq=False)
class Setup:
    """Plain data only, so that a stored run gives it back whole."""

    models: list[dict[str, Any]]
    """`Model.to_dict()` of each damping."""
    contents: list[dict[str, Any]]
    """`contents_of` likewise. With expansion each also has "giants": the relative bias of each
    bin that they may cause, through the "box" and through the "cutoff"."""
    estimator: str
    bubbles: float
    rays: float
    cutoff: float | None
    requested_k: Array
    vectors: Array
    """Rows of wave vectors. The pair estimator turns them at random in each box."""
    bins: Array
    """The bin of each wave vector. A requested k with no mode of its own has no bin."""
    box_variance: float
    """The expected relative variance of the worst bin, which sizes a run's first stage."""

    @property
    def wave_k(self) -> Array:
        """|k| of each wave vector."""
        return np.linalg.norm(self.vectors, axis=1)

    @property
    def k(self) -> Array:
        """The mean |k| of each bin."""
        return self.requested_k if self.estimator == "pairs" else self.average(self.wave_k)

    @property
    def requested_index(self) -> Array:
        """Which of the requested k each bin stands for."""
        return abs(np.log(self.k[:, None] / self.requested_k)).argmin(axis=1)

    @property
    def waves(self) -> Array:
        """The number of wave vectors in each bin."""
        return np.bincount(self.bins)

    @property
    def cutoff_error(self) -> Array:
        """The relative error of each bin from the pair estimator's cut-off."""
        if self.cutoff is None:
            return np.zeros(len(self.waves))
        usual = cutoff_error(
            self.k * self.models[0]["r_star"], self.bubbles ** (1 / 3), self.cutoff
        )
        return np.maximum(usual, self._giants("cutoff").max(axis=0))

    def _giants(self, cause: str) -> Array:
        """[model, bin]"""
        none = {cause: np.zeros(len(self.waves))}
        return np.array([contents.get("giants", none)[cause] for contents in self.contents])

    @property
    def box_bias(self) -> Array:
        """The relative bias that an expanding box may have for its size, as [model, bin]."""
        return self._giants("box")

    @property
    def grid(self) -> tuple[int, int]:
        """The cells along a side in which amplitudes are summed, and the pair window."""
        return (1, 0) if self.cutoff is None else pair_grid(self.bubbles ** (1 / 3), self.cutoff)

    def cautions(self, errors: Array | float = _USUAL_ERROR, model: int = 0) -> list[str]:
        """What a user of one model's spectrum, with these relative errors, should know."""
        cautions = []
        if missing := len(self.requested_k) - len(self.k):
            cautions.append(
                f"{missing} of the requested k have no mode of the box to themselves and are left "
                "out. Use more bubbles, or the pair estimator."
            )
        if self.bubbles < _LARGE_BOX:
            cautions.append(
                f"A box of {self.bubbles:g} bubbles can be biased by its size, and the errors do "
                "not include that. `thinwall converge` measures it."
            )
        bias = self.box_bias[model]
        if (passes := bias > errors).any():
            worst, highest = np.argmax(bias * passes), self.k[passes].max()
            cautions.append(
                f"Giant bubbles do not fit in this box. That may bias Δ by more than its error up "
                f"to k = {highest:.3g}, and by {bias[worst]:.1%} at k = {self.k[worst]:.3g}. Use "
                f"more than {self.bubbles:g} bubbles; `thinwall converge` measures the bias."
            )
        return cautions

    def average(self, values: Array) -> Array:
        """Turn a last axis over wave vectors into one over bins."""
        return np.add.reduceat(values, np.cumsum(self.waves) - self.waves, axis=-1) / self.waves

    def difference(self, other: "Setup") -> str | None:
        """The first setting in which `other` asks for something else, in words."""
        labels = ["; ".join(model["label"] for model in s.models) for s in (self, other)]
        physics = ([{**c, "giants": None} for c in s.contents] for s in (self, other))
        if not same_contents(*physics):
            if labels[0] == labels[1]:
                return f"{labels[0]} with another table, function or value"
            return f"{labels[0]}, not {labels[1]}"
        for name in ("estimator", "bubbles", "rays", "cutoff", "requested_k"):
            mine, theirs = (np.asarray(getattr(s, name)).tolist() for s in (self, other))
            if not same_contents(mine, theirs):
                return f"{name.removeprefix('requested_')} = {_brief(mine)}, not {_brief(theirs)}"
        return None

    def has_waves_of(self, other: "Setup") -> bool:
        """Whether both chose the same wave vectors, as two releases need not."""
        return np.array_equal(self.bins, other.bins) and np.allclose(self.vectors, other.vectors)


def _brief(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_brief, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def share_boxes(first: Model, second: Model) -> bool:
    """Whether two models differ at most in their damping and their speed after interception."""
    return same_contents(*({**contents_of(model), "damping": None} for model in (first, second)))


def read_bubbles_setting(bubbles: Any, default: float = DEFAULT_BUBBLES["modes"]) -> float:
    """The nominal number of bubbles in a box."""
    return number("bubbles", default if bubbles is None else bubbles, 1, MAX_BUBBLES)


def default_bubbles(model: Model, estimator: str = "modes") -> float:
    """A box that holds nearly all of this model's giants."""
    physics, least = physics_of(model), DEFAULT_BUBBLES[estimator]
    if physics.background is None:
        return least
    return Giants(physics.history).enough_bubbles(least, *_GIANTS_ALLOWED[estimator])


def lowest_mode(model: Model, bubbles: float) -> float:
    """2π/L."""
    return 2 * np.pi / (model.v * budget.separation(model) * bubbles ** (1 / 3))


def make_setup(
    models: Sequence[Model],
    k: Any = None,
    estimator: str = "modes",
    bubbles: Any = None,
    rays: Any = 1.0,
    cutoff: Any = None,
) -> Setup:
    """Check a user's settings, and choose the wave vectors."""
    if not 0 < len(models) <= MAX_MODELS:
        raise InputError(f"a run takes 1 to {MAX_MODELS} dampings, not {len(models)}")
    if not all(share_boxes(models[0], model) for model in models[1:]):
        raise InputError(
            "one run has one v, one nucleation rate and one expansion; apart from v_after, "
            "only the damping may vary"
        )
    estimator = choice("estimator", estimator, DEFAULT_BUBBLES)
    bubbles = read_bubbles_setting(bubbles, default_bubbles(models[0], estimator))
    expands = physics_of(models[0]).background is not None
    rays, fundamental = number("rays", rays, 0.01, 1000), lowest_mode(models[0], bubbles)
    if k is None:
        # From the second shell; with expansion from the third, as giants spoil the second.
        first = max(0.3, (1.72 if expands else 1.39) * fundamental)
        k = np.geomspace(first, max(5, 4 * first), 10)
    k = checked_k(wavenumbers(k))

    if estimator == "modes":
        if cutoff is not None:
            raise InputError("cutoff applies to the pair estimator only: add --estimator pairs")
        candidates = [m for m in candidate_modes(k, fundamental, bubbles, expands) if len(m)]
        centres = np.array([fundamental * np.linalg.norm(m[0]) for m in candidates])
        most = np.minimum([len(m) for m in candidates], budget.MOST_WAVES_A_BIN)
        distinct, share = np.full(len(centres), np.inf), 1.0
        if expands:  # m and −m tell much the same at low k, which matters in a small shell
            k_r_star = centres * models[0].v * budget.separation(models[0])
            distinct = np.array([len(m) for m in candidates]) * (1 + k_r_star**2)
    else:
        usual = max(DEFAULT_CUTOFF, default_bubbles(models[0], "pairs") ** (1 / 3) / 2)
        cutoff = number("cutoff", usual if cutoff is None else cutoff, 0.5, 1000)
        cells, window = pair_grid(bubbles ** (1 / 3), cutoff)
        width = (2 * window + 1) / cells
        centres, most = k, np.full(len(k), budget.MOST_WAVES_A_BIN)
        distinct, share = 2.5 + 5 * (width * k / fundamental) ** 2, width**3
        most = np.minimum(most, np.ceil(4 * distinct))

    waves = budget.share_waves(models, centres, bubbles, most, distinct, share)
    if waves.sum() > MAX_WAVES:
        raise InputError(f"these k need {waves.sum()} modes, over {MAX_WAVES}: ask for fewer k")
    if estimator == "modes":
        vectors = [fundamental * m[:count] for m, count in zip(candidates, waves, strict=True)]
    else:
        vectors = [value * spread_directions(n) for value, n in zip(k, waves, strict=True)]
    shared = budget.shared_variance(models, centres, bubbles)
    setup = Setup(
        models=[model.to_dict() for model in models],
        contents=[contents_of(model) for model in models],
        estimator=estimator,
        bubbles=bubbles,
        rays=rays,
        cutoff=cutoff,
        requested_k=k,
        vectors=np.vstack(vectors),
        bins=np.repeat(np.arange(len(waves)), waves),
        box_variance=float(budget.box_variance(shared, waves, distinct, share).max()),
    )
    return _with_giants(setup, models) if expands else setup


def _with_giants(setup: Setup, models: Sequence[Model]) -> Setup:
    giants, half_side = Giants(physics_of(models[0]).history), setup.bubbles ** (1 / 3) / 2
    k_r_star = setup.k * setup.models[0]["r_star"]
    box, cutoff = giants.share_beyond(half_side, k_r_star), np.zeros(len(k_r_star))
    if setup.cutoff is None:
        box *= setup.average(image_factor(setup.vectors / lowest_mode(models[0], setup.bubbles)))
    else:
        cutoff = giants_cutoff_error(giants, k_r_star, 2 * half_side, setup.cutoff)
    factors = [prominence(physics_of(model).damping) for model in models]
    contents = [
        {**own, "giants": {"box": (factor * box).tolist(), "cutoff": (factor * cutoff).tolist()}}
        for own, factor in zip(setup.contents, factors, strict=True)
    ]
    return replace(setup, contents=contents)


def checked_k(k: Array) -> Array:
    """Hold k to the limits of a simulation."""
    if k.max() > MAX_K:
        raise InputError(f"k = {k.max():g} is too large to simulate: the limit is {MAX_K:g}")
    if len(k) > MAX_BINS:
        raise InputError(f"k has {len(k)} values, and a simulation takes at most {MAX_BINS}")
    if len(np.unique(k)) < len(k):
        raise InputError("k lists a value twice (decimals are written with a point)")
    return k
