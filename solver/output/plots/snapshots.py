"""The field and its error: a map in 2-D, profiles in 1-D."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import ScalarFormatter

from solver import formula
from solver.core.arrays import Array
from solver.output.formulas import model_of, spec_used, whole_model
from solver.output.plots import curves, views
from solver.output.plots.raster import rasterise
from solver.output.plots.sheet import (
    DPI,
    WIDTH,
    Sheet,
    assignments,
    axis_label,
    heading,
    in_unit,
    numbers,
    style,
)
from solver.output.plots.views import View
from solver.output.sampling import nodes_of, sampled
from solver.output.selection import at_time
from solver.output.units import units_of
from solver.problem.model import Datum
from solver.problem.values import spread
from solver.results.records import Source

_LARGEST_MAP_INCHES = (4.5, 3.8)
# A longer domain is stretched, or it would be a line.
_LONGEST_TO_SCALE = 5
# Matplotlib takes a range not far below this for none at all.
_TINY = 1e-250


def field(sheet: Sheet, source: Source, t: float | None) -> None:
    _draw(sheet, source, _view(source, t, None), "$u$", signed=False)


def error(sheet: Sheet, source: Source, t: float | None) -> None:
    exact = model_of(spec_used(source), {}).exact
    _draw(sheet, source, _view(source, t, exact), r"$u - u_\mathrm{exact}$", signed=True)


def _view(source: Source, t: float | None, exact: Datum | None) -> View:
    """Return a view of u, less `exact` if that is given."""
    is_map = source.summary.mesh.ny is not None
    fields = at_time(source, source.summary.snapshots[-1].t if t is None and is_map else t)

    def shown(u: Array, index: int, grid: list[Array]) -> Array:
        if exact is None:
            return u
        # As for the summary's errors: a solution may have a limit at t = 0, but no value.
        when, place = max(fields.t[index], 1e-300), spread(dict(zip("xy", grid, strict=False)))
        return np.subtract(u, formula.evaluate(exact.tree, t=when, **place))

    if fields.elements:
        model = whole_model(source)
        return views.of_elements(
            fields.t,
            nodes_of(fields.elements),
            lambda index, grid: shown(sampled(model, fields, index, grid), index, grid),
        )
    x, *y = fields.axes
    return View(fields.t, fields.axes, lambda i, rows: shown(fields.u[i, rows], i, [x[rows], *y]))


def _draw(sheet: Sheet, source: Source, view: View, label: str, signed: bool) -> None:
    (axes,) = sheet.panels()
    label = in_unit(label, units_of(source.spec).get("u"))
    note = (_profiles if len(view.axes) == 1 else _map)(sheet, axes, view, label, signed)
    axes.set_xlabel(axis_label(source.spec, "x"))
    if view.axes[1:]:
        axes.set_ylabel(axis_label(source.spec, "y"))
    sheet.caption(source.spec.name, view.note, note)


def _profiles(sheet: Sheet, axes: Axes, view: View, label: str, signed: bool) -> str:
    (x,) = view.axes
    style(axes, "", label)
    shades = curves.colours(len(view.t), in_order=True)
    lines = [
        curves.draw(axes, x, view.rows(index, slice(None)), shade)
        for index, shade in enumerate(shades)
    ]
    axes.set_xlim(x[0], x[-1])
    if signed:
        reach = max(map(abs, axes.get_ylim()))
        axes.set_ylim(-reach, reach)
    times = assignments("t", view.t[:, None].tolist())
    if len(lines) == 1:
        heading(axes, times[0])
    else:
        curves.key(sheet, lines, times, shades)
    return ""


def _map(sheet: Sheet, axes: Axes, view: View, label: str, signed: bool) -> str:
    x, y = view.axes
    true_aspect = (y[-1] - y[0]) / (x[-1] - x[0])
    aspect = min(max(true_aspect, 1 / _LONGEST_TO_SCALE), _LONGEST_TO_SCALE)
    width = min(_LARGEST_MAP_INCHES[0], _LARGEST_MAP_INCHES[1] / aspect)
    height = width * aspect
    # Fewer than the axes have, even beside long labels, so that Matplotlib drops none.
    shape = (int(0.75 * DPI * width), int(0.75 * DPI * height))
    pixels, low, high = rasterise(lambda rows: view.rows(0, rows), x, y, shape)
    uniform = f"The value is {numbers([low])[0]} everywhere." if low == high else ""
    if 0 < max(-low, high) < _TINY:
        pixels, low, high = pixels / _TINY, low / _TINY, high / _TINY
        label += f", in units of {_TINY:g}"

    sheet.set_size_inches(min(WIDTH, max(width + 2.4, 3.6)), height + 1.2)
    axes.set_box_aspect(aspect)
    axes.ticklabel_format(scilimits=(-3, 5), useMathText=True)
    bottom, top = _colour_range(low, high, signed)
    image = axes.imshow(
        pixels.T,
        cmap="RdBu_r" if signed else "viridis",
        vmin=bottom,
        vmax=top,
        origin="lower",
        extent=(x[0], x[-1], y[0], y[-1]),
        aspect="auto",
        interpolation="none",
    )
    ticks = ScalarFormatter(useOffset=False, useMathText=True)
    ticks.set_powerlimits((-3, 5))
    beside = axes.inset_axes((1 + 0.12 / width, 0, 0.15 / width, 1))
    sheet.bar(image, cax=beside, label=label, format=ticks)
    beside.yaxis.set_offset_position("left")
    heading(axes, assignments("t", [[view.t[0]]])[0])
    stretched = "" if aspect == true_aspect else "The axes are not to the same scale."
    return f"{uniform} {stretched}".strip()


def _colour_range(low: float, high: float, signed: bool) -> tuple[float, float]:
    reach = max(-low, high) or 1.0
    if signed:
        return -reach, reach
    # Rounding noise on a constant field must not be shown as a pattern.
    if high - low <= 1e-12 * reach:
        return low - 0.1 * reach, high + 0.1 * reach
    return low, high
