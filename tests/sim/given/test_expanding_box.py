"""Given bubbles with expansion, against a code that steps the wave equation through time."""

from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import Events, Model
from thinwall.model import physics_of
from thinwall.sim.kernels.expanding.ended import EndedFragment
from thinwall.sim.kernels.expanding.plain import PlainFragment

EVENTS, END = Events.load(Path(__file__).with_name("expanding_box.csv")), 6.4417
# Δ over the six wave vectors along the axes, at kL/2π = 1, 2 and 3: from bubbleGWs
# (arXiv:2511.15687), and from a separate implementation of our method. The rays of either add 1 %,
# and the former is 2 % higher throughout, presumably from its first-order time steps.
THEIRS = {
    "tau=0": ([0.01527, 0.02605, 0.01946], [0.01501, 0.02556, 0.01909]),
    "xi=0": ([0.05223, 0.04286, 0.02078], [0.05127, 0.04203, 0.02035]),
    "xi=1": ([0.04448, 0.04168, 0.02030], [0.04368, 0.04088, 0.01988]),
}


def spectrum(model, seed):
    axes = np.vstack([np.eye(3), -np.eye(3)])
    vectors = np.vstack([2 * np.pi * n / EVENTS.side * axes for n in (1, 2, 3)])
    result = thinwall.radiate(
        model, EVENTS, vectors=vectors, end=END, rtol=0.04, seed=seed, workers=1
    )
    assert result.converged
    # Opposite wave vectors may err alike; the three axes do not.
    by_axis = result.error.reshape(3, 2, 3).mean(axis=1)
    return result.delta.reshape(3, 6).mean(axis=1), np.linalg.norm(by_axis, axis=1) / 3


@pytest.mark.long
@pytest.mark.parametrize("damping", THEIRS)
def test_another_codes_box_within_its_offset_and_4_sigma(seed, damping):
    model = Model(expansion=True, beta_over_h=8, **dict([damping.split("=")]))
    ours, error = spectrum(model, seed)
    for theirs, offset in zip(THEIRS[damping], (0.031, 0.01), strict=True):
        assert np.all(abs(ours - theirs) < offset * ours + 4 * error)


@pytest.mark.long
def test_flat_space_does_not_give_that_box(seed):
    ours, error = spectrum(Model(tau=0), seed)
    assert np.all(abs(ours - THEIRS["tau=0"][0]) > 0.031 * ours + 4 * error)


def test_the_series_for_a_source_that_stops_equals_the_plain_fragment(rng):
    physics = physics_of(Model(0.9, v_after=0.5, xi=1, expansion=True, beta_over_h=5))
    arguments = (-2.0, rng.uniform(-1, 1, (2, 20)), rng.uniform(0.1, 9, 20), 7.0)
    series, plain = (
        kind(physics, 2.0, -2.0)(*arguments) for kind in (EndedFragment, PlainFragment)
    )
    assert abs(series - plain).max() < 1e-4 * abs(plain).max()
