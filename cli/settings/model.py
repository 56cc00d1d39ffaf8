"""The settings that make a `Model`."""

from .setting import Setting

MODEL = {
    "v": Setting("V", "wall speed, 0 < v ≤ 1, or cs for 1/√3 (default 1)"),
    "tau": Setting("TAU", "damping time; 0 is the envelope and inf is free propagation"),
    "xi": Setting("XI", "power-law damping D = (a/s)^xi, in place of --tau"),
    "damping": Setting("FILE", "table of D against the time since interception, in place of --tau"),
    "nucleation": Setting("RATE", "exponential (default), gaussian, simultaneous, or a table file"),
    "gamma": Setting("GAMMA", "γ/β of the gaussian rate"),
}
