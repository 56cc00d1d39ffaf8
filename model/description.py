"""`Model.to_dict()` in words."""

from typing import Any


def scale_lines(model: dict[str, Any]) -> list[str]:
    """The scales that the rate and the expansion set, for the terminal."""
    lines = []
    if model["nucleation"] not in ("exponential", "thermal"):
        slope = model["beta_percolation"]
        local = "none" if slope is None else f"{slope:.4g} β"
        unit = "" if model["beta"] == 1 else f"; β = {model['beta']:.6g} in the rate's own unit"
        lines.append(f"R* = {model['r_star']:.4g}/β; d ln Γ/dt at percolation: {local}{unit}")
    if model.get("expansion"):
        lines.append(
            "At percolation A = {scale_factor_percolation:.4f} and R*H = {r_star_h:.4g}; "
            "the horizon is at k = {k_horizon:.4g}".format(**model)
        )
    return lines
