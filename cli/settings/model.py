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
    "thermal": Setting("FILE", "table of an action or a rate against temperature; space expands"),
    "vacuum_energy": Setting("GEV4", "ΔV of --thermal, unless its table has a column DeltaV or H"),
    "transition": Setting("N", "which one of a JSON file given to --thermal"),
    "columns": Setting("NAMES", "names a table's columns, as in T,S3, or picks among many"),
}
