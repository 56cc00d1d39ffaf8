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
    if thermal := model.get("thermal"):
        lines += _thermal_lines(thermal)
    return lines


def _thermal_lines(thermal: dict[str, Any]) -> list[str]:
    def show(name: str, digits: int = 4) -> str:
        value, error = thermal[name], thermal["errors"][name]
        if value is None:
            return "none"
        is_seen = error > 10**-digits * abs(value)
        return f"{value:.{digits}g}" + (f" ± {error:.2g}" if is_seen else "")

    moments = ("nucleation", "percolation", "completion", "reheating")
    vacuum = f"ΔV = {thermal['vacuum_energy']:.4g} GeV⁴"
    if spread := thermal["vacuum_energy_range"]:
        vacuum += (
            f"; the table's is {spread[0]:+.1%} to {spread[1]:+.1%} from that over the transition"
        )
    return [
        "T/GeV at " + ", ".join(f"{name} {show(f't_{name}', 6)}" for name in moments),
        f"α = {show('alpha')}, β/H = {show('beta_over_h')}; at percolation (d ln Γ/dt)/H = "
        f"{show('slope_over_h')}, and the bubbles so far are {show('r_percolation_h')}/H apart",
        vacuum,
    ]
