"""Run examples/tour.ipynb in a fresh kernel, and store what its cells show in it.

Exits with 1 unless every cell shows a figure or a table, and a progress bar came and went.
"""

import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "examples/tour.ipynb"


def main() -> int:
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        place = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=600, record_timing=False, resources=place).execute()

    faults, bars = [], 0
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        *others, result = cell.outputs
        bars += sum(output.get("data", {}).get("text/html") == "" for output in others)
        wanted = "image/png" if "plot(" in cell.source else "text/html"
        if not result.get("data", {}).get(wanted):
            faults.append(f"No {wanted} from: {cell.source}")
        faults += [output.text for output in others if output.output_type == "stream"]
        cell.outputs = [result]
    print(*faults, f"{len(faults)} faults; {bars} progress bars came and went.", sep="\n")
    if faults or not bars:
        return 1
    nbformat.write(notebook, NOTEBOOK)
    return 0


if __name__ == "__main__":
    sys.exit(main())
