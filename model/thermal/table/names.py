"""The names that tunnelling codes give to their columns."""

import math
from enum import StrEnum
from typing import NamedTuple

from ....files.headings import Heading


class Form(StrEnum):
    """The quantity by which a table gives the rate."""

    REDUCED_ACTION = "S₃/T"
    ACTION = "S₃"
    RATE = "Γ"
    RATE_PER_HORIZON = "Γ/H⁴"


ACTIONS = (Form.REDUCED_ACTION, Form.ACTION)


class Meaning(NamedTuple):
    """What a column of the rate holds."""

    form: Form
    log_of_base: float | None = None
    """If it holds a logarithm, the ln of its base."""


def _rate_keys() -> dict[str, Meaning]:
    reduced = ("s3/t", "s/t", "s3t", "action3d", "action/t", "se/t", "sont", "s3ont", "s3byt")
    keys = dict.fromkeys(reduced, Meaning(Form.REDUCED_ACTION))
    keys["s3"] = Meaning(Form.ACTION)
    logarithms = {"ln": 1.0, "loge": 1.0, "log10": math.log(10), "lg": math.log(10), "": None}
    for suffix, form in (("", Form.RATE), ("/h4", Form.RATE_PER_HORIZON)):
        for name in ("gamma", "rate"):
            for prefix, log_of_base in logarithms.items():
                keys[prefix + name + suffix] = Meaning(form, log_of_base)
    return keys


# The keys of the headings, as `Heading.key` spells them. Of several, the first is taken.
RATE_KEYS = _rate_keys()
TEMPERATURE_KEYS = ("t", "temp", "temperature")
DELTA_V_KEYS = ("deltav", "vacuumenergy", "dv")
EPSILON_KEYS = ("traceanomaly", "epsilon", "eps")
HUBBLE_KEYS = ("hubble", "h")

_POWERS_OF_FORMS = {Form.REDUCED_ACTION: 0, Form.ACTION: 1, Form.RATE: 4, Form.RATE_PER_HORIZON: 0}


def power_of_gev(heading: Heading) -> int:
    """The dimension of the quantity in a column."""
    if heading.key in RATE_KEYS:
        return _POWERS_OF_FORMS[RATE_KEYS[heading.key].form]
    return 1 if heading.key in (*TEMPERATURE_KEYS, *HUBBLE_KEYS) else 4


def is_logarithm(heading: Heading) -> bool:
    """Whether a column holds the logarithm of its quantity."""
    return heading.key in RATE_KEYS and RATE_KEYS[heading.key].log_of_base is not None
