"""Real processes, really killed."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import thinwall
from thinwall import InputError, Model

RUN = "--k 1,2 --bubbles 100 --seed 5 --json"

# Saves after every batch, so that most kills land in or near a write.
EAGER = (
    "import sys; from thinwall.sim.runs.checkpoint import Checkpoint; "
    "from thinwall.cli.main import main; "
    "Checkpoint.is_due = lambda self: True; sys.exit(main())"
)


# A background job inherits an ignored SIGINT; one at a terminal does not.
AT_A_TERMINAL = (
    "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    "runpy.run_module('thinwall', run_name='__main__')"
)


@pytest.fixture(autouse=True, scope="module")
def compiled_kernels():
    thinwall.simulate(Model(), k=1, bubbles=20, realizations=2)


@pytest.fixture
def start(tmp_path):
    processes = []

    def launch(line, program):
        command = [sys.executable, "-c", program, *line.split()]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, cwd=tmp_path, text=True, **pipes))
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.communicate()


def boxes_in(path):
    try:
        return thinwall.load_all(path)[0].details["realizations"]
    except InputError as error:
        if "fewer than 2 boxes" not in str(error) and path.exists():
            raise
        return 0


def wait_for_more_boxes(path, process):
    before, deadline = boxes_in(path), time.monotonic() + 120
    while boxes_in(path) <= before:
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.03)


@pytest.mark.long
@pytest.mark.parametrize(
    ("line", "file", "kills"),
    [
        (f"simulate {RUN} --rtol 0.012 --out run.h5", "run.h5", 4),
        (f"validate {RUN} --tau 1 --realizations 800 --out v", "v/run.h5", 1),
        (f"converge {RUN} --rays 0.5,1 --realizations 500 --out c", "c/runs/rays-1.h5", 1),
    ],
)
def test_a_killed_run_resumes_to_the_very_same_numbers(
    cli, start, tmp_path, rng, line, file, kills
):
    for kill in range(kills):
        process = start(f"{line} --workers {1 + kill % 2}", EAGER)
        wait_for_more_boxes(tmp_path / file, process)
        time.sleep(rng.uniform(0, 0.1))
        process.kill()
        assert process.wait() == -signal.SIGKILL
    assert "stopped early" in thinwall.load(tmp_path / file).notes[0]
    resumed = cli(line)
    assert "Resuming" in resumed.err
    assert resumed.data == cli(line + "-unbroken").data
    assert not list(tmp_path.rglob(".*"))  # neither locks nor drafts are left


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_exits_and_a_second_process_is_refused(cli, start, tmp_path, number):
    line = f"simulate {RUN} --realizations 1000000 --out run.h5"
    process = start(line, AT_A_TERMINAL)
    wait_for_more_boxes(tmp_path / "run.h5", process)
    second = cli(line)
    assert (second.status, "in use by another" in second.err) == (2, True)
    before = boxes_in(tmp_path / "run.h5")
    time.sleep(0.3)
    process.send_signal(number)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out, "Traceback" in err) == (128 + number, "", False)
    assert boxes_in(tmp_path / "run.h5") > before


@pytest.mark.long
def test_it_works_with_no_writable_cache_home_or_display(tmp_path):
    # A file in the place of each folder stops even root from writing there.
    site, blocked = tmp_path / "site" / "thinwall", tmp_path / "blocked"
    blocked.touch()
    ignore = shutil.ignore_patterns("__pycache__", ".*", "tests", "docs", "results", "build")
    shutil.copytree(Path(thinwall.__file__).parent, site, ignore=ignore)
    for source in list(site.rglob("__init__.py")):
        source.with_name("__pycache__").touch()
    environment = {
        "PYTHONPATH": str(site.parent),
        "HOME": str(blocked),
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
    }
    program = (
        "import sys, thinwall.sim.geometry.box as box; from thinwall.cli.main import main; "
        f"assert box.__file__.startswith({str(site)!r}); sys.exit(main())"
    )
    for line in ("nucleate --bubbles 5 --out box.csv", "analytic --k 1,2 --plot s.png --json"):
        done = subprocess.run(
            [sys.executable, "-c", program, *line.split()],
            cwd=tmp_path,
            env=environment | {"PATH": os.environ["PATH"]},
            capture_output=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["converged"]
    assert (tmp_path / "s.png").exists()
