"""How a result is shown, and where it is written."""

from .checks import Choice, OutputPath, Switch, Text
from .setting import Group, Setting

OUT = Setting(
    "out",
    "The file or the folder to write. Each command says what it puts there.",
    OutputPath(),
    group=Group.OUTPUT,
    placeholder="PATH",
)
PLOT = Setting(
    "plot",
    "Save a figure, as .png, .pdf or .svg.",
    OutputPath(),
    group=Group.OUTPUT,
)
CSV = Setting(
    "csv",
    "Save the numbers as a CSV table.",
    OutputPath(),
    group=Group.OUTPUT,
)
TITLE = Setting(
    "title",
    "A heading for the output, the figure or the report.",
    Text(),
    group=Group.OUTPUT,
    placeholder="TEXT",
)
AXIS = Setting(
    "axis",
    "Show spectra against k, or against k times the mean bubble separation R*.",
    Choice(("k", "k_r_star")),
    group=Group.OUTPUT,
    default="k",
)
X = Setting(
    "x",
    "The column on the figure's horizontal axis. The default is the first whose numbers vary.",
    Text(),
    group=Group.OUTPUT,
    placeholder="COLUMN",
)
Y = Setting(
    "y",
    "The column on the figure's vertical axis. The default is the second whose numbers vary.",
    Text(),
    group=Group.OUTPUT,
    placeholder="COLUMN",
)
JSON = Setting(
    "json",
    "Print one JSON object, and nothing else.",
    Switch(),
    group=Group.OUTPUT,
    default=False,
)
