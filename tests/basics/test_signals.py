import os
import shutil
import signal
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

from thinwall.basics.signals import Stopped, signals_held, stopped_by_signals
from thinwall.sim.runs import store


class Finaliser:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)


def dropped():
    Finaliser()


def swallowed():
    with suppress(BaseException):
        signal.raise_signal(signal.SIGTERM)


def disguised():
    swallowed()
    raise RuntimeError("no compiled object yet")


@pytest.mark.parametrize("lose", [dropped, swallowed, disguised])
def test_a_signal_whose_exception_is_lost_still_stops_the_work(lose):
    steps, before = [], signal.getsignal(signal.SIGTERM)
    with pytest.raises(Stopped) as stop, stopped_by_signals():
        lose()
        for step in range(1000):
            steps.append(step)
            time.sleep(0.01)
    assert (stop.value.number, len(steps) < 1000) == (signal.SIGTERM, True)
    assert signal.getsignal(signal.SIGTERM) == before


def test_a_second_signal_does_not_break_off_the_saving():
    saved = []
    with pytest.raises(Stopped), stopped_by_signals():
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)
            saved.append(True)
    assert saved


@pytest.fixture
def plain_handler():
    """Raises once, as Ctrl-C does in a user's program."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    yield
    signal.signal(signal.SIGTERM, before)


def test_a_held_signal_comes_at_the_end(plain_handler):
    done = []
    with pytest.raises(KeyboardInterrupt), signals_held():
        dropped()
        done.append(True)
    assert done


@pytest.mark.slow
def test_no_signal_is_lost_in_a_save_or_a_load(plain_handler, tmp_path, rng, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # which a busy disk makes slow
    path = shutil.copy(Path(__file__).parents[1] / "sim/runs/format_1.h5", tmp_path)
    for delay in rng.uniform(0, 0.01, 60):
        timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGTERM))
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            for _ in range(300):
                store.save(path, *store.load(path))
        timer.join()
