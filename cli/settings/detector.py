"""The settings of a forecast, beyond its spectrum and its thermal parameters."""

from .setting import Setting

DETECTOR = {
    "v_wall": Setting("V", "speed of slow walls that drive sound shells; needs --v cs"),
    "years": Setting("YEARS", "mission time (default 3)"),
    "noise": Setting("FILE", "table of a noise curve, in place of LISA's"),
    "noise_columns": Setting("NAMES", "as --columns, for the noise alone"),
    "response": Setting("R", "to a background, if the noise lacks it: a number, L or triangle"),
    "baselines": Setting("N", "pairs of instruments that are cross-correlated (default: none)"),
    "pli": Setting("FILE", "table of a power-law-integrated curve, to draw behind the signal"),
    "pli_columns": Setting("NAMES", "as --columns, for that curve alone"),
}
DETECTOR_FILES = ("noise", "pli")
