"""Where a spectrum is computed, and how well."""

from functools import partial

from ..basics.numbers import wavenumbers
from .checks import Choice, Count, Number, ReadBy
from .setting import Group, Setting

K = Setting(
    "k",
    "The wavenumbers 2πf/β: a list such as 0.1,1,3, or first:last:count for values that are "
    "evenly spaced in ln k.",
    ReadBy(partial(wavenumbers, highest=1e40), "from 1e-08 to 1e+40, and up to 10000 values"),
    group=Group.ACCURACY,
    replaces=("vectors",),
)
RTOL = Setting(
    "rtol",
    "The relative error to reach at each point.",
    Number(0, 1, above=True),
    group=Group.ACCURACY,
    replaces=("realizations",),
)
METHOD = Setting(
    "method",
    "How to evaluate the integrals: fast takes any model, and printed evaluates the paper's own "
    "forms as a check.",
    Choice(("fast", "printed")),
    group=Group.ACCURACY,
    default="fast",
)
SEED = Setting(
    "seed",
    "The seed of the random numbers. The same seed gives the same result.",
    Count(0, 2**62),  # stored runs keep it as a 64-bit integer
    group=Group.ACCURACY,
    default=1,
)
