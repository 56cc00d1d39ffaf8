"""Tables of a detector's noise."""

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array, FilePath
from ..files.columns import naming
from ..files.tables import read_table

_HERTZ = {"": 1.0, "Hz": 1.0, "hz": 1.0, "HZ": 1.0, "1/s": 1.0, "kHz": 1e3, "mHz": 1e-3}
_HERTZ |= {"uHz": 1e-6, "µHz": 1e-6, "μHz": 1e-6, "nHz": 1e-9}
_NOISES = {"omegah2": "omega_h2", "h2omega": "omega_h2", "sh": "psd", "psd": "psd"}
_NOISES |= {"sqrtsh": "asd", "asd": "asd"}


def read_noise(path: FilePath) -> tuple[Array, Array, str]:
    """Ascending frequencies in Hz, the noise at each, and its kind: omega_h2, psd or asd."""
    what, wanted = "noise table", {"f": ("f", "freq", "frequency"), "noise": _NOISES}
    advice = "It needs the columns frequency and one of omega_h2, psd and asd"
    columns = read_table(path, what, wanted, advice)
    with naming(what, path):
        frequency, noise = columns["f"], columns["noise"]
        if frequency.heading.unit not in _HERTZ:
            raise InputError(
                f"frequency must be in nHz, uHz, mHz, Hz or kHz, not {frequency.heading.unit}"
            )
        if noise.heading.symbols - {"hz", "s", "sqrt", "strain", "rthz"}:
            raise InputError(f"the noise cannot be in {noise.heading.unit}: give strain, per Hz")
        f, values = frequency.monotonic() * _HERTZ[frequency.heading.unit], noise.numbers()
        frequency.require((f >= 1e-20) & (f <= 1e20), "is not from 1e-20 to 1e20 Hz")
        noise.require((values >= 1e-100) & (values <= 1e100), "is not from 1e-100 to 1e100")
        order = np.argsort(f)
        return f[order], values[order], _NOISES[noise.heading.key]
