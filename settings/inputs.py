"""What a command reads, beside its model: stored runs, and given bubbles."""

from .checks import AsGiven, InputFile, Number
from .setting import Group, Setting

# A config that was written for new boxes also serves a spectrum that is already there.
_OF_NEW_BOXES = ("k", "estimator", "bubbles", "rays", "cutoff", "rtol", "realizations")

RUN = Setting(
    "run",
    "A stored run of boxes. If it has several spectra, tau or xi, and v_after, pick one.",
    InputFile(),
    group=Group.INPUT,
    replaces=_OF_NEW_BOXES,
)
AGAINST = Setting(
    "against",
    "Someone else's spectrum, to hold against our integrals in place of boxes. It is a table of "
    "k or k_r_star, delta or delta_r_star, and optionally the 1σ error.",
    InputFile(),
    group=Group.INPUT,
    replaces=(*_OF_NEW_BOXES, "seed"),
)
COVARIANCE = Setting(
    "covariance",
    "The covariance between the rows of that spectrum, as a square matrix in a text or .npy file.",
    InputFile(),
    group=Group.INPUT,
)
COLUMNS = Setting(
    "columns",
    "Names the columns of a table that has no header, as in T,S3, or picks among many.",
    AsGiven(),
    group=Group.INPUT,
    placeholder="NAMES",
)
EVENTS = Setting(
    "events",
    "A table of bubbles, with the columns t, x, y and z.",
    InputFile(),
    group=Group.INPUT,
)
SIDE = Setting(
    "side",
    "The side of the periodic box. Unless given it is as the table says, or else space is open.",
    Number(0, 1e9, above=True),
    group=Group.INPUT,
    placeholder="L",
)
END = Setting(
    "end",
    "The time at which the source stops. Open space needs one.",
    Number(-1e9, 1e9),
    group=Group.INPUT,
    placeholder="T",
)
VECTORS = Setting(
    "vectors",
    "Wave vectors such as '0,0,1; 0,1,1', in place of k.",
    AsGiven(),
    group=Group.ACCURACY,
    placeholder="K",
    replaces=("k",),
)
