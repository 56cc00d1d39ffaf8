import inspect
import json
import math
from dataclasses import dataclass

import numpy as np
import pytest

import thinwall
from thinwall import DampingTable, InputError, Model, NucleationTable
from thinwall.model import Description, contents_of, description_of, physics_of
from thinwall.settings.checks import Number
from thinwall.settings.parameter import Parameter
from thinwall.settings.setting import Group, Setting

T = np.linspace(-300, 100, 201)


@pytest.mark.parametrize(
    "nucleation",
    [
        lambda t: 7 * math.exp(2.5 * t),
        lambda t: np.exp(2.5 * t - 300),
        lambda t: np.exp(2.5 * t + 20),
        lambda t: np.exp(2.5 * t + 2000),
        NucleationTable(T / 2.5, T),
        NucleationTable(T[::-1] / 2.5 + 1000, T[::-1] - 40),
    ],
)
def test_any_exponential_becomes_the_built_in_one(nucleation):
    model, built_in = Model(0.6, nucleation=nucleation), Model(0.6)
    t = np.linspace(-30, 3, 12)
    assert physics_of(model).history.log_rate(t) == pytest.approx(
        physics_of(built_in).history.log_rate(t), abs=1e-4
    )
    scales = model.to_dict()
    assert scales["beta"] == pytest.approx(2.5, rel=1e-5)
    assert scales["r_star"] == pytest.approx(0.6 * (8 * np.pi) ** (1 / 3))
    assert scales["beta_percolation"] == pytest.approx(1, rel=1e-5)


def test_a_narrow_gaussian_has_the_density_of_all_its_candidates():
    gamma = 10
    density = math.sqrt(2 * math.pi) / gamma * math.exp(0.5 / gamma**2) / (8 * math.pi)
    scales = Model(nucleation="gaussian", gamma=gamma).to_dict()
    assert scales["r_star"] == pytest.approx(density ** (-1 / 3), rel=1e-3)


@pytest.mark.slow
def test_a_new_model_is_one_small_class():
    class Steep(thinwall.Nucleation):
        def log_rate(self, t):
            return 3 * t

    class Halting(thinwall.Damping):
        def survival(self, age, intercepted):
            return np.exp(intercepted - age)

    ours = thinwall.integrate(Model(nucleation=Steep(), damping=Halting()), k=1)
    assert ours.delta == pytest.approx(thinwall.integrate(Model(tau=1), k=1).delta, rel=2e-3)
    assert ours.model["label"] == "v = 1, D from Halting, Steep rate"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Model(nucleation=NucleationTable(T[:150], T[:150] - 3)), "ends too soon"),
        (lambda: Model(nucleation=NucleationTable(T[145:], T[145:] - 3)), "starts too late"),
        (lambda: Model(nucleation=NucleationTable(T, np.full_like(T, -np.inf))), "never completes"),
        (lambda: Model(nucleation=lambda t: 0 * t), "never completes"),
        (lambda: Model(nucleation=lambda t: 1 + 0 * t), "far past"),
        (lambda: Model(nucleation=lambda t: np.exp(-t)), "far past"),
        (lambda: Model(nucleation=lambda t: -1), "negative or NaN"),
        (lambda: Model(nucleation=lambda: 1), "nucleation function fails"),
        (lambda: Model(nucleation="gaussian"), "needs gamma"),
        (lambda: NucleationTable([0, 2, 1], [0, 1, 2]), "1 follows 2"),
        (lambda: Model(damping=lambda s, a: s / a), "from 0 to 1"),
        (lambda: Model(damping=lambda s, a: 0.5), "1 at interception"),
        (lambda: DampingTable([0, 1, 2], [1, 0.5, 0.3]), "ends too soon"),
        (lambda: DampingTable([1, 2], [1, 0]), "start at t = 0"),
    ],
)
def test_an_unusable_model_is_refused_with_the_reason(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_each_parameter_is_a_read_only_attribute_with_the_value_in_use():
    model = Model("cs", xi="1", expansion=True, beta_over_h=7)
    assert (model.v, model.v_after) == (1 / math.sqrt(3),) * 2
    assert (model.xi, model.tau, model.beta_over_h, model.alpha) == (1.0, None, 7.0, math.inf)
    assert (Model().tau, Model().alpha, Model().nucleation) == (math.inf, None, "exponential")
    for name in inspect.signature(Model).parameters:
        with pytest.raises(AttributeError, match="Make a new Model"):
            setattr(model, name, getattr(model, name))


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"xi": 1, "v_after": 0.5, "nucleation": "gaussian", "gamma": 0.3},
        {"damping": lambda s, a: a / s, "nucleation": "simultaneous"},
        {"expansion": True, "beta_over_h": 20},
        {"thermal": lambda t: 1.6e5 * t / (120 - t) ** 2, "vacuum_energy": 2e8, "g_star": "sm"},
    ],
)
def test_a_description_survives_being_written_as_json(arguments):
    model = Model(**arguments)
    written = json.dumps(model.to_dict(), allow_nan=False)
    assert Description.from_dict(json.loads(written)) == description_of(model)


def test_a_new_parameter_is_checked_and_keeps_its_runs_apart_with_no_other_edit():
    setting = Setting("thickness", "Of a wall.", Number(0, 1), group=Group.WALLS)

    @dataclass(eq=False, repr=False, kw_only=True)
    class Thick(Model):
        thickness: Parameter = Parameter(setting)  # noqa: RUF009

    assert Thick(thickness="0.1").thickness == 0.1
    assert contents_of(Thick()) == contents_of(Model()) != contents_of(Thick(thickness=0.1))
    with pytest.raises(InputError, match="thickness = 2 is out of range"):
        Thick(thickness=2)
