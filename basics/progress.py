"""Messages and a progress bar, on standard error or in a notebook."""

import functools
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_QUIET_SECONDS = 2.0  # in a log, the first line comes after this, and later ones ever more rarely
_REDRAW_SECONDS = 0.5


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
    """A bar on a terminal or in a notebook, and occasional lines anywhere else."""
    if _is_in_a_notebook():
        with _notebook_bar() as report:
            yield report
        return
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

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


def _is_in_a_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None


@contextmanager
def _notebook_bar() -> Iterator[Callable[[str, int, int], None]]:
    """It appears only if the work lasts, and goes when that ends. It needs no widgets."""
    display, handle = sys.modules["IPython"].display.display, None
    started = drawn = time.monotonic()

    def report(what: str, done: int, total: int) -> None:
        nonlocal handle, drawn
        if (now := time.monotonic()) < drawn + _REDRAW_SECONDS:
            return
        drawn, words = now, f"{what}: {done} of about {total}, {now - started:.0f} s"
        bar = f'<progress value="{done}" max="{total}"></progress> {escape(words)}'
        if handle is None:
            handle = display({"text/html": bar, "text/plain": words}, raw=True, display_id=True)
        else:
            handle.update({"text/html": bar, "text/plain": words}, raw=True)

    try:
        yield report
    finally:
        if handle is not None:
            handle.update({"text/html": "", "text/plain": ""}, raw=True)


def shows_progress(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """In a notebook, a call that is given no `progress` shows a bar."""

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Result:
        if kwargs.get("progress") is not None or not _is_in_a_notebook():
            return function(*args, **kwargs)
        with _notebook_bar() as report:
            kwargs["progress"] = report
            return function(*args, **kwargs)

    return call
