"""The boxes of a simulation, and the studies that are made of them."""

from .checks import AsGiven, Choice, Count, Number, Switch
from .setting import Group, Setting

MAX_BOXES = 10**7

ESTIMATOR = Setting(
    "estimator",
    "How a box gives Δ: from the modes of the box, or from pairs of bubbles, which allows any k.",
    Choice(("modes", "pairs")),
    group=Group.BOXES,
    default="modes",
)
BUBBLES = Setting(
    "bubbles",
    "The size of a box, as the mean number of bubbles that it would hold were it large. Unless "
    "given it is 1000, or 4000 for pairs, and up to 32000 with expansion.",
    Number(1, 1e7),
    group=Group.BOXES,
    placeholder="N",
)
REALIZATIONS = Setting(
    "realizations",
    "A fixed number of boxes, in place of rtol.",
    Count(2, MAX_BOXES),
    group=Group.BOXES,
    replaces=("rtol",),
)
RAYS = Setting(
    "rays",
    "A factor on the number of rays that sample each wall. It changes the scatter and the cost, "
    "and not the mean.",
    Number(0.01, 1000),
    group=Group.BOXES,
    placeholder="FACTOR",
    default=1.0,
)
CUTOFF = Setting(
    "cutoff",
    "For pairs, how far apart two bubbles may be along each axis, in mean separations R*. Unless "
    "given it is 8, or with expansion half the default box if that is more.",
    Number(0.5, 1000),
    group=Group.BOXES,
    placeholder="R",
)
INDEX = Setting(
    "index",
    "Which box of the seed to take.",
    Count(0, MAX_BOXES),
    group=Group.BOXES,
    default=0,
)

PRINTED = Setting(
    "printed",
    "Add the paper's printed integrals to the report, at up to three wavenumbers.",
    Switch(),
    group=Group.STUDY,
    default=False,
)
STUDY = Setting(
    "study",
    "The setting to vary; give it a list as the ladder. Unless given, it is the one that has a "
    "list, or else bubbles.",
    Choice(("bubbles", "rays", "cutoff")),
    group=Group.STUDY,
)
TOLERANCE = Setting(
    "tolerance",
    "The relative bias that the advice allows.",
    Number(0, 1, above=True),
    group=Group.STUDY,
    placeholder="BIAS",
    default=0.05,
)
TIMES = Setting(
    "times",
    "The times of the correlator: a list, or first:last:count for evenly spaced values.",
    AsGiven(),
    group=Group.STUDY,
    placeholder="T",
)
ANALYTIC_ONLY = Setting(
    "analytic_only",
    "Evaluate the integrals, and run no boxes.",
    Switch(),
    group=Group.STUDY,
    default=False,
)
