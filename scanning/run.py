"""The steps of a scan, from its table of points to its result."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..app.box_settings import PoolSettings
from ..basics.errors import InputError, WorkerError
from ..basics.resources import one_blas_thread
from ..basics.types import FilePath, Progress
from ..files.writing import check_writable, is_hdf5, user_path
from ..forecast.scan.table import SignalTable
from ..sim.workers.pool import Pool
from .direct import Task
from .estimate import Estimate
from .journal import Journal, key_of
from .output.axes import check_names
from .output.result import Scan
from .output.table import result_columns
from .points.columns import setting_columns, warnings_about
from .points.file import read_points_file
from .points.reader import Point, PointReader
from .points.sheet import NamedColumns, sheet_of
from .table_choice import choose_tables
from .tabulated import tabulated_estimates
from .workers import estimates

_DEFAULT_KAPPA = (
    "Where kappa was not given it is taken to be 1, as for runaway walls. Walls in a fluid have "
    "less, and a weaker signal: --kappa fluid."
)

_log = logging.getLogger("thinwall")


def _points_were(count: int) -> str:
    return "1 point was" if count == 1 else f"{count} points were"


class Run:
    """One scan. Making it reads and checks the points, and `finish` computes them."""

    def __init__(
        self, points: FilePath | NamedColumns, shared: Mapping[str, object], out: FilePath | None
    ) -> None:
        if isinstance(points, str | os.PathLike):
            self._sheet, self._inputs = read_points_file(points), {user_path(points)}
        else:
            self._sheet, self._inputs = sheet_of(points), set()
        self._columns = setting_columns(self._sheet.names)
        _, renamings = result_columns(self._sheet, self._columns, [])
        self._warnings = [
            *self._sheet.notes,
            *warnings_about(self._sheet.names, self._columns),
            *renamings,
        ]
        for warning in self._warnings:
            _log.warning("warning: %s", warning)

        self._reader = PointReader(self._sheet, self._columns, shared)
        self._points: dict[int, Point] = {}
        self._estimates: dict[int, Estimate] = {}
        for row in range(len(self._sheet)):
            try:
                self._points[row] = self._reader.point(row)
            except InputError as error:
                self._estimates[row] = Estimate.failure(error)

        self._out = out
        if out is not None:
            self._check_output(out)
        self._journal = Journal(None if out is None else Path(f"{user_path(out)}.progress"))
        self._notes: list[str] = []
        self._resumed = 0

    def check_axes(self, x: str | None, y: str | None) -> None:
        """Refuse a column that the result will lack, before any work is done."""
        columns, _ = result_columns(self._sheet, self._columns, [])
        check_names([column.name.strip() for column in columns], x, y)

    def finish(self, pool_settings: PoolSettings, progress: Progress | None) -> Scan:
        """Compute what is missing, and write the result."""
        report = progress or (lambda *_: None)
        with pool_settings.open() as pool:
            self._read_off_tables(pool_settings.workers, report)
            try:
                self._compute_the_rest(pool, report)
            except (KeyboardInterrupt, WorkerError):
                self._say_what_is_saved()
                raise
        result = self._result()
        if self._out is not None:
            result.write_csv(self._out)
        return result

    def _check_output(self, out: FilePath) -> None:
        path = user_path(out)
        if path.is_dir() or is_hdf5(path):
            raise InputError(f"{out} is a folder or an HDF5 file: choose another out")
        check_writable(path.parent)
        if path.exists() and any(map(path.samefile, self._inputs | self._reader.files)):
            raise InputError(f"{out} is an input of this scan: choose another out")

    def _read_off_tables(self, workers: int | None, progress: Progress) -> None:
        for coverage, rows in choose_tables(self._points).items():
            table = SignalTable(
                **dict(coverage.ranges),  # type: ignore[arg-type]
                expansion=coverage.expansion,
                workers=workers,
                progress=progress,
            )
            with one_blas_thread:
                for chunk in tabulated_estimates(table, {row: self._points[row] for row in rows}):
                    self._estimates |= chunk
                    progress("points", len(self._estimates), len(self._sheet))

    def _compute_the_rest(self, pool: Pool, progress: Progress) -> None:
        groups = self._unfinished(progress)
        progress("points", len(self._estimates), len(self._sheet))
        with closing(estimates(self._tasks(groups), len(groups), pool)) as finished:
            for (key, rows), estimate in finished:
                if key is not None:
                    self._journal.add(key, estimate)
                self._estimates |= dict.fromkeys(rows, estimate)
                progress("points", len(self._estimates), len(self._sheet))

    def _unfinished(self, progress: Progress) -> list[list[int]]:
        """Take the points that were saved. Return the other rows, with equal points together."""
        rows_by_key: dict[str, list[int]] = defaultdict(list)
        keyless = []
        rows = [row for row in self._points if row not in self._estimates]
        for count, ((key, [row]), _) in enumerate(self._tasks([[row] for row in rows])):
            if key is None:
                keyless.append([row])
            elif key in self._journal.estimates:
                self._estimates[row] = self._journal.estimates[key]
                self._resumed += 1
            else:
                rows_by_key[key].append(row)
            progress("reading tables", count + 1, len(rows))

        if keyless and self._journal.path is not None:
            self._notes.append(
                f"{len(keyless)} point(s) hold a function or an object of your own. We cannot "
                "tell whether that has changed, so they are not saved for a later run."
            )
        if outdated := len(rows_by_key.keys() & self._journal.of_other_code):
            _log.warning(
                "%s saved by another thinwall, and will be redone.", _points_were(outdated)
            )
        if self._resumed:
            _log.info("%s taken from %s.", _points_were(self._resumed), self._journal.path)
        return [*rows_by_key.values(), *keyless]

    def _tasks(
        self, groups: list[list[int]]
    ) -> Iterator[tuple[tuple[str | None, list[int]], Task]]:
        """Files are read only when their turn comes, as all of them may not fit into memory."""
        for rows in groups:
            try:
                task = Task.of(self._points[rows[0]])
            except InputError as error:
                self._estimates |= dict.fromkeys(rows, Estimate.failure(error))
            else:
                yield (key_of(task), rows), task

    def _say_what_is_saved(self) -> None:
        if self._journal.path is not None and self._journal.estimates:
            done, total = len(self._estimates), len(self._sheet)
            _log.warning(
                "%d of %d points are done, and saved in %s.", done, total, self._journal.path
            )

    def _result(self) -> Scan:
        found = []
        for row in range(len(self._sheet)):
            estimate = self._estimates[row]
            if not estimate.has_failed and (notes := self._reader.notes(row)):
                estimate = replace(estimate, notes=(*notes, *estimate.notes))
            found.append(estimate)

        observations = dict.fromkeys((p.detector, p.years) for p in self._points.values())
        # The shortest time of observation is the one that a detector may object to.
        years = dict(sorted(observations, key=lambda observation: -observation[1]))
        notes = [note for detector, time in years.items() for note in detector.caveats(time)]
        if any("kappa" not in point.transition for point in self._points.values()):
            notes.append(_DEFAULT_KAPPA)
        return Scan(
            self._sheet,
            self._columns,
            found,
            warnings=self._warnings,
            notes=list(dict.fromkeys([*self._notes, *notes])),
            snr_convention="\n".join(dict.fromkeys(detector.convention for detector in years)),
            resumed=self._resumed,
        )
