"""A two-region column's breakthrough curve: the true one, tfmid's, and those of three peers."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from benchmarks.survey.equation import Equation
from benchmarks.survey.inversion import Complex
from benchmarks.survey.line import DERIVATIVE, Line, Side
from benchmarks.survey.separable import Change, Term, solution
from benchmarks.timing import Spec
from solver import solve
from solver.core.arrays import Array

BETA, RATE, KAPPA, VELOCITY, LENGTH, PULSE, END, PROBE = 0.4, 2.0, 0.02, 1.3, 2.0, 1.0, 5.0, 1.0
TIMES = np.linspace(0, END, 101)[1:]
SPEC: Spec = {
    "problem": {
        "memory": [{"rate": RATE, "beta": BETA}],
        "kappa": KAPPA,
        "velocity": VELOCITY,
        "T": END,
        "domain": {"x": [0, LENGTH]},
        "boundary": {"x_min": {"inflow": f"t < {PULSE}"}, "x_max": {"derivative": 0}},
    },
    "output": {"probes": [[PROBE]], "probe_times": TIMES.tolist()},
}
# Each gives the curve at `TIMES`.
Solver = Callable[[], Array]


class _TwoRegions(Equation):
    def symbol(self, s: Complex) -> Complex:
        return s + BETA * s * RATE / (s + RATE)


@cache
def true_curve() -> Array:
    line = Line(0, LENGTH, KAPPA, VELOCITY, (Side("inflow", 1, KAPPA / VELOCITY), DERIVATIVE))
    pulse = Term((0,), [Change(0, jump=1), Change(PULSE, jump=-1)])
    return solution(_TwoRegions(1, BETA, 0, END, (line,)), [pulse], TIMES, np.array([PROBE]))[:, 0]


def error_of(curve: Array, true: Array | None = None) -> float:
    true = true_curve() if true is None else true
    return float(np.linalg.norm(curve - true) / np.linalg.norm(true))


def by_tfmid(spec: Spec) -> Array:
    probes = solve(spec).summary.probes
    assert probes
    return np.array(probes.u[0])


def by_scipy(cells: int = 400, rtol: float = 1e-6) -> Array:
    """Finite volumes, and BDF with the sparse Jacobian. Its time with the defaults is the unit."""
    h = LENGTH / cells
    behind, ahead = KAPPA / h**2 + VELOCITY / (2 * h), KAPPA / h**2 - VELOCITY / (2 * h)
    own = np.full(cells, -behind - ahead)
    own[[0, -1]] = -behind
    bands = [[behind] * (cells - 1), own.tolist(), [ahead] * (cells - 1)]
    transport = sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(cells, cells))
    exchange = sparse.kron(RATE * np.array([[-BETA, BETA], [1, -1]]), sparse.eye_array(cells))
    matrix = sparse.csc_array(exchange + sparse.block_diag([transport, 0 * transport]))

    def rates(t: float, state: Array) -> Array:
        found: Array = matrix @ state
        found[0] += VELOCITY / h * (t < PULSE)
        return found

    start = np.zeros(2 * cells)
    found = solve_ivp(rates, (0, END), start, "BDF", TIMES, jac=matrix, rtol=rtol, atol=rtol / 100)
    beside = round(PROBE / h)
    return np.asarray(found.y[beside - 1 : beside + 1].mean(axis=0))


def by_adepy() -> Array:
    """Its Laplace inversion has one accuracy. A pulse is two steps."""
    from adepy.uniform import mpne  # only `make bench` installs the peers

    mobile = 1 / (1 + BETA)
    medium = {"n": 1, "rhob": 0, "phi": mobile, "f": mobile, "alfa": RATE * (1 - mobile)}

    def step(times: Array) -> Array:
        return np.asarray(
            mpne(1, PROBE, times, VELOCITY, KAPPA / VELOCITY, L=LENGTH, domain=2, **medium)
        )

    curve, later = step(TIMES), TIMES > PULSE
    curve[later] -= step(TIMES[later] - PULSE)
    return curve


def py_pde_solver(cells: int, rtol: float) -> Solver:
    """Its right side is compiled here, so that the time is that of the steps alone."""
    import pde

    grid = pde.CartesianGrid([[0, LENGTH]], cells)
    state = pde.FieldCollection([pde.ScalarField(grid), pde.ScalarField(grid)])

    def stepper(inlet: float) -> Callable[[Array, float], Array]:
        inflow = {"type": "mixed", "value": VELOCITY / KAPPA, "const": inlet * VELOCITY / KAPPA}
        equations = {
            "u": f"{KAPPA}*laplace(u) - {VELOCITY}*d_dx(u) - {BETA * RATE}*(u - m)",
            "m": f"{RATE}*(u - m)",
        }
        equation = pde.PDE(equations, bc={"x-": inflow, "x+": {"derivative": 0}})
        return equation.make_pde_rhs(state, backend="numba")  # type: ignore[no-any-return]

    during, after = stepper(1.0), stepper(0.0)

    def rates(t: float, flat: Array) -> Array:
        return (during if t < PULSE else after)(flat.reshape(2, -1), t).reshape(-1)

    def curve() -> Array:
        start, beside = np.zeros(2 * cells), round(PROBE / LENGTH * cells)
        found = solve_ivp(rates, (0, END), start, t_eval=TIMES, rtol=rtol, atol=rtol / 100)
        return np.asarray(found.y[beside - 1 : beside + 1].mean(axis=0))

    return curve
