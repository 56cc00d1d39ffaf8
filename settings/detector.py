"""The detector of a forecast."""

from .checks import AsGiven, Count, InputFile, Number
from .setting import Group, Setting

YEARS = Setting(
    "years",
    "The time of observation, in years.",
    Number(0, 1e6, above=True),
    group=Group.DETECTOR,
    default=3.0,
)
NOISE = Setting(
    "noise",
    "A table of a detector's noise curve, in place of LISA's.",
    InputFile(),
    group=Group.DETECTOR,
)
NOISE_COLUMNS = Setting(
    "noise_columns",
    "Names the columns of the table of noise alone.",
    AsGiven(),
    group=Group.DETECTOR,
    placeholder="NAMES",
)
RESPONSE = Setting(
    "response",
    "The detector's response to a background, if the noise curve does not include it: "
    "a number, L or triangle.",
    AsGiven(),
    group=Group.DETECTOR,
    placeholder="R",
)
BASELINES = Setting(
    "baselines",
    "The number of pairs of instruments that are cross-correlated. "
    "Without it, the detector is one instrument.",
    Count(1, 10**6),
    group=Group.DETECTOR,
)
PLI = Setting(
    "pli",
    "A table of a power-law-integrated sensitivity curve, to draw behind the signal.",
    InputFile(),
    group=Group.DETECTOR,
)
PLI_COLUMNS = Setting(
    "pli_columns",
    "Names the columns of the power-law-integrated curve alone.",
    AsGiven(),
    group=Group.DETECTOR,
    placeholder="NAMES",
)
