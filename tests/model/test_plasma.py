import numpy as np
import pytest

from thinwall.model.plasma import g_energy, g_entropy


# From Saikawa & Shirai's table of 2020, as PTArcade ships it. Their fit smooths the QCD crossover.
@pytest.mark.parametrize(
    ("temperature", "entropy", "energy", "tolerance"),
    [
        (1e-5, 3.93094, 3.38308, 0.001),
        (1.04013e-4, 4.91475, 4.44365, 0.006),
        (1.08186e-3, 10.5744, 10.5727, 0.006),
        (0.117043, 18.8081, 19.4027, 0.006),
        (0.172926, 32.0877, 34.7725, 0.04),
        (1.2174, 70.9883, 71.9715, 0.006),
        (131.706, 102.645, 103.36, 0.006),
        (148205, 104.283, 104.289, 0.006),
    ],
)
def test_the_fit_follows_the_published_table(temperature, entropy, energy, tolerance):
    assert g_entropy(temperature) == pytest.approx(entropy, rel=tolerance)
    assert g_energy(temperature) == pytest.approx(energy, rel=tolerance)


@pytest.mark.parametrize("count", [g_energy, g_entropy])
def test_there_is_no_jump_or_pole(count):
    values = count(np.geomspace(1e-12, 1e20, 100_000))
    assert abs(np.diff(np.log(values))).max() < 2e-3
    assert 3.38 < values.min() < values.max() < 106.75
