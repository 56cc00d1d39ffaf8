"""Every setting, once. Its name is the config key and the Python argument; the flag has hyphens."""

from .detector import DETECTOR, DETECTOR_FILES
from .model import MODEL
from .pool import POOL, POOL_FILES
from .setting import Setting
from .thermal import THERMAL

SETTINGS = {
    **MODEL,
    **POOL,
    **THERMAL,
    **DETECTOR,
    "k": Setting("K", "wavenumbers 2πf/β: a list 0.1,1,3 or a log-spaced range 0.3:10:16"),
    "rtol": Setting("RTOL", "work until each point has this relative error"),
    "realizations": Setting("N", "a fixed number of boxes, in place of --rtol"),
    "bubbles": Setting("N", "nominal bubbles in a box (1000; more for pairs or expansion)"),
    "estimator": Setting("NAME", "modes of the box (default), or pairs of bubbles for any k"),
    "rays": Setting("FACTOR", "multiplies the number of rays (default 1)"),
    "cutoff": Setting("R", "the pair estimator's reach, in R* (default 8; more with expansion)"),
    "seed": Setting("N", "decides the random numbers (default 1)"),
    "method": Setting("NAME", "fast (default), or printed for the paper's own forms"),
    "printed": Setting(None, "add the paper's printed integrals to the report"),
    "study": Setting(
        "NAME", "bubbles (default), rays or cutoff; give that flag a list as the ladder"
    ),
    "tolerance": Setting("BIAS", "the relative bias that the advice allows (default 0.05)"),
    "times": Setting("T", "a list, or an evenly spaced range (default -3:5:25)"),
    "analytic_only": Setting(None, "run no boxes"),
    "index": Setting("N", "which box of the seed (default 0)"),
    "events": Setting("FILE", "table of bubbles with the columns t, x, y, z"),
    "side": Setting("L", "of the periodic box (default: as the file says, or else open space)"),
    "end": Setting("T", "the time at which the source stops"),
    "vectors": Setting("K", "wave vectors such as '0,0,1; 0,1,1', in place of --k"),
    "run": Setting(
        "FILE", "a stored run, in place of the integrals; --tau or --xi picks a damping"
    ),
    "out": Setting("PATH", "where to write"),
    "title": Setting("TEXT", "heading of the output, figure or report"),
    "axis": Setting("NAME", "show spectra against k (default) or k_r_star"),
    "plot": Setting("FILE", "save a figure as .png, .pdf or .svg"),
    "csv": Setting("FILE", "save the numbers as CSV"),
    "json": Setting(None, "print one JSON object and nothing else"),
}

# Settings of which only one can hold, so a flag for one displaces the config's value of another.
RIVALS = (
    ("tau", "xi", "damping"),
    ("nucleation", "thermal"),
    ("rtol", "realizations"),
    ("workers", "scheduler", "scheduler_file"),
    ("k", "vectors"),
)

# Files that a config names are found beside it.
INPUT_FILES = ("damping", "nucleation", "thermal", "events", "run", *DETECTOR_FILES, *POOL_FILES)
