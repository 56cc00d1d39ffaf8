"""A scan of 1000 thermal tables is killed, interrupted and resumed, and held against `today`.

Exits with 1 unless it gives the same file as an unbroken scan, repeats no point, and has SNRs
within 3 % and within their own errors of `today`'s. Files go into the folder --out.
"""

import argparse
import csv
import itertools
import math
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from quartic_potential import action, write_points

import thinwall

ROOT = Path(__file__).parents[1]
SHARED = ["--xi", "1", "--kappa", "fluid", "--g-star", "107.75"]
ALLOWED = 0.03

Finding = tuple[str, bool]


def start(points: Path, out: Path, workers: int, *more: str) -> subprocess.Popen:
    words = ["scan", str(points), *SHARED, "--out", str(out), "--workers", str(workers), *more]
    return subprocess.Popen([sys.executable, "-m", "thinwall", *words], start_new_session=True)


def saved(out: Path) -> int:
    """How many times a point has been computed for this result."""
    journal = Path(f"{out}.progress")
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def wait_for(scan: subprocess.Popen, out: Path, count: int) -> None:
    while saved(out) < count:
        if scan.poll() is not None:
            sys.exit(f"the scan ended with {scan.returncode} before it could be stopped")
        time.sleep(0.05)


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def the_potential() -> Iterator[Finding]:
    t, theirs, _ = np.loadtxt(ROOT / "configs/action.csv", delimiter=",", skiprows=2).T
    gap = abs(action(math.sqrt(1400), 10, t) / theirs - 1).max()
    yield f"Our actions differ from those of CosmoTransitions by {gap:.1e} at most", gap < 3e-3


def stopped_and_resumed(points: Path, count: int, folder: Path) -> Iterator[Finding]:
    whole, broken = folder / "unbroken.csv", folder / "resumed.csv"
    unbroken = start(points, whole, 1, "--plot", str(folder / "scan.png"))  # runs meanwhile

    scan = start(points, broken, 2)
    wait_for(scan, broken, count // 3)
    scan.kill()
    yield f"It was killed after {saved(broken)} points", scan.wait() == -signal.SIGKILL
    scan = start(points, broken, 2)
    wait_for(scan, broken, 2 * count // 3)
    os.killpg(scan.pid, signal.SIGINT)  # as a terminal sends Ctrl-C
    yield f"It got Ctrl-C after {saved(broken)} points", scan.wait() == 128 + signal.SIGINT
    start(points, broken, 2).wait()
    yield f"In all it computed {saved(broken)} points of {count}", saved(broken) == count

    before = cpu_seconds()
    unbroken.wait()
    each = (cpu_seconds() - before) / count
    yield f"The unbroken scan, on one worker, took {each:.2f} s of CPU a point", whole.exists()
    yield "The two files are the same", broken.read_bytes() == whole.read_bytes()

    table = points.with_name("action-1.csv")
    original = table.read_text()
    table.write_text(original.rstrip().rpartition("\n")[0])
    start(points, broken, 2).wait()
    table.write_text(original)
    again = saved(broken) - count
    yield f"With one table changed, it computed {again} more", again == 1


def against_today(results: Path, tables: Path, count: int) -> Iterator[Finding]:
    """The points are spread evenly in the rank of β/H, from the slowest to the fastest."""
    with results.open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["snr"] != "nan"]
    rows.sort(key=lambda row: float(row["beta_over_h"]))
    print(
        "\n| table | β/H | SNR | its error | from today's | peak from today's |\n"
        + "|---" * 6
        + "|"
    )
    gaps, errors, peak_gaps = [], [], []
    for place in np.linspace(0, len(rows) - 1, count).round().astype(int):
        row = rows[place]
        model = thinwall.Model(xi=1, thermal=tables / row["thermal"], g_star=107.75)
        today = thinwall.today(model, kappa="fluid", k="0.5:1.6:9", workers=1)
        snr, error = float(row["snr"]), float(row["snr_error"])
        gaps.append(abs(snr / today.snr - 1))
        errors.append(error / today.snr)
        peak_gaps.append(abs(float(row["peak_omega_h2"]) / today.omega_h2.max() - 1))
        print(
            f"| {row['thermal']} | {float(row['beta_over_h']):.3g} | {snr:.4g} | {errors[-1]:.2%} "
            f"| {gaps[-1]:.2%} | {peak_gaps[-1]:.2%} |",
            flush=True,
        )
    yield f"{count} SNRs are within {max(gaps):.2%} of today's", max(gaps) < ALLOWED
    worst = np.max(np.divide(gaps, errors))
    yield f"They are within {worst:.2f} of their own errors", worst <= 1
    yield f"Their peaks are within {max(peak_gaps):.2%} of today's", max(peak_gaps) < ALLOWED


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "results/thousand-tables")
    parser.add_argument("--masses", type=int, default=40, help="how many values of μ")
    parser.add_argument("--cubics", type=int, default=25, help="how many values of A")
    parser.add_argument("--held", type=int, default=20, help="how many to hold against today")
    options = parser.parse_args()

    tables = options.out / "tables"
    shutil.rmtree(tables, ignore_errors=True)
    for name in ("unbroken.csv", "resumed.csv"):
        Path(options.out, name).unlink(missing_ok=True)
        Path(options.out, f"{name}.progress").unlink(missing_ok=True)
    masses = np.linspace(25, 40, options.masses).round(3)
    points = write_points(tables, masses, np.linspace(9.6, 12, options.cubics).round(3))
    findings = itertools.chain(
        the_potential(),
        stopped_and_resumed(points, options.masses * options.cubics, options.out),
        against_today(options.out / "unbroken.csv", tables, options.held),
    )
    failures = 0
    for words, holds in findings:
        print(f"{'ok    ' if holds else 'FAILED'} {words}.", flush=True)
        failures += not holds
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
