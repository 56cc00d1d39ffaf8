"""A spectrum from either a model or a finished result."""

from ..basics.errors import InputError
from ..basics.spectrum import Spectrum
from ..basics.types import Numbers, Progress
from ..model.model import Model
from .integrate import integrate


def spectrum_of(
    source: Model | Spectrum,
    k: Numbers | None,
    rtol: float | None,
    default_k: str,
    progress: Progress | None,
) -> Spectrum:
    """Integrate a model. Pass a spectrum through, refusing the arguments that it would ignore."""
    if isinstance(source, Model):
        return integrate(source, k=default_k if k is None else k, rtol=rtol, progress=progress)
    if not isinstance(source, Spectrum):
        raise InputError(f"source must be a Model or a Spectrum, not {type(source).__name__}")
    if given := [name for name, value in (("k", k), ("rtol", rtol)) if value is not None]:
        raise InputError(
            f"{' and '.join(given)} cannot be changed in a finished spectrum. Leave that out, "
            "or give the model"
        )
    return source
