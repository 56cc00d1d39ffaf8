"""The settings of a forecast, beyond its spectrum and its thermal parameters."""

from .setting import Setting

DETECTOR = {
    "v_wall": Setting("V", "speed of slow walls that drive sound shells; needs --v cs"),
    "years": Setting("YEARS", "mission time (default 3)"),
    "noise": Setting("FILE", "table of a noise curve, in place of LISA's"),
}
DETECTOR_FILES = ("noise",)
