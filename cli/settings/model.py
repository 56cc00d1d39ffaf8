"""The settings that make a `Model`."""

from .setting import Setting

MODEL = {
    "v": Setting("V", "wall speed, 0 < v ≤ 1, or cs for 1/√3 (default 1)"),
    "tau": Setting("TAU", "damping time; 0 is the envelope and inf is free propagation"),
    "xi": Setting("XI", "power-law damping D = (R at interception/R)^xi, in place of --tau"),
    "damping": Setting("FILE", "table of D against the time since interception, in place of --tau"),
    "v_after": Setting("V", "speed after interception, 0 to 1 or cs (default: as --v)"),
    "nucleation": Setting("RATE", "exponential (default), gaussian, simultaneous, or a table file"),
    "gamma": Setting("GAMMA", "γ/β of the gaussian rate"),
    "expansion": Setting(None, "space expands; needs --beta-over-h, and --alpha defaults to inf"),
}
