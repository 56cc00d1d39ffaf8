"""Run examples/tour.ipynb in a fresh kernel, and keep the result in results/.

Exits with 1 unless every cell shows a figure or a table, and a progress bar came and went.
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]


def main() -> int:
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    (out := ROOT / "results/notebook").mkdir(parents=True, exist_ok=True)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": out}}).execute()
    nbformat.write(notebook, out / "tour.ipynb")
    faults, bars = [], 0
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        *others, result = cell.outputs
        bars += sum(output.get("data", {}).get("text/html") == "" for output in others)
        wanted = "image/png" if "plot(" in cell.source else "text/html"
        if not result.get("data", {}).get(wanted):
            faults.append(f"No {wanted} from: {cell.source}")
        faults += [output.text for output in others if output.output_type == "stream"]
    print(*faults, f"{len(faults)} faults; {bars} progress bars came and went.", sep="\n")
    return int(bool(faults) or not bars)


if __name__ == "__main__":
    sys.exit(main())
