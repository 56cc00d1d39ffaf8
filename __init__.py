"""Gravitational waves from colliding bubbles, by box simulation and by analytic integrals.

The names below are the whole public interface. Each loads on first use, so that importing the
package is quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "1.0.0"

_HOMES = {
    "Comparison": "compare._comparison",
    "Convergence": "compare._convergence",
    "Correlation": "compare._correlation",
    "Damping": "model._damping",
    "DampingTable": "model._damping",
    "Events": "sim._events",
    "Fit": "_fit",
    "InputError": "model._errors",
    "Model": "model._model",
    "Nucleation": "model._nucleation",
    "NucleationTable": "model._nucleation",
    "Radiation": "sim._radiation",
    "Signal": "_today",
    "SignalTable": "_signal_table",
    "Spectrum": "model._spectrum",
    "Validation": "compare._validation",
    "converge": "_converge",
    "correlator": "_correlator",
    "fit": "_fit",
    "integrate": "_integrate",
    "load": "_stored",
    "load_all": "_stored",
    "merge": "_stored",
    "nucleate": "_given",
    "paper": "_paper",
    "plot": "_export",
    "radiate": "_given",
    "simulate": "_simulate",
    "today": "_today",
    "validate": "_validate",
    "write_csv": "_export",
}
__all__ = list(_HOMES)

if _TYPE_CHECKING:
    from ._converge import converge as converge
    from ._correlator import correlator as correlator
    from ._export import plot as plot
    from ._export import write_csv as write_csv
    from ._fit import Fit as Fit
    from ._fit import fit as fit
    from ._given import nucleate as nucleate
    from ._given import radiate as radiate
    from ._integrate import integrate as integrate
    from ._paper import paper as paper
    from ._signal_table import SignalTable as SignalTable
    from ._simulate import simulate as simulate
    from ._stored import load as load
    from ._stored import load_all as load_all
    from ._stored import merge as merge
    from ._today import Signal as Signal
    from ._today import today as today
    from ._validate import validate as validate
    from .compare._comparison import Comparison as Comparison
    from .compare._convergence import Convergence as Convergence
    from .compare._correlation import Correlation as Correlation
    from .compare._validation import Validation as Validation
    from .model._damping import Damping as Damping
    from .model._damping import DampingTable as DampingTable
    from .model._errors import InputError as InputError
    from .model._model import Model as Model
    from .model._nucleation import Nucleation as Nucleation
    from .model._nucleation import NucleationTable as NucleationTable
    from .model._spectrum import Spectrum as Spectrum
    from .sim._events import Events as Events
    from .sim._radiation import Radiation as Radiation
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'thinwall' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
