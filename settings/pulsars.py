"""A fit to a pulsar timing array's free spectrum."""

from .checks import Count, InputFile, Number, OutputPath, Switch
from .setting import Group, Setting

BINS = Setting(
    "bins",
    "How many of the free spectrum's lowest frequencies to use. Unless given it is 14, or all if "
    "there are fewer.",
    Count(1, 10_000),
    group=Group.INPUT,
    placeholder="N",
)
TABLE = Setting(
    "table",
    "A saved signal table, in place of the one that is built and cached.",
    InputFile(),
    group=Group.INPUT,
)
BINARIES = Setting(
    "binaries",
    "Add the background of supermassive black hole binaries to the signal.",
    Switch(),
    group=Group.UNIVERSE,
    default=False,
)
AMPLITUDE = Setting(
    "amplitude",
    "The two ends of the prior on the binaries' strain at a frequency of 1/year, or a fixed value.",
    Number(1e-30, 1e-6),
    group=Group.UNIVERSE,
    placeholder="A",
)
SAMPLES = Setting(
    "samples",
    "Save weighted samples of the posterior, as a .txt file that getdist and corner read.",
    OutputPath(),
    group=Group.OUTPUT,
)
