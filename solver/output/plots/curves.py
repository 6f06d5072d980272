"""Families of curves: their colours, their key, and no more points than can be seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.output.plots.sheet import LITERAL, Sheet, wrapped

# Okabe and Ito's, which the colour-blind can tell apart, without its faint yellow.
_DISTINCT = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = "os^Dv<>"
MOST_IN_LEGEND = 12
_INCHES_PER_LETTER = 0.07
_COLUMNS = 1200
# Below its peak, a logarithmic axis goes this far, and further only to follow a tail.
_USUAL_DEPTH, _GREATEST_DEPTH = 1e-6, 1e-16


def colours(count: int, in_order: bool = False) -> list[ColorType]:
    if count == 1 or (count <= len(_DISTINCT) and not in_order):
        return list(_DISTINCT[:count])
    return [colormaps["viridis"](share) for share in np.linspace(0, 0.88, count)]


def draw(axes: Axes, x: ArrayLike, y: ArrayLike, colour: ColorType, **style: Any) -> Any:
    """Draw a curve on axes whose scales are set. What a logarithmic axis cannot show is a gap."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    if axes.get_yscale() == "log":
        y = np.where(y > 0, y, np.nan)
    if logarithmic := axes.get_xscale() == "log":
        x, y = x[x > 0], y[x > 0]
    # Of a cloud of markers, the outline would be a false picture.
    if len(x) > 4 * _COLUMNS and "marker" not in style:
        kept = _outline(np.log(x) if logarithmic else x, y)
        x, y = x[kept], y[kept]
    if len(x) == 1:
        style.setdefault("marker", "o")
    return axes.plot(x, y, **{"color": colour, "linewidth": 1.4, **style})[0]


def _outline(x: Array, y: Array) -> list[int]:
    """Return the first, last, lowest and highest point in each column of pixels, so no spike is
    lost.
    """
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _COLUMNS, endpoint=False)))
    gaps = np.isnan(y)
    for_lowest, for_highest = np.where(gaps, np.inf, y), np.where(gaps, -np.inf, y)
    kept: set[int] = set()
    for start, stop in zip(starts, [*starts[1:], len(x)], strict=True):
        part = slice(start, stop)
        inner = for_lowest[part].argmin(), for_highest[part].argmax(), gaps[part].argmax()
        kept.update((start, stop - 1), (start + index for index in inner))
    return sorted(kept)


def key(sheet: Sheet, handles: Sequence[Any], labels: list[str], shades: list[ColorType]) -> None:
    """Draw a legend beside the axes; for many curves, a bar of their colours with some labels."""
    labels = [_short(label) for label in labels]
    longest = max(len(line) for label in labels for line in label.splitlines())
    sheet.set_figwidth(sheet.get_figwidth() + _INCHES_PER_LETTER * max(longest - 16, 0))
    if len(labels) <= MOST_IN_LEGEND:
        rows = sum(len(label.splitlines()) for label in labels)
        sheet.set_figheight(max(sheet.get_figheight(), 1.2 + 0.2 * rows))
        legend = sheet.side_legend(handles, len(labels))
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, fontsize=9, **LITERAL)
        return
    scale = ScalarMappable(Normalize(-0.5, len(labels) - 0.5), ListedColormap(shades))
    bar = sheet.bar(scale, aspect=30)
    shown = np.linspace(0, len(labels) - 1, 8).round().astype(int).tolist()
    bar.set_ticks(shown, labels=[labels[index] for index in shown], fontsize=8, **LITERAL)


def _short(label: str) -> str:
    lines = wrapped(label.split(", "), 32)
    return "\n".join(lines[:2]) + (" …" if lines[2:] else "")


def frame_logarithmic(
    axes: Axes, curves: Sequence[tuple[Array, Array]], cover: float = np.inf
) -> str:
    """Set log-log axes that hold the curves' peaks and tails, and u = `cover`. Return a note.

    Before a front arrives u is 1e-100, or rounding noise, which would squeeze the rest flat.
    """
    curves = [(t[t > 0], u[t > 0]) for t, u in curves if t[-1] > 0]
    peak = max((u.max() for _, u in curves), default=0)
    if peak <= 0:
        raise refusal("scale", "no value of u is above 0, so none has a logarithm; take linear")
    tail = min((u[-1] for _, u in curves if u[-1] > 0), default=peak)
    least = min(u[u > 0].min(initial=peak) for _, u in curves)
    floor = max(least, min(_USUAL_DEPTH * peak, max(tail, _GREATEST_DEPTH * peak)))
    floor = min(floor, cover)
    start = min(_onset(t, u, floor) for t, u in curves if u.max() >= floor)
    end = max(t[-1] for t, _ in curves)
    start = min(start, end / 5)
    axes.set(xscale="log", yscale="log")
    axes.set(xlim=(start / 1.1, end * 1.1), ylim=(floor / 2 or floor, peak * 2))
    for axis, low, high in ((axes.xaxis, start, end), (axes.yaxis, floor / 2, peak * 2)):
        # Matplotlib's own labels between the powers of ten run into each other.
        if high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    lowest = min(u.min() for _, u in curves)
    matters = lowest < -min(floor, _USUAL_DEPTH * peak)
    return f"Values below 0, down to {lowest:.2g}, are not shown." if matters else ""


def _onset(t: Array, u: Array, floor: float) -> float:
    """Return when a curve rises into view, or a decade before it first moves.

    A graded mesh can begin a dozen decades before anything happens.
    """
    in_view = t[max(int(np.argmax(u >= floor)) - 1, 0)]
    moved = t[np.argmax(np.abs(u - u[0]) > 1e-3 * abs(u[0]))]
    return float(max(in_view, moved / 10))
