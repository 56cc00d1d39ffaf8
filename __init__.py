"""Gravitational waves from colliding bubbles, by box simulation and by analytic integrals.

The names below are the whole public interface. Each loads on first use, so that importing the
package is quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from .basics.version import VERSION as _VERSION
from .released import accept_old_names as _accept_old_names

__version__ = _VERSION
_accept_old_names()

_HOMES = {
    "Comparison": "compare.comparison",
    "Convergence": "compare.convergence",
    "Correlation": "compare.correlation",
    "Damping": "model.damping",
    "DampingTable": "model.damping",
    "Events": "sim.given.events",
    "Fit": "fitting.fit",
    "InputError": "basics.errors",
    "Model": "model.model",
    "Nucleation": "model.nucleation",
    "NucleationTable": "model.nucleation",
    "Radiation": "sim.given.radiation",
    "Signal": "forecast.signal",
    "SignalTable": "forecast.scan.table",
    "Spectrum": "basics.spectrum",
    "Validation": "compare.validation",
    "WorkerError": "basics.errors",
    "converge": "app.converge",
    "correlator": "app.correlator",
    "fit": "fitting.fit",
    "integrate": "app.integrate",
    "load": "app.stored",
    "load_all": "app.stored",
    "merge": "app.stored",
    "nucleate": "app.given",
    "paper": "literature.paper",
    "plot": "report.export",
    "plot_signals": "forecast.signal",
    "radiate": "app.given",
    "sensitivity": "forecast.detector",
    "simulate": "app.simulate",
    "today": "forecast.signal",
    "validate": "app.validate",
    "write_csv": "report.export",
}
__all__ = list(_HOMES)

if _TYPE_CHECKING:
    from .app.converge import converge as converge
    from .app.correlator import correlator as correlator
    from .app.given import nucleate as nucleate
    from .app.given import radiate as radiate
    from .app.integrate import integrate as integrate
    from .app.simulate import simulate as simulate
    from .app.stored import load as load
    from .app.stored import load_all as load_all
    from .app.stored import merge as merge
    from .app.validate import validate as validate
    from .basics.errors import InputError as InputError
    from .basics.errors import WorkerError as WorkerError
    from .basics.spectrum import Spectrum as Spectrum
    from .compare.comparison import Comparison as Comparison
    from .compare.convergence import Convergence as Convergence
    from .compare.correlation import Correlation as Correlation
    from .compare.validation import Validation as Validation
    from .fitting.fit import Fit as Fit
    from .fitting.fit import fit as fit
    from .forecast.detector import sensitivity as sensitivity
    from .forecast.scan.table import SignalTable as SignalTable
    from .forecast.signal import Signal as Signal
    from .forecast.signal import plot_signals as plot_signals
    from .forecast.signal import today as today
    from .literature.paper import paper as paper
    from .model.damping import Damping as Damping
    from .model.damping import DampingTable as DampingTable
    from .model.model import Model as Model
    from .model.nucleation import Nucleation as Nucleation
    from .model.nucleation import NucleationTable as NucleationTable
    from .report.export import plot as plot
    from .report.export import write_csv as write_csv
    from .sim.given.events import Events as Events
    from .sim.given.radiation import Radiation as Radiation
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'thinwall' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
