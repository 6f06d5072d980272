"""The paper's five schemes with dense matrices, written as plainly as possible.

Zero boundary values on a rectangle, uniform steps, and the history summed directly.
"""

import numpy as np
from scipy.special import rgamma


def second_derivative(cells, length, optimal):
    """The matrix that takes a spline's midpoint values to u″ there."""
    eye, beside = np.eye(cells), np.eye(cells, k=1) + np.eye(cells, k=-1)
    # u = 0 at an end makes the outer coefficient the negative of its neighbour.
    beside[0, 0] = beside[-1, -1] = -1
    values = (6 * eye + beside) / 8
    curvature = beside - 2 * eye
    if optimal:
        fourth = np.zeros((cells, cells))
        for i in range(1, cells - 1):
            fourth[i] = curvature[i - 1] - 2 * curvature[i] + curvature[i + 1]
        fourth[0], fourth[-1] = 2 * fourth[1] - fourth[2], 2 * fourth[-2] - fourth[-3]
        curvature = curvature + fourth / 24
    return curvature @ np.linalg.inv(values) * (cells / length) ** 2


def weight(n, k, times, alpha):
    def power(z):
        return max(z, 0) ** (2 - alpha) * rgamma(3 - alpha)

    t = times
    total = (
        power(t[n] - t[k - 1])
        - power(t[n] - t[k])
        - power(t[n - 1] - t[k - 1])
        + power(t[n - 1] - t[k])
    )
    return total / ((t[n] - t[n - 1]) * (t[k] - t[k - 1]))


def solve(
    scheme, alpha, kappa, end, x_ends, y_ends, initial, source, nx, ny, nt, rule="midpoint",
    storage=1, further=(), every_step=False,
):  # fmt: skip
    """u at the midpoints at t = `end`. `further` power laws are pairs of β and α(t).

    With `every_step`, u is `[step, x, y]`.
    """
    x, y = np.meshgrid(
        *(np.linspace(*ends, 2 * n + 1)[1::2] for ends, n in ((x_ends, nx), (y_ends, ny))),
        indexing="ij",
    )
    optimal = "optimal" in scheme
    lx = kappa * np.kron(second_derivative(nx, np.ptp(x_ends), optimal), np.eye(ny))
    ly = kappa * np.kron(np.eye(nx), second_derivative(ny, np.ptp(y_ends), optimal))
    eye = np.eye(nx * ny)
    times, tau = np.linspace(0, end, nt + 1), end / nt
    u, changes = initial(x, y).ravel(), []
    for n in range(1, nt + 1):
        middle = times[n] - tau / 2
        laws = [(1, alpha), *further]
        a = [sum(c * weight(n, k, times, f(middle)) for c, f in laws) for k in range(1, n + 1)]
        history = sum(each * change for each, change in zip(a, changes, strict=False))
        at = [middle] if rule == "midpoint" else times[n - 1 : n + 1]
        f = np.mean([source(x, y, t).ravel() for t in at], axis=0)
        b = storage + tau * a[-1]
        g = tau / (2 * b)
        right = tau / b * ((lx + ly) @ u + f - history)
        if "adi" in scheme:
            guess = changes[-1] if changes else 0 * u
            change = np.linalg.solve(
                (eye - g * lx) @ (eye - g * ly), right + g**2 * lx @ ly @ guess
            )
        else:
            change = np.linalg.solve(eye - g * (lx + ly), right)
        changes.append(change)
        u = u + change
    if every_step:
        return initial(x, y) + np.cumsum(changes, axis=0).reshape(nt, nx, ny)
    return u.reshape(nx, ny)
