# The whole public interface. `lazy_loader` reads this file, as editors and type checkers do.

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
from .forecast.result import Signal as Signal
from .forecast.result import plot_signals as plot_signals
from .forecast.scan.table import SignalTable as SignalTable
from .forecast.signal import today as today
from .literature.paper import paper as paper
from .model.damping import Damping as Damping
from .model.damping import DampingTable as DampingTable
from .model.model import Model as Model
from .model.nucleation import Nucleation as Nucleation
from .model.nucleation import NucleationTable as NucleationTable
from .pta.fit import pulsars as pulsars
from .pta.result import PulsarFit as PulsarFit
from .report.export import plot as plot
from .report.export import write_csv as write_csv
from .scanning.function import scan as scan
from .scanning.output.result import Scan as Scan
from .sim.given.events import Events as Events
from .sim.given.radiation import Radiation as Radiation

__version__: str
