"""Thermal tables for V = (μ² + cT²) φ²/2 − Aφ³ + λφ⁴, over a grid of μ and A.

With m² = μ² + cT², φ = (m²/A) ψ and r = x/m, the bounce depends on η = λm²/A² alone:

    S₃ = (m³/A²) s(η),    where s is the action of U = ψ²/2 − ψ³ + ηψ⁴.

Run as a script, this writes the example in configs/scan.
"""

import functools
import itertools
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.integrate import simpson, solve_bvp
from scipy.interpolate import CubicSpline

THERMAL_MASS, QUARTIC = 0.15, 0.015  # c and λ
LARGEST_ETA = 0.44  # the two phases are degenerate at 1/2
HIGHEST_ACTION, LOWEST_ACTION = 220, 100  # the S₃/T at which a table begins and ends


@functools.cache
def scaled_action() -> CubicSpline:
    """(1 − 2η)² s(η), which stays finite for thin walls. Each bounce is the guess for the next."""
    x = np.linspace(0, 30, 1500)
    bounce = 1.4 * np.array([1 / np.cosh(x), -np.tanh(x) / np.cosh(x)])
    friction = np.array([[0, 0], [0, -2.0]])
    etas, actions = np.linspace(0, LARGEST_ETA, 89), []
    for eta in etas:
        solution = solve_bvp(
            lambda _, y, eta=eta: np.array([y[1], y[0] - 3 * y[0] ** 2 + 4 * eta * y[0] ** 3]),
            lambda centre, outside: np.array([centre[1], outside[0]]),
            x,
            bounce,
            S=friction,
            tol=1e-6,
            max_nodes=20_000,
        )
        bounce = solution.sol(x)
        if not (solution.success and bounce[0, 0] > 0.5):
            raise RuntimeError(f"the bounce was lost at η = {eta:g}")
        actions.append(4 * np.pi / 3 * simpson((x * bounce[1]) ** 2, x=x))  # by the virial theorem
    return CubicSpline(etas, (1 - 2 * etas) ** 2 * actions)


def action(mass: float, cubic: float, temperature: np.ndarray) -> np.ndarray:
    """S₃, in GeV."""
    m_squared = mass**2 + THERMAL_MASS * temperature**2
    eta = QUARTIC * m_squared / cubic**2
    return m_squared**1.5 / cubic**2 * scaled_action()(eta) / (1 - 2 * eta) ** 2


def free_energy_difference(mass: float, cubic: float, temperature: np.ndarray) -> np.ndarray:
    """ΔV, in GeV⁴."""
    m_squared = mass**2 + THERMAL_MASS * temperature**2
    phi = (3 * cubic + np.sqrt(9 * cubic**2 - 16 * QUARTIC * m_squared)) / (8 * QUARTIC)
    return -(m_squared * phi**2 / 2 - cubic * phi**3 + QUARTIC * phi**4)


def thermal_table(mass: float, cubic: float, rows: int) -> np.ndarray:
    """T, S₃ and ΔV, down to where the transition is over or S₃/T has long been rising again."""
    hottest = np.sqrt((LARGEST_ETA * cubic**2 / QUARTIC - mass**2) / THERMAL_MASS)
    fine = np.geomspace(hottest, hottest / 10, 4000)
    reduced = action(mass, cubic, fine) / fine
    first = fine[np.argmax(reduced < max(HIGHEST_ACTION, 1.5 * reduced.min()))]
    last = 0.6 * fine[reduced.argmin()]
    if reduced.min() < LOWEST_ACTION:
        last = fine[np.argmax(reduced < LOWEST_ACTION)]
    t = np.linspace(first, last, rows)
    return np.transpose([t, action(mass, cubic, t), free_energy_difference(mass, cubic, t)])


def write_points(
    folder: Path, masses: Iterable[float], cubics: Iterable[float], rows: int = 40
) -> Path:
    """Write a table for each pair of μ and A, and return the path of the table of points."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["mu,A,thermal"]
    for number, (mass, cubic) in enumerate(itertools.product(masses, cubics), 1):
        name = f"action-{number}.csv"
        header = (
            f"# V = ({mass:g}^2 + {THERMAL_MASS} T^2) phi^2/2 - {cubic:g} phi^3 + {QUARTIC} phi^4\n"
            "T [GeV],S3 [GeV],DeltaV [GeV^4]"
        )
        table = thermal_table(mass, cubic, rows)
        np.savetxt(folder / name, table, "%.8g", ",", header=header, comments="")
        lines.append(f"{mass:g},{cubic:g},{name}")
    (folder / "points.csv").write_text("\n".join(lines) + "\n")
    return folder / "points.csv"


if __name__ == "__main__":
    write_points(Path(__file__).parents[1] / "configs/scan", (31, 34, 37), (10, 11, 12), rows=25)
