"""One point of the spectrum to 1 %: VEGAS on the paper's integrals, against the fast route.

VEGAS gets eq:BeyondDeltaSConcFinal and eq:AppBeyondDeltaDConcConcFinalSubtracted in their printed
variables, compiled and in batches. Both sides are timed in CPU seconds, without compilation.
The `vegas` package is under the GPL and is used here only.
"""

import math
import time

import numba
import numpy as np
import vegas

from thinwall.analytic import fast as fast_module
from thinwall.analytic.printed.integrands import cal_i, cal_k, double_bracket
from thinwall.model.model import Model

# Near the peak, and at kτ = 1 in the middle of the paper's range. VEGAS is far slower at kτ = 10.
V, TAU, K = 1.0, 1.0, 1.0
RTOL = 0.01
SECONDS = 40.0
ADAPTING_ITERATIONS = 8
EVALUATIONS = 1_000_000
SCALE = 4.0  # of the map from (0, 1) to (0, ∞); VEGAS adapts it further

kernel = numba.njit(error_model="numpy")


@kernel
def half_line(p):
    return SCALE * p / (1 - p), SCALE / (1 - p) ** 2


@kernel
def j_cal_k(z, c_x, c_y, c_xy):
    if z < 0.03:
        j0, j1, j2 = 1 - z * z / 6, 1 / 3 - z * z / 30, 1 / 15 - z * z / 210
    else:
        j0 = math.sin(z) / z
        j1 = (j0 - math.cos(z)) / z**2
        j2 = (3 * j1 - j0) / z**2
    k0, k1, k2 = cal_k(c_x, c_y, c_xy)
    return j0 * k0 + j1 * k1 + j2 * k2


@kernel
def single(points):
    """The variables are t_x,y > 0 (the other sign gives the same), r_v, t_⟨x,y⟩,n and the ages."""
    values = np.zeros(len(points))
    for i, p in enumerate(points):
        (t, dt), (excess, dr), (wait, dwait) = half_line(p[0]), half_line(p[1]), half_line(p[2])
        r = t + excess
        t_xn, t_yn = (r + t) / 2 + wait, (r - t) / 2 + wait
        age_x, age_y = p[3] * t_xn, p[4] * t_yn
        c_x = -(r**2 + t_xn**2 - t_yn**2) / (2 * r * t_xn)
        c_y = (r**2 + t_yn**2 - t_xn**2) / (2 * r * t_yn)
        c_xy = min((t_xn**2 + t_yn**2 - r**2) / (2 * t_xn * t_yn), 1.0)
        r_i = math.sqrt((age_x - age_y) ** 2 + 2 * age_x * age_y * (1 - c_xy))
        decay = math.exp(-(age_x + age_y) / 2 - (t_xn - age_x + t_yn - age_y) / TAU)
        if decay > 0 and r_i > 0:
            growth = (3 * age_x**2 + age_x**3 / TAU) * (3 * age_y**2 + age_y**3 / TAU)
            wave = r * j_cal_k(V * K * r, c_x, c_y, c_xy) * math.cos(K * t)
            values[i] = 2 * dt * dr * dwait * decay / cal_i(age_x - age_y, r_i) * growth * wave
    return (V * K) ** 3 / 3 * values


@kernel
def double(points):
    """The variables are t_x,y > 0, r_v, the two flight times, c_xn, c_yn and φ < π."""
    values = np.zeros(len(points))
    for i, p in enumerate(points):
        (t, dt), (r, dr) = half_line(p[0]), half_line(p[1])
        (u_x, du_x), (u_y, du_y) = half_line(p[2]), half_line(p[3])
        c_x, c_y = 2 * p[4] - 1, 2 * p[5] - 1
        c_xy = c_x * c_y + math.sqrt((1 - c_x**2) * (1 - c_y**2)) * math.cos(math.pi * p[6])
        square = r**2 + u_x**2 + u_y**2 + 2 * (r * u_x * c_x - r * u_y * c_y - u_x * u_y * c_xy)
        t_x_yi, t_y_xi = t + u_y, -t + u_x
        # eq:txnityni
        t_xni = (-(t_x_yi**2) + u_y**2 + r**2 - 2 * u_y * r * c_y) / (
            2 * (t_x_yi + r * c_x - u_y * c_xy)
        )
        t_yni = (-(t_y_xi**2) + u_x**2 + r**2 + 2 * u_x * r * c_x) / (
            2 * (t_y_xi - r * c_y - u_x * c_xy)
        )
        r_i = math.sqrt(abs(square))
        bracket = double_bracket(1 / (1 + TAU), t - u_x + u_y, r_i, -t_xni - u_x, -t_yni - u_y)
        decay = (1 + 1 / TAU) ** 2 * math.exp(-(u_x + u_y) / TAU)
        wave = r**2 * j_cal_k(V * K * r, c_x, c_y, c_xy) * math.cos(K * t)
        values[i] = 16 * math.pi * dt * dr * du_x * du_y * decay * bracket * wave
    return 12 * (V * K) ** 3 * values


class Term:
    """One integral: VEGAS adapts to it, and then samples it with its grid frozen."""

    def __init__(self, integrand, dimensions, rng):
        self._integrand = vegas.lbatchintegrand(lambda points: integrand(points))
        self._integrand(np.full((2, dimensions), 0.5))  # compile
        start = time.process_time()
        self._vegas = vegas.Integrator(dimensions * [[0, 1]], ran_array_generator=rng.random)
        self._vegas(self._integrand, nitn=ADAPTING_ITERATIONS, neval=EVALUATIONS, alpha=0.3)
        self.adapting_seconds = time.process_time() - start
        self.seconds, self._results = 0.0, []
        self.sample()

    def sample(self):
        start = time.process_time()
        self._results.append(self._vegas(self._integrand, nitn=1, neval=EVALUATIONS, adapt=False))
        self.seconds += time.process_time() - start
        self.value = np.mean([result.mean for result in self._results])
        self.variance = sum(result.sdev**2 for result in self._results) / len(self._results) ** 2


def vegas_seconds():
    """Return the time to RTOL, and Δ with the error that was reached.

    After SECONDS the run stops, and its sampling time is scaled on by error ∝ 1/√N.
    """
    rng = np.random.default_rng(1)
    terms = [Term(single, 5, rng), Term(double, 7, rng)]
    adapting = sum(term.adapting_seconds for term in terms)
    while True:
        value, error = sum(t.value for t in terms), math.sqrt(sum(t.variance for t in terms))
        if error <= RTOL * value or adapting + sum(t.seconds for t in terms) > SECONDS:
            break
        max(terms, key=lambda term: term.variance / term.seconds).sample()
    # The cheapest division of the time between the two terms.
    sampling = (sum(math.sqrt(t.variance * t.seconds) for t in terms) / (RTOL * value)) ** 2
    return adapting + sampling, value, error


def seconds_to_one_percent() -> tuple[float, float]:
    """Return the CPU seconds of VEGAS and of the fast route, having checked that they agree."""
    model, k = Model(V, tau=TAU), np.array([K])
    fast_module.spectrum(Model(0.5, tau=3), np.array([0.1]), RTOL)  # loads code, at another point
    start = time.process_time()
    fast = fast_module.spectrum(model, k, RTOL)
    fast_seconds = time.process_time() - start
    seconds, value, error = vegas_seconds()
    if not abs(value - fast.delta[0]) <= 4 * error + fast.error[0]:
        raise RuntimeError(f"VEGAS gives {value:.4g} ± {error:.2g}, not {fast.delta[0]:.4g}")
    return seconds, fast_seconds


if __name__ == "__main__":
    slow, quick = seconds_to_one_percent()
    print(f"VEGAS {slow:.3g} s, fast route {quick:.3g} s, ratio {slow / quick:.0f}")
