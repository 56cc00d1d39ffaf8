"""Where the names of earlier releases now live, so that what they pickled still loads."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_NEW_HOMES = {
    "_fit": "fitting.fit",
    "_signal_table": "forecast.scan.table",
    "_today": "forecast.signal",
    "analytic._scan": "forecast.scan.interpolant",
    "analytic._scan_grid": "forecast.scan.grid",
    "compare._comparison": "compare.comparison",
    "compare._convergence": "compare.convergence",
    "compare._correlation": "compare.correlation",
    "compare._forecast": "forecast.snr",
    "compare._validation": "compare.validation",
    "compare._verdict": "compare.verdict",
    "forecast.continuation": "forecast.curve",
    "model._damping": "model.damping",
    "model._detector": "forecast.detector",
    "model._errors": "basics.errors",
    "model._history": "model.history",
    "model._model": "model.model",
    "model._nucleation": "model.nucleation",
    "model._spectrum": "basics.spectrum",
    "model._today": "forecast.transition",
    "model.thermal.reading": "model.thermal.table.rows",
    "sim._events": "sim.given.events",
    "sim._radiation": "sim.given.radiation",
    # Functions are pickled by name too, as when they are handed to a pool of processes.
    "_converge": "app.converge",
    "_correlator": "app.correlator",
    "_export": "report.export",
    "_given": "app.given",
    "_integrate": "app.integrate",
    "_paper": "literature.paper",
    "_simulate": "app.simulate",
    "_stored": "app.stored",
    "_validate": "app.validate",
    # The script of an editable install names this one.
    "_cli": "cli.main",
}
_PREFIX = "thinwall."


class _OldModules:
    """An importer that answers a module's old name with the contents of the new one."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_old = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in _NEW_HOMES
        return ModuleSpec(name, self) if is_old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(_PREFIX + _NEW_HOMES[module.__name__.removeprefix(_PREFIX)])
        vars(module).update({n: x for n, x in vars(home).items() if not n.startswith("__")})


def accept_old_names() -> None:
    """Nothing is loaded until an old name is asked for."""
    sys.meta_path.append(_OldModules())
