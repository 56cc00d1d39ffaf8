"""Flip every bit of a stored run and of a stored correlator: each must be refused or harmless.

A flip is harmless if the result is the very same, as when it hits unused space. Other files can be
named, such as repacked ones, or those of format 1, for which this cannot hold. A reader that hangs
ends the check with a traceback.
"""

import argparse
import faulthandler
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py

import thinwall
from thinwall import Correlation, InputError, Model

HANG_SECONDS = 30


def reader(path: Path) -> Callable[[Path], Any]:
    with h5py.File(path, "r") as file:
        is_run = file.attrs["kind"] == "thinwall run"
    if is_run:
        return lambda path: [spectrum.to_dict() for spectrum in thinwall.load_all(path)]
    return lambda path: Correlation.load(path).to_dict()


def sweep(path: Path, copy: Path, step: int) -> Counter[str]:
    read, content, outcomes = reader(path), path.read_bytes(), Counter[str]()
    expected = read(path)
    with copy.open("wb", buffering=0) as stream:
        stream.write(content)
        for bit in range(0, 8 * len(content), step):
            stream.seek(bit // 8)
            stream.write(bytes([content[bit // 8] ^ 1 << bit % 8]))
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
            try:
                outcomes["harmless" if read(copy) == expected else "changed"] += 1
            except InputError:
                outcomes["refused"] += 1
            stream.seek(bit // 8)
            stream.write(content[bit // 8 : bit // 8 + 1])
    faulthandler.cancel_dump_traceback_later()
    assert read(copy) == expected
    return outcomes


def examples(folder: Path) -> list[Path]:
    models = [Model(tau=1), Model(xi=1)]
    thinwall.simulate(models, k=[1, 2], bubbles=30, realizations=6, out=folder / "run.h5")
    thinwall.correlator(Model(tau=0), times="-1:1:3", bubbles=30, realizations=3, out=folder)
    return [folder / "run.h5", folder / "correlator.h5"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--step", type=int, default=1, help="flip only every so many bits")
    options, changed = parser.parse_args(), 0
    print("| file | flips | refused | harmless | changed |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for path in options.files or examples(Path(folder)):
            found = sweep(path, Path(folder, "flipped.h5"), options.step)
            counts = (found.total(), found["refused"], found["harmless"], found["changed"])
            print(f"| {path.name} | {' | '.join(map(str, counts))} |", flush=True)
            changed += found["changed"]
    return int(changed > 0)


if __name__ == "__main__":
    sys.exit(main())
