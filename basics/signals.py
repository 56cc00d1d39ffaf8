"""Ctrl-C and SIGTERM, which Python can lose.

A handler's exception is raised wherever the main thread happens to be. In a finaliser or a callback
from C, of which h5py and numba run many, it is dropped or turned into another.
"""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_REPEAT_SECONDS = 0.2


@contextmanager
def _handled(
    numbers: Iterable[int], handler: Callable[[int, FrameType | None], None]
) -> Iterator[None]:
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # no other thread gets signals
            for number in numbers:
                stack.callback(signal.signal, number, signal.getsignal(number))
                signal.signal(number, handler)
        yield


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off Python's signal handlers until the block ends."""
    held: list[int] = []
    numbers = [number for number in _SIGNALS if callable(signal.getsignal(number))]
    try:
        with _handled(numbers, lambda number, _: held.append(number)):
            yield
    finally:
        for number in dict.fromkeys(held):
            signal.raise_signal(number)


class Stopped(KeyboardInterrupt):
    """A signal ended the work."""

    def __init__(self, number: int) -> None:
        self.number = number


def _is_stopping() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, Stopped):
        error = error.__context__
    return error is not None


@contextmanager
def stopped_by_signals() -> Iterator[None]:
    """Once a signal has come the block ends in `Stopped`, which is raised until it gets through."""
    received: list[int] = []
    ended, report_lost = threading.Event(), sys.unraisablehook

    def stop(number: int, _: FrameType | None) -> None:
        received.append(number)
        if not (ended.is_set() or _is_stopping()):
            raise Stopped(received[0])

    def insist() -> None:
        while not ended.wait(_REPEAT_SECONDS):
            if received:
                _thread.interrupt_main(signal.Signals(received[0]))

    def report_others(lost: "sys.UnraisableHookArgs") -> None:
        if not received:
            report_lost(lost)

    # A background job inherits an ignored SIGINT, and is meant to keep it.
    numbers = [n for n in _SIGNALS if signal.getsignal(n) not in (signal.SIG_IGN, None)]
    reminder = threading.Thread(target=insist, name="thinwall-signals", daemon=True)
    reminder.start()
    with _handled(numbers, stop):
        try:
            sys.unraisablehook = report_others
            yield
        finally:
            ended.set()
            reminder.join()
            sys.unraisablehook = report_lost
            if received:
                raise Stopped(received[0])
