"""u between the collocation points, from its values at them."""

import numpy as np

from solver.core.arrays import Array
from solver.results.elements import on_grid
from solver.results.records import Fields
from solver.spec.schemes import Space


def resample(
    fields: Fields, space: Space, x: Array, y: Array | None = None, z: Array | None = None
) -> Array:
    """Return `u[time, x, y]` at other places in the domain, as accurate as the scheme's `space` is.

    Without `y` or `z`, that axis keeps its points. Only elements have a z.
    """
    if fields.elements:
        grid = [
            own if new is None else new for own, new in zip(fields.axes, (x, y, z), strict=False)
        ]
        return on_grid(fields.elements.edges, fields.elements.u, grid)
    u = _along(fields.u, 1, fields.x, x, space)
    return u if y is None or fields.y is None else _along(u, 2, fields.y, y, space)


def _along(u: Array, dim: int, points: Array, places: Array, space: Space) -> Array:
    if np.array_equal(points, places):
        return u
    from scipy.interpolate import make_interp_spline  # slow to load

    if space == "standard":
        # The solver's own spline: quadratic, with its knots on the cells' borders.
        borders = np.linspace(points[0], points[-1], len(points) - 1)
        spline = make_interp_spline(points, u, 2, np.pad(borders, 2, "edge"), axis=dim)
    else:
        # The values are of order 4, and so close that even a cubic would add more error than that.
        spline = make_interp_spline(points, u, 5, axis=dim)
    return np.asarray(spline(places), dtype=np.float64)
