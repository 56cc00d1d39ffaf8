"""Every setting, once. Its name is the config key and the Python argument; the flag has hyphens."""

from typing import NamedTuple


class Setting(NamedTuple):
    """How a setting is shown in --help. One with no placeholder is a switch."""

    placeholder: str | None
    help: str


SETTINGS = {
    "v": Setting("V", "wall speed, 0 < v ≤ 1, or cs for 1/√3 (default 1)"),
    "tau": Setting("TAU", "damping time; 0 is the envelope and inf is free propagation"),
    "xi": Setting("XI", "power-law damping D = (a/s)^xi, in place of --tau"),
    "damping": Setting("FILE", "table of D against the time since interception, in place of --tau"),
    "nucleation": Setting("RATE", "exponential (default), gaussian, simultaneous, or a table file"),
    "gamma": Setting("GAMMA", "γ/β of the gaussian rate"),
    "k": Setting("K", "wavenumbers 2πf/β: a list 0.1,1,3 or a log-spaced range 0.3:10:16"),
    "rtol": Setting("RTOL", "work until each point has this relative error"),
    "realizations": Setting("N", "a fixed number of boxes, in place of --rtol"),
    "bubbles": Setting("N", "nominal bubbles in a box (default 1000, or 4000 for pairs)"),
    "estimator": Setting("NAME", "modes of the box (default), or pairs of bubbles for any k"),
    "rays": Setting("FACTOR", "multiplies the number of rays (default 1)"),
    "cutoff": Setting("R", "the pair estimator's reach, in mean bubble separations (default 8)"),
    "seed": Setting("N", "decides the random numbers (default 1)"),
    "workers": Setting("N", "threads (default: the CPUs given to the job); the result is the same"),
    "scheduler": Setting("ADDRESS", "run the boxes on this dask scheduler"),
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
    "alpha": Setting("ALPHA", "released energy over radiation energy"),
    "kappa": Setting("KAPPA", "fraction of the released energy in the walls (default 1)"),
    "beta_over_h": Setting("RATIO", "β over the Hubble rate"),
    "temperature": Setting("GEV", "at the transition, in GeV"),
    "g_star": Setting("G", "relativistic degrees of freedom (default 100)"),
    "v_wall": Setting("V", "speed of slow walls that drive sound shells; needs --v cs"),
    "years": Setting("YEARS", "mission time (default 3)"),
    "noise": Setting("FILE", "table of a noise curve, in place of LISA's"),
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
    ("rtol", "realizations"),
    ("workers", "scheduler"),
    ("k", "vectors"),
)

# Files that a config names are found beside it.
INPUT_FILES = ("damping", "nucleation", "events", "run", "noise")
