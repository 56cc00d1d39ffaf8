"""What is saved, and what is done again. The forecast itself is replaced, by `computed`."""

import json
from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import InputError
from thinwall.scanning import journal

JOURNAL = Path("out.csv.progress")


@pytest.fixture
def scan(folder, computed):
    """Scans five tables, and returns the contents of those that it had to compute."""
    for name in "abcde":
        Path(f"{name}.csv").write_text(name)
    Path("points.csv").write_text("thermal\n" + "".join(f"{name}.csv\n" for name in "abcde"))

    def run(out="out.csv", **settings):
        computed.clear()
        thinwall.scan("points.csv", out=out, **settings)
        return "".join(task.files["thermal"].decode() for task in computed)

    return run


def stop_after_two(what, done, _):
    if what == "points" and done == 2:
        raise KeyboardInterrupt


def test_an_interrupted_scan_repeats_no_point_and_gives_the_same_file(scan, caplog):
    with pytest.raises(KeyboardInterrupt):
        scan(progress=stop_after_two)
    assert "2 of 5 points are done" in caplog.text
    assert not Path("out.csv").exists()
    assert scan() == "cde"
    assert scan("whole.csv") == "abcde"
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_only_what_has_changed_is_done_again(scan):
    scan(xi=1)
    Path("b.csv").write_text("B")
    Path("c.csv").touch()
    assert scan(xi="1.0") == "B"
    Path("points.csv").write_text("mass,thermal,v\n1,e.csv,\n2,a.csv,0.5\n3,a.csv,0.5\n")
    assert scan(xi=1) == "a"
    for changed in ({"xi": 2}, {"kappa": "fluid"}, {"years": 4}, {"vacuum_energy": 1e8}):
        assert scan(**{"xi": 1} | changed) == "ea"


def test_a_shared_file_that_has_changed_counts_for_every_point(scan):
    for level in ("1e-12", "2e-12"):
        Path("noise.txt").write_text(f"f omega_h2\n1e-4 {level}\n1e-2 {level}\n")
        assert (scan(noise="noise.txt"), scan(noise="noise.txt")) == ("abcde", "")
        Path("phases.txt").write_text(level)
        assert (scan(vacuum_energy="phases.txt"), scan(vacuum_energy="phases.txt")) == ("abcde", "")


def test_arrays_are_recognised_and_a_function_is_never_trusted(scan):
    energy = {"T": np.arange(2000.0), "DeltaV": np.ones(2000)}
    assert (scan(vacuum_energy=energy), scan(vacuum_energy=energy)) == ("abcde", "")
    energy["DeltaV"][1000] = 2
    assert scan(vacuum_energy=energy) == "abcde"
    assert scan(damping=min) == scan(damping=min) == "abcde"


def test_a_line_that_is_cut_short_or_damaged_costs_only_its_point(scan):
    scan()
    whole = Path("out.csv").read_bytes()
    JOURNAL.write_bytes(JOURNAL.read_bytes().replace(b'"snr": 1', b'"snr": 3', 1)[:-30])
    assert (scan(), scan()) == ("ae", "")
    assert Path("out.csv").read_bytes() == whole


def test_points_of_other_code_are_done_again(scan, monkeypatch, caplog):
    scan()
    monkeypatch.setattr(journal, "CODE", "newer")
    assert scan() == "abcde"
    assert "5 points were saved by another thinwall" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("my own notes", "does not hold the progress"),
        (json.dumps({"format": journal.FORMAT, "format_version": 99}), "format version 99"),
    ],
)
def test_a_file_that_we_cannot_read_is_left_alone(scan, content, message):
    JOURNAL.write_text(content)
    with pytest.raises(InputError, match=message):
        scan()
    assert JOURNAL.read_text() == content
