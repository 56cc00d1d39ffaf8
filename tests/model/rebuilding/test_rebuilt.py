"""A model that is made again from what a run stores is the same model, or nearly."""

import json
from pathlib import Path

import numpy as np
import pytest

from thinwall import DampingTable, Model, NucleationTable
from thinwall.analytic import fast
from thinwall.app.verdicts.stored_boxes import sampling_error
from thinwall.model.model import contents_of
from thinwall.model.rebuilding.rebuilt import is_stored_as, rebuild

CONFIGS = Path(__file__).parents[3] / "configs"
NEVER = -np.inf
T = np.linspace(60, 40, 41)


def stored(model):
    return json.loads(json.dumps([model.to_dict(), contents_of(model)]))


@pytest.mark.parametrize(
    "settings",
    [
        {"v": "cs", "v_after": 0.3, "xi": 1, "nucleation": "gaussian", "gamma": 0.5},
        {"nucleation": "simultaneous", "expansion": True, "beta_over_h": 9},
        {"tau": 2, "expansion": True, "beta_over_h": 20, "alpha": 1},
        {"nucleation": CONFIGS / "rate.csv", "damping": DampingTable([0, 1, 2, 3], [1, 0.4, 0, 0])},
        {"nucleation": NucleationTable([-9, -1, 0, 1, 2, 50], [NEVER, NEVER, 0, 0, NEVER, NEVER])},
        {"thermal": {"T": T, "S3/T": 140 + 3 * (T - 50)}, "vacuum_energy": 2e7, "g_star": "sm"},
    ],
    ids=["gaussian", "simultaneous", "expanding", "tables", "table with zeros", "thermal"],
)
def test_parameters_and_tables_give_the_very_model(settings):
    model = Model(**settings)
    description, contents = stored(model)
    rebuilt = rebuild(description, contents, None)
    assert is_stored_as(rebuilt.model, contents) and not is_stored_as(Model(), contents)
    assert rebuilt.scale_gap < 1e-9
    assert not (rebuilt.subsamples or rebuilt.energy_is_stored)


@pytest.mark.parametrize(
    "table",
    [CONFIGS / "action.csv", {"T": T, "ln Gamma/H^4": 4 * (52 - T), "DeltaV": 2.6e7 - 1e5 * T}],
    ids=["action", "ratio to H"],
)
def test_a_vacuum_energy_that_was_derived_is_taken_as_the_run_found_it(table):
    rebuilt = rebuild(*stored(Model(thermal=table)), None)
    assert rebuilt.scale_gap < 1e-6
    assert rebuilt.energy_is_stored and not rebuilt.rate_is_sampled


def case(name, largest_error, mark=pytest.mark.slow, **settings):
    return pytest.param(settings, largest_error, id=name, marks=mark)


@pytest.mark.long
@pytest.mark.parametrize(
    ("settings", "largest_error"),
    [
        case("pulse", 1e-4, tau=0, nucleation=lambda t: np.exp(-400 * t**2)),
        case("D of the delay", 1e-4, damping=lambda s, a: 1 / (1 + (s - a) ** 2)),
        case("D of the radius", 0.01, damping=lambda s, a: (a / s) ** 2),
        case("D with a jump", 0.1, damping=lambda s, a: 1.0 * (s - a < 1)),
        case(
            "expanding",
            1e-3,
            pytest.mark.long,
            **{"tau": 0, "nucleation": np.exp, "expansion": True, "beta_over_h": 8, "alpha": 1},
        ),
        case(
            "action",
            1e-3,
            pytest.mark.long,
            **{"tau": 0, "thermal": lambda T: T * (3 * T - 10), "vacuum_energy": 2e7},
        ),
    ],
)
def test_the_error_of_a_sampled_function_bounds_its_true_error(settings, largest_error):
    model, k = Model(**settings), np.array([0.7])
    rebuilt = rebuild(*stored(model), None)
    sampled, exact = (fast.spectrum(one, k, 1e-3) for one in (rebuilt.model, model))
    error = sampling_error(rebuilt, k, None)
    assert abs(sampled.delta - exact.delta) <= error * sampled.delta + sampled.error
    assert error < largest_error
