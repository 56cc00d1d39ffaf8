import os

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def seed():
    """The one seed of all statistical tests. Set THINWALL_TEST_SEED to try others."""
    return int(os.environ.get("THINWALL_TEST_SEED", "1"))


@pytest.fixture
def rng(seed):
    return np.random.default_rng(seed)
