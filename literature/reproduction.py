"""The numerical results of Jinno & Takimoto, arXiv:1707.03111, in one report."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from ..basics.types import Progress
from ..report.page import Report, Section
from .claims import all_claims, claim_section
from .curves import SPEEDS, Grids, Spectra
from .figures import against_tau, at_fixed_k_tau, at_fixed_tau, peak_positions
from .fits import parameter_section, peak_section, shape_section
from .slopes import high_k_slopes, slope_section


def reproduce(rtol: float, progress: Progress | None = None, grids: Grids | None = None) -> Report:
    """Compute the paper's figures and claims, every point of Δ to `rtol`."""
    spectra, grids = Spectra(rtol), grids or Grids()
    steps: list[Callable[[Spectra, Grids], Section]] = [
        partial(figure, speed=speed)
        for speed in SPEEDS
        for figure in (against_tau, at_fixed_k_tau, at_fixed_tau)
    ]
    steps += [peak_positions, shape_section, parameter_section, peak_section]

    def report(done: int) -> None:
        if progress:
            progress("the paper's results", done, len(steps) + 1)

    figures: list[Section] = []
    for step in steps:
        report(len(figures))
        figures.append(step(spectra, grids))
    report(len(steps))
    claims, slopes = all_claims(spectra, grids), high_k_slopes(spectra, grids)
    sections = [claim_section(claims), *figures, slope_section(spectra, grids, slopes)]
    report(len(steps) + 1)

    verdicts = Counter(claim.verdict for claim in claims)
    reasons = [
        f"{claim.verdict.capitalize()}: {claim.claim}. "
        f"We find {claim.ours.value:.4g} for the paper's {claim.paper:g}."
        for claim in claims
        if claim.verdict != "holds"
    ]
    notes = []
    if spectra.missed:
        notes.append(
            f"Not converged: {len(spectra.missed)} points miss rtol = {rtol:g}. report.json lists "
            "them, and all errors shown include theirs."
        )
    return Report(
        title="Beyond the Envelope, reproduced",
        headline=f"{verdicts['holds']} of the paper's {len(claims)} claims hold",
        reasons=notes + reasons,
        command="thinwall paper",
        sections=sections,
        data={
            "converged": not spectra.missed,
            "notes": notes,
            "rtol": rtol,
            "claims": [claim.to_dict() for claim in claims],
            "slopes": slopes,
            "unconverged": spectra.missed,
        },
    )
