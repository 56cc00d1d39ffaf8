"""The thermal parameters of a transition, which turn Δ(k) into a signal today."""

from ..basics.numbers import SOUND_SPEED
from .checks import Number, NumberOrWord
from .setting import Group, Setting

STANDARD_MODEL = "sm"
FLUID = "fluid"

_DEGREES_OF_FREEDOM = NumberOrWord(Number(1, 1e6), STANDARD_MODEL)

ALPHA = Setting(
    "alpha",
    "The vacuum energy over the energy of the radiation, in the false vacuum at percolation. "
    "For the spectrum of an expanding model it is infinite unless given.",
    Number(1e-30),
    group=Group.UNIVERSE,
    takes_a_list=True,
)
KAPPA = Setting(
    "kappa",
    "The fraction of the vacuum energy that goes into the walls. With fluid, it is that of the "
    "flow around a wall at this alpha and speed.",
    NumberOrWord(Number(1e-30, 1), FLUID),
    group=Group.UNIVERSE,
    default=1.0,
)
BETA_OVER_H = Setting(
    "beta_over_h",
    "β over the Hubble rate of the false vacuum at percolation. With expansion it is 2 or more.",
    Number(1e-3, 1e12),
    group=Group.UNIVERSE,
    placeholder="RATIO",
    takes_a_list=True,
)
TEMPERATURE = Setting(
    "temperature",
    "The temperature just after the transition, in GeV.",
    Number(1e-9, 1e19, unit="GeV"),
    group=Group.UNIVERSE,
    placeholder="GEV",
)
G_STAR = Setting(
    "g_star",
    "The number of relativistic degrees of freedom in the energy density, or sm for that of the "
    "Standard Model. It is 100 unless given.",
    _DEGREES_OF_FREEDOM,
    group=Group.UNIVERSE,
    placeholder="G",
)
G_STAR_S = Setting(
    "g_star_s",
    "The number of degrees of freedom in the entropy density. It follows g_star unless given.",
    _DEGREES_OF_FREEDOM,
    group=Group.UNIVERSE,
    placeholder="G",
)
V_WALL = Setting(
    "v_wall",
    "The speed of slow walls that drive sound shells. It needs v = cs.",
    Number(1e-6, SOUND_SPEED),
    group=Group.WALLS,
    placeholder="V",
)
