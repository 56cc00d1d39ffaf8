"""From the rows of a sheet, and the settings that they share, to checked points."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...basics.errors import InputError
from ...files.tables import MAX_BYTES
from ...files.writing import user_path
from ...forecast.detector import Detector
from ...forecast.signal import chosen_detector
from ...model.arguments import refuse_clashes
from ...settings.checks import InputFile, Switch
from ...settings.detector import YEARS
from ...settings.setting import Setting
from ..settings import OF_A_POINT, OF_THE_DETECTOR, OF_THE_MODEL, OF_THE_TRANSITION
from .cells import setting_cells
from .columns import SettingColumn
from .sheet import Sheet

# Checked values by name. A file is a `Path`.
Settings = dict[str, Any]

_NEEDED_WITHOUT_A_TABLE = ("alpha", "beta_over_h", "temperature")
_ONLY_WITH_THERMAL = ("vacuum_energy", "transition")
_TABLES_OF_A_MODEL = ("thermal", "nucleation", "damping")
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Point:
    """All that decides the forecast of one row."""

    model: Settings
    """The arguments of `Model`."""
    transition: Settings
    """The thermal parameters, as `today` takes them."""
    detector: Detector
    years: float


class PointReader:
    """Reads the rows of one sheet. A shared setting that is wrong is refused at once."""

    def __init__(
        self, sheet: Sheet, columns: Sequence[SettingColumn], shared: Mapping[str, object]
    ) -> None:
        self._sheet, self._columns = sheet, columns
        self._cells = setting_cells(sheet, columns)
        self._detectors: dict[str, Detector] = {}
        self.files: set[Path] = set()
        """Those that the rows so far have named."""
        self._shared = {
            name: self._checked(OF_A_POINT[name], value, Path())
            for name, value in shared.items()
            if value is not None and not (name == "expansion" and value is False)
        }
        self._refuse_what_no_row_can_mend()

    def point(self, row: int) -> Point:
        """The point of one row, or an `InputError` that says what is wrong with it."""
        if row in self._sheet.faults:
            raise InputError(self._sheet.faults[row])
        own = {
            column.setting.name: self._checked(column.setting, cells[row], self._sheet.folder)
            for column, cells in self._cells.items()
            if cells[row] is not None
        }
        settings = self._shared_with(own) | own
        if "thermal" not in settings:
            _require_thermal_parameters(settings)
        detector = self._detector(settings)
        return Point(
            model=_model_arguments(settings),
            transition={s.name: settings[s.name] for s in OF_THE_TRANSITION if s.name in settings},
            detector=detector,
            years=YEARS.read(settings.get("years")),
        )

    def notes(self, row: int) -> list[str]:
        """An empty cell may be a value that the user's own code failed to find."""
        return [
            f"{setting.name} is empty, so it has its default of {setting.default:g}."
            for column, cells in self._cells.items()
            if cells[row] is None
            and isinstance((setting := column.setting).default, float)
            and setting.name not in self._shared
        ]

    def _checked(self, setting: Setting[object], value: object, folder: Path) -> object:
        if isinstance(value, InputError):
            raise value
        check = setting.check
        if isinstance(check, InputFile):
            if isinstance(value, os.PathLike) or check.is_path(value):
                self.files.add(path := _existing_file(setting.name, str(value), folder))
                return path
            return value.strip().lower() if check.words and isinstance(value, str) else value
        if isinstance(check, Switch):
            value = _SWITCHES.get(str(value).lower().removesuffix(".0"), value)
        if setting.name == "transition" and isinstance(value, float) and value.is_integer():
            value = int(value)  # pandas holds whole numbers as floats, in a column with gaps
        return setting.read(value)

    def _refuse_what_no_row_can_mend(self) -> None:
        in_columns = {column.setting.name for column in self._columns}
        available = self._shared.keys() | in_columns
        refuse_clashes(self._shared.keys() & {"tau", "xi", "damping"})
        if "thermal" not in available:
            _require_thermal_parameters(dict.fromkeys(available))
            refuse_clashes(self._shared.keys() & _ONLY_WITH_THERMAL)
        if not in_columns & {"columns", *_TABLES_OF_A_MODEL, *(s.name for s in OF_THE_DETECTOR)}:
            self._detector(dict(self._shared))

    def _shared_with(self, own: Settings) -> Settings:
        """The shared settings that apply to a row. Its own replace them, as flags do a config's."""
        void = {name for given in own for name in OF_A_POINT[given].replaces}
        if own.get("nucleation", "gaussian") != "gaussian":
            void.add("gamma")
        shared = {name: value for name, value in self._shared.items() if name not in void}
        if "thermal" not in shared and "thermal" not in own:
            void.update(_ONLY_WITH_THERMAL)
        return {name: value for name, value in shared.items() if name not in void}

    def _detector(self, settings: Settings) -> Detector:
        """Each curve is read once. With no table in the model, `columns` is that of the noise."""
        has_a_table = any(isinstance(settings.get(name), Path) for name in _TABLES_OF_A_MODEL)
        if not has_a_table:
            columns = settings.pop("columns", None)
            if columns is not None and "noise" in settings:
                settings.setdefault("noise_columns", columns)
        arguments = [settings.get(setting.name) for setting in OF_THE_DETECTOR]
        key = repr([id(a) if isinstance(a, Detector) else a for a in arguments])
        if key not in self._detectors:
            self._detectors[key] = chosen_detector(*arguments)
        return self._detectors[key]


def _require_thermal_parameters(settings: Settings) -> None:
    if missing := [name for name in _NEEDED_WITHOUT_A_TABLE if name not in settings]:
        raise InputError(
            "a point needs either thermal, or alpha, beta_over_h and temperature. "
            f"There is no value for {', '.join(missing)}"
        )


def _model_arguments(settings: Settings) -> Settings:
    """α, β/H and g* are among them only where they change Δ."""
    idle = {"alpha", "beta_over_h", "g_star"}
    if "thermal" in settings:
        idle = {"alpha", "beta_over_h"}
    elif settings.get("expansion"):
        idle = {"g_star"}
    return {n: value for n, value in settings.items() if n in OF_THE_MODEL and n not in idle}


def _existing_file(name: str, written: str, folder: Path) -> Path:
    """A table of points from Windows may have backslashes in its paths."""
    for spelling in (written, written.replace("\\", "/")):
        path = folder / user_path(spelling)
        if os.path.isfile(path):  # noqa: PTH113, as Path's raises for a name that is too long
            if path.stat().st_size > MAX_BYTES:
                raise InputError(f"{name} = {written} is too large, over {MAX_BYTES:,} bytes")
            return path
    raise InputError(f"{name} = {written}: there is no such file")
