"""The unequal-time correlator from both sides, and the verdict on it."""

import json
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..analytic.correlator.refinement import Correlator
from ..basics.display import html_table
from ..basics.spectrum import plain
from ..basics.types import Array, FilePath
from ..files.hdf5 import new_file, open_file
from .verdict import Agreement, assess

_KIND, _FORMAT = "thinwall correlator", 3
PARTS = ("single", "double")

_TESTED_TIMES = 4
_TESTED_ABOVE = 0.1  # of the largest Π(t, t); lower values come from rare bubbles


@dataclass(frozen=True, kw_only=True, eq=False)
class Correlation:
    """Π(t_x, t_y, k), such that Δ = 3k³/(4π²) ∫dt_x dt_y cos(k(t_x − t_y)) Π.

    Attributes
    ----------
    k, times
        In units of β, with t = 0 where v³Γ = 1/8π.
    analytic, simulated
        Each maps "single", "double", "single_error" and "double_error" to a matrix [t_x, t_y].
        `simulated` is None if no boxes were asked for.
    verdict, reason
        "PASS", "FAIL" or "INCONCLUSIVE", and why. The verdict is None without boxes.
    converged
        Whether the integrals reached their accuracy.
    model
        `Model.to_dict()`.
    details
        How the numbers were made.
    """

    k: float
    times: Array
    analytic: dict[str, Array]
    simulated: dict[str, Array] | None
    verdict: str | None
    reason: str
    converged: bool
    model: dict[str, Any]
    details: dict[str, Any]
    _agreement: Agreement | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        return plain({item.name: getattr(self, item.name) for item in fields(self) if item.repr})

    def summary(self) -> str:
        """Π at equal times and the verdict, for the terminal."""
        sides = {"analytic": self.analytic} | (
            {"simulated": self.simulated} if self.simulated else {}
        )
        lines = [f"{self.model['label']}, k = {self.k:g}: Π(t, t)"]
        lines.append(f"{'t':>8}" + "".join(f"{f'{s} {p}':>22}" for s in sides for p in PARTS))
        for i, t in enumerate(self.times):
            cells = (
                f"{s[p][i, i]:12.3e} ± {s[p + '_error'][i, i]:.1e}"
                for s in sides.values()
                for p in PARTS
            )
            lines.append(f"{t:8.3g}" + "".join(cells))
        return "\n".join(
            [*lines, f"{self.verdict}: {self.reason}" if self.verdict else self.reason]
        )

    def _repr_html_(self) -> str:
        columns = {"t": self.times}
        for side, matrices in (("analytic", self.analytic), ("simulated", self.simulated or {})):
            columns |= {f"{side} {name}": np.diag(matrix) for name, matrix in matrices.items()}
        verdict = f"{self.verdict}: {self.reason}" if self.verdict else self.reason
        return html_table(f"{self.model['label']}, k = {self.k:g}: Π(t, t)", columns, [verdict])

    def save(self, path: FilePath) -> None:
        """Write an HDF5 file, in the layout of docs/file-format.md."""
        with new_file(path, _KIND, _FORMAT) as file:
            file["k"], file["times"] = self.k, self.times
            about = ("verdict", "reason", "converged", "model", "details")
            file["about"] = json.dumps(plain({name: getattr(self, name) for name in about}))
            for side, matrices in (("analytic", self.analytic), ("simulated", self.simulated)):
                for name, matrix in (matrices or {}).items():
                    file[f"{side}/{name}"] = matrix

    @classmethod
    def load(cls, path: FilePath) -> "Correlation":
        """Read what `save` wrote."""
        with open_file(path, _KIND, _FORMAT) as file:
            names = (*PARTS, *(f"{part}_error" for part in PARTS))
            analytic, simulated = (
                {name: file[side][name][()] for name in names if side in file}
                for side in ("analytic", "simulated")
            )
            return cls(
                k=float(file["k"][()]),
                times=file["times"][()],
                analytic=analytic,
                simulated=simulated or None,
                **json.loads(file["about"][()]),
            )


def agreement_of(result: Correlation) -> Agreement | None:
    """The tests behind the verdict, if boxes were run."""
    return result._agreement


def box_matrices(boxes: Array) -> dict[str, Array]:
    """The mean and its error over [box, part, t_x, t_y]."""
    means, errors = boxes.mean(axis=0), boxes.std(axis=0, ddof=1) / np.sqrt(len(boxes))
    return dict(zip((*PARTS, *(f"{p}_error" for p in PARTS)), (*means, *errors), strict=True))


def correlator_agreement(boxes: Array, expected: Correlator) -> Agreement:
    """Test both parts at all pairs of a few times, chosen by the integrals alone.

    Neighbouring times are nearly the same measurement, so more of them would add no power.
    """
    diagonal = np.diag(expected.single + expected.double)
    strong = np.flatnonzero(diagonal >= _TESTED_ABOVE * diagonal.max())
    chosen = np.unique(strong[np.linspace(0, len(strong) - 1, _TESTED_TIMES).round().astype(int)])
    x, y = (chosen[index] for index in np.triu_indices(len(chosen)))
    scale = np.sqrt(diagonal[x] * diagonal[y])
    gaps = (boxes - [expected.single, expected.double])[:, :, x, y] / scale
    errors = np.array([expected.single_error, expected.double_error])[:, x, y] / scale
    return assess(gaps.reshape(len(boxes), -1), errors.ravel())
