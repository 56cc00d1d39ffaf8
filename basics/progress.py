"""Messages and a progress bar on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

_QUIET_SECONDS = (
    2.0  # in a log file, the first line comes after this, and later ones ever more rarely
)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)  # the live display redirects this stream


@contextmanager
def messages() -> Iterator[None]:
    """Print what the package logs."""
    log, handler = logging.getLogger("thinwall"), _Messages()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_display() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal, and occasional lines anywhere else."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda what, done, total: bar.update(
            task, description=what, completed=done, total=total
        )


def _progress_lines() -> Callable[[str, int, int], None]:
    started = time.monotonic()
    due = started + _QUIET_SECONDS

    def report(what: str, done: int, total: int) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            print(f"{what}: {done} of about {total}, {now - started:.0f} s", file=sys.stderr)
            due = now + min(max((now - started) / 2, _QUIET_SECONDS), 600)

    return report
