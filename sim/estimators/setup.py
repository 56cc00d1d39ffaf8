"""What a run measures in each box, from a user's settings. Boxes of one setup can be pooled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import wavenumbers
from ...basics.types import Array
from ...model import Description, Model, contents_of, physics_of, same_contents
from ...settings.boxes import BUBBLES, CUTOFF, ESTIMATOR, RAYS
from .early_bubbles import EarlyBubbles, image_factor, prominence
from .pairs import cutoff_error, early_cutoff_error, pair_grid
from .wave_vectors import MAX_WAVES as MAX_WAVES
from .wave_vectors import box_modes, default_k, pair_directions
from .wave_vectors import lowest_mode as lowest_mode

DEFAULT_BUBBLES = {"modes": 1000, "pairs": 4000}  # pairs need room for the cut-off
DEFAULT_CUTOFF = 8.0
MAX_K = 300.0
MAX_BINS = 500
MAX_MODELS = 20

_USUAL_ERROR = 0.01
_LARGE_BOX = 1000  # below it, docs/accuracy.md finds a bias that the error bars do not cover
_EARLY_BIAS = "giants"  # the key under which run files keep the bias from large early bubbles

Stored = dict[str, Any]
"""A description as the JSON of a run file holds it."""


@dataclass(frozen=True, eq=False)
class Setup:
    """Plain data only, so that a stored run gives it back whole."""

    models: list[Stored]
    """`Model.to_dict()` of each damping."""
    contents: list[Stored]
    """`contents_of` likewise. With expansion each also has the relative bias of each bin that
    large early bubbles may cause, through the "box" and through the "cutoff"."""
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
    def side(self) -> float:
        """The side of the box, in units of R*."""
        return float(self.bubbles ** (1 / 3))

    @property
    def wave_k(self) -> Array:
        """|k| of each wave vector."""
        lengths: Array = np.linalg.norm(self.vectors, axis=1)
        return lengths

    @property
    def k(self) -> Array:
        """The mean |k| of each bin."""
        return self.requested_k if self.estimator == "pairs" else self.average(self.wave_k)

    @property
    def k_r_star(self) -> Array:
        """The same in units of 1/R*."""
        return self.k * Description.from_dict(self.models[0]).r_star

    @property
    def requested_index(self) -> Array:
        """Which of the requested k each bin stands for."""
        distances = abs(np.log(self.k[:, None] / self.requested_k))
        nearest: Array = distances.argmin(axis=1)
        return nearest

    @property
    def waves(self) -> Array:
        """The number of wave vectors in each bin."""
        return np.bincount(self.bins)

    @property
    def grid(self) -> tuple[int, int]:
        """The cells along a side in which amplitudes are summed, and the pair window."""
        return (1, 0) if self.cutoff is None else pair_grid(self.side, self.cutoff)

    @property
    def cutoff_error(self) -> Array:
        """The relative error of each bin from the pair estimator's cut-off."""
        if self.cutoff is None:
            return np.zeros(len(self.waves))
        usual = cutoff_error(self.k_r_star, self.side, self.cutoff)
        error: Array = np.maximum(usual, self._early_bias("cutoff").max(axis=0))
        return error

    @property
    def box_bias(self) -> Array:
        """The relative bias that an expanding box may have for its size, as [model, bin]."""
        return self._early_bias("box")

    def _early_bias(self, cause: str) -> Array:
        bias = np.zeros((len(self.models), len(self.waves)))
        for model, contents in enumerate(self.contents):
            if _EARLY_BIAS in contents:
                bias[model] = contents[_EARLY_BIAS][cause]
        return bias

    def average(self, values: Array) -> Array:
        """Turn a last axis over wave vectors into one over bins."""
        first_of_bin = np.cumsum(self.waves) - self.waves
        means: Array = np.add.reduceat(values, first_of_bin, axis=-1) / self.waves
        return means

    def cautions(self, errors: Array | float = _USUAL_ERROR, model: int = 0) -> list[str]:
        """What a user of one model's spectrum, with these relative errors, should know."""
        cautions = []
        missing = len(self.requested_k) - len(self.k)
        if missing:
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
        exceeds_error = bias > errors
        if exceeds_error.any():
            worst = np.argmax(bias * exceeds_error)
            cautions.append(
                "The largest early bubbles do not fit in this box. That may bias Δ by more than "
                f"its error up to k = {self.k[exceeds_error].max():.3g}, and by {bias[worst]:.1%} "
                f"at k = {self.k[worst]:.3g}. Use more than {self.bubbles:g} bubbles; "
                "`thinwall converge` measures the bias."
            )
        return cautions

    def difference(self, other: "Setup") -> str | None:
        """The first setting in which `other` asks for something else, in words."""
        if not same_contents(self._physics(), other._physics()):
            if self._label() == other._label():
                return f"{self._label()} with another table, function or value"
            return f"{self._label()}, not {other._label()}"
        for (name, mine), theirs in zip(
            self._settings().items(), other._settings().values(), strict=True
        ):
            if not same_contents(mine, theirs):
                return f"{name} = {_brief(mine)}, not {_brief(theirs)}"
        return None

    def has_waves_of(self, other: "Setup") -> bool:
        """Whether both chose the same wave vectors, as two releases need not."""
        return np.array_equal(self.bins, other.bins) and np.allclose(self.vectors, other.vectors)

    def _label(self) -> str:
        return "; ".join(Description.from_dict(model).label for model in self.models)

    def _physics(self) -> list[Stored]:
        """`contents`, without the bias, which is an estimate of ours."""
        return [{**contents, _EARLY_BIAS: None} for contents in self.contents]

    def _settings(self) -> dict[str, object]:
        return {
            "estimator": self.estimator,
            "bubbles": self.bubbles,
            "rays": self.rays,
            "cutoff": self.cutoff,
            "k": self.requested_k.tolist(),
        }


def _brief(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_brief, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def make_setup(
    models: Sequence[Model],
    k: object = None,
    estimator: str = "modes",
    bubbles: object = None,
    rays: object = 1.0,
    cutoff: object = None,
) -> Setup:
    """Check a user's settings, fill in the defaults, and choose the wave vectors."""
    _require_shared_boxes(models)
    model = models[0]
    estimator = ESTIMATOR.read(estimator)
    box_size = read_bubbles_setting(bubbles, default_bubbles(model, estimator))
    ray_factor = RAYS.read(rays)
    requested_k = checked_k(wavenumbers(default_k(model, box_size) if k is None else k))
    pair_cutoff = _read_cutoff(cutoff, estimator, model)

    if pair_cutoff is None:
        waves = box_modes(models, requested_k, box_size)
    else:
        waves = pair_directions(models, requested_k, box_size, pair_cutoff)
    counts = [len(vectors) for vectors in waves.by_bin]

    setup = Setup(
        models=[model.to_dict() for model in models],
        contents=[contents_of(model) for model in models],
        estimator=estimator,
        bubbles=box_size,
        rays=ray_factor,
        cutoff=pair_cutoff,
        requested_k=requested_k,
        vectors=np.vstack(waves.by_bin),
        bins=np.repeat(np.arange(len(counts)), counts),
        box_variance=waves.box_variance,
    )
    if physics_of(model).background is None:
        return setup
    return _with_early_bias(setup, models)


def share_boxes(first: Model, second: Model) -> bool:
    """Whether two models differ at most in their damping and their speed after interception."""
    return same_contents(
        {**contents_of(first), "damping": None}, {**contents_of(second), "damping": None}
    )


def _require_shared_boxes(models: Sequence[Model]) -> None:
    if not 0 < len(models) <= MAX_MODELS:
        raise InputError(
            f"A run takes 1 to {MAX_MODELS} dampings, and {len(models)} were given. "
            "Divide a longer list between several runs."
        )
    for place, model in enumerate(models[1:], start=2):
        if not share_boxes(models[0], model):
            raise InputError(
                f"Model {place} of this run has another v, nucleation rate or expansion than the "
                "first. They share their boxes, so apart from v_after only the damping may vary. "
                "Give that model a run of its own."
            )


def read_bubbles_setting(bubbles: object, default: float = DEFAULT_BUBBLES["modes"]) -> float:
    """The nominal number of bubbles in a box."""
    return BUBBLES.read(default if bubbles is None else bubbles)


def default_bubbles(model: Model, estimator: str = "modes") -> float:
    """A box that holds nearly all of this model's large early bubbles."""
    physics, least = physics_of(model), DEFAULT_BUBBLES[estimator]
    if physics.background is None:
        return least
    early = EarlyBubbles(physics.history)
    if estimator == "pairs":  # which reach any k, however low
        return early.enough_bubbles(least, k=0.0, share=0.02)
    return early.enough_bubbles(least, k=1.0, share=0.01)


def checked_k(k: Array) -> Array:
    """Hold k to the limits of a simulation."""
    if k.max() > MAX_K:
        raise InputError(
            f"k = {k.max():g} is too large to simulate: the limit is {MAX_K:g}. "
            "`thinwall analytic` reaches higher k."
        )
    if len(k) > MAX_BINS:
        raise InputError(
            f"k has {len(k)} values, and a simulation takes at most {MAX_BINS}. Ask for fewer."
        )
    values, counts = np.unique(k, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"k lists the value {values[counts.argmax()]:g} twice. Give each value once, and "
            "write decimals with a point."
        )
    return k


def _read_cutoff(cutoff: object, estimator: str, model: Model) -> float | None:
    """The pair estimator's cut-off, in R*. Modes have none."""
    if estimator == "modes":
        if cutoff is not None:
            raise InputError(
                f"cutoff = {cutoff} applies to the pair estimator only. Add --estimator pairs, "
                "or leave the cutoff out."
            )
        return None
    if cutoff is None:
        half_the_default_box = default_bubbles(model, "pairs") ** (1 / 3) / 2
        cutoff = max(DEFAULT_CUTOFF, half_the_default_box)
    return CUTOFF.read(cutoff)


def _with_early_bias(setup: Setup, models: Sequence[Model]) -> Setup:
    """Note what the bubbles that are too large for the box, or for the cut-off, may do to Δ."""
    early = EarlyBubbles(physics_of(models[0]).history)
    of_box = early.share_beyond(setup.side / 2, setup.k_r_star)
    if setup.cutoff is None:
        modes = setup.vectors / lowest_mode(models[0], setup.bubbles)
        of_box *= setup.average(image_factor(modes))
        of_cutoff: Array = np.zeros(len(setup.k))
    else:
        of_cutoff = early_cutoff_error(early, setup.k_r_star, setup.side, setup.cutoff)

    contents = []
    for model, own in zip(models, setup.contents, strict=True):
        factor = prominence(physics_of(model).damping)
        bias = {"box": (factor * of_box).tolist(), "cutoff": (factor * of_cutoff).tolist()}
        contents.append({**own, _EARLY_BIAS: bias})
    return replace(setup, contents=contents)
