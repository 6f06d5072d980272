"""Inverts a Laplace transform by a filtered Fourier series, and measures its own error.

For ages in a window (W/4, W], with the period P = 4W and the nodes s_k = (c + 2πik)/P for k < N,

    f(t) = 2/P · Σ φ_k · Re(F(s_k)·exp(s_k·t)),     φ_k = erfc(9·(½ − (N − k)/L))/2,

with half the weight at k = 0, and L = min(N, 256). This is the trapezoidal rule on Bromwich's line
(Dubner and Abate, J. ACM 15, 1968). The filter φ keeps what happens at t = 0 away from the window.
The nodes stay to the right of the imaginary axis, so strong flow is safe, as it is not on Talbot's
contour.

Each window is a quarter of the one before, and the last reaches down to the age 0. An FFT sums the
series on an even grid, and a matrix interpolates that at the age of each event at each reading. The
same series with a narrower filter shows the error.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import erfc

from solver.core.arrays import Array, Complexes, Indices

# Later periods leak in by exp(−c), and rounding errors grow by exp(c/4).
_DAMPING = 27.0
_PERIOD, _STEEPNESS, _NARROWER = 4, 9.0, 7 / 8
# A filter that falls over so many nodes lets nothing from t = 0 into a window.
_LONGEST_FALL = 256
_FEWEST_NODES, _MOST_NODES, _MOST_WINDOWS, _MOST_IN_ALL = 256, 4096, 14, 2**14
# Lagrange's polynomial goes through these points of the grid, counted from the one before an age.
_STENCIL = np.arange(-4, 6)
_LAGRANGE = np.array(
    [
        np.poly(others := np.delete(_STENCIL, n))[::-1] / np.prod(at - others)
        for n, at in enumerate(_STENCIL)
    ]
).T
# A reading this share of its time after an event is taken as just before it, as in a march.
_ROUNDING = 1e-12
_ENTRIES_AT_ONCE = 2**18
# A matrix with more than this share of its entries filled is quicker as a dense one.
_DENSE = 0.2
# The stencils of so few events are listed one by one, and not summed first.
_FEW_EVENTS = 4


class Windows(NamedTuple):
    """There are `levels` windows of `nodes` each. The first ends at the age `longest`."""

    longest: float
    levels: int = 1
    nodes: int = _FEWEST_NODES

    @property
    def lengths(self) -> Array:
        return self.longest / float(_PERIOD) ** np.arange(self.levels)

    @property
    def width(self) -> int:
        """Each window's grid has this many points."""
        return self.nodes + len(_STENCIL)

    @property
    def points(self) -> int:
        return self.levels * self.width

    def s(self, power: int = 1) -> Complexes:
        """Return a power of the nodes of all windows, end to end."""
        return _powers(self, power)

    def telling_ages(self) -> Array:
        """Return rising ages, between which a converged series peaks by at most about 0.2%."""
        # Next to nothing is left of a converged series where the filter begins to fall.
        count = 2 * (self.nodes - 3 * _LONGEST_FALL // 4)
        ages = self.lengths[::-1, None] * np.arange(1, count + 1) / count
        return np.append(ages[0], ages[1:, count // _PERIOD :])

    def summed(self, transforms: Complexes, checked: int = 1) -> Array:
        """Take `[set, curve, node]` to the damped series on all curves' grids, as `[set, point]`.

        More rows follow, with the errors of the first `checked` sets.
        """
        by_window = transforms.reshape(len(transforms), -1, self.nodes)
        wide, difference = _filters(self.nodes)
        filtered = np.concatenate([wide * by_window, difference * by_window[:checked]])
        series = np.fft.irfft(filtered, _PERIOD * self.nodes)
        return np.asarray(series[..., : self.width].reshape(len(series), -1))

    def refined(self, errors: Array) -> "Windows | None":
        """Add a window or more nodes, for the largest of `errors[point]`, if that may be."""
        window, point = divmod(int(errors.argmax()), self.width)
        if (
            window == self.levels - 1
            and point < self.nodes // _PERIOD
            and self.levels < _MOST_WINDOWS
        ):
            finer = self._replace(levels=self.levels + 1)
        else:
            finer = self._replace(
                nodes=self.nodes * 3 // 2 if self.nodes % 3 else self.nodes * 4 // 3
            )
        too_many = finer.nodes > _MOST_NODES or finer.nodes * finer.levels > _MOST_IN_ALL
        return None if too_many else finer


@lru_cache(maxsize=32)
def _powers(windows: Windows, power: int) -> Complexes:
    unit = (_DAMPING + 2j * math.pi * np.arange(windows.nodes)) / _PERIOD
    return np.asarray((unit / windows.lengths[:, None]).reshape(-1) ** power, complex)


@cache
def _filters(nodes: int) -> Complexes:
    wide, narrow = (
        erfc(_STEEPNESS * (0.5 - (last - np.arange(nodes)) / min(last, _LONGEST_FALL))) / 2
        for last in (nodes, _NARROWER * nodes)
    )
    # The grid starts before the age 0, where the stencil does.
    shift = np.exp(2j * math.pi * _STENCIL[0] * np.arange(nodes) / (_PERIOD * nodes))
    return np.asarray(np.array([wide, wide - narrow]) * shift)


def lone_weights(windows: Windows, order: int, starts: Array, sizes: Array) -> Array | None:
    """Return `[point]`, which takes a grid's error to that of the largest of many events, alone.

    The errors of a train of events can cancel, while its cycle lies above the last node and is
    lost. Those of one event cannot. They count from the age of the usual gap between events.
    """
    if len(starts) <= _FEW_EVENTS:
        return None
    gaps, lengths = np.diff(starts), windows.lengths[:, None]
    nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    # A ramp that soon ends acts as a step.
    frequencies = 2 * math.pi * (windows.nodes - _LONGEST_FALL / 2) / (_PERIOD * lengths)
    largest = (np.abs(sizes) * np.minimum(frequencies * nearest, 1) ** (order - 1)).max(axis=1)
    shares = (np.arange(windows.width) + _STENCIL[0]) / windows.nodes
    is_read = (shares <= 1) & (shares * lengths >= np.median(gaps))
    is_read[:-1] &= shares > 1 / _PERIOD
    undamped = np.exp(_DAMPING / _PERIOD * shares) * windows.nodes / lengths
    return np.asarray(largest[:, None] * undamped * is_read).reshape(-1)


def superposition(
    windows: Windows, times: Array, curves: Indices, starts: Array, sizes: Array
) -> "Array | sparse.csr_array":
    """Return the matrix that takes the grids of all curves to Σ size·f(time − start).

    Each of the `times` is read on its own one of the `curves`.
    """
    width, count = windows.points, int(curves.max()) + 1
    is_dense = len(starts) * len(_STENCIL) > _DENSE * width * count and count * _DENSE < 1
    if len(starts) <= _FEW_EVENTS:
        row, cell, fraction, term = _pairs(windows, times, starts, sizes)
        values = term[:, None] * np.vander(fraction, len(_STENCIL), increasing=True) @ _LAGRANGE
        points = np.add.outer(curves[row] * width + cell, np.arange(len(_STENCIL)))
        firsts = len(_STENCIL) * np.searchsorted(row, np.arange(len(times) + 1))
        return sparse.csr_array(
            (values.ravel(), points.ravel(), firsts), (len(times), count * width)
        )
    blocks: list[Any] = []
    for rows, weights in _blocks(windows, times, starts, sizes):
        row, point = np.nonzero(weights)
        entries = weights[row, point], (row, curves[rows][row] * width + point)
        block = sparse.csr_array(entries, (len(weights), count * width))
        blocks.append(block.toarray() if is_dense else block)
    return np.vstack(blocks) if is_dense else sparse.csr_array(sparse.vstack(blocks))


def _blocks(
    windows: Windows, times: Array, starts: Array, sizes: Array
) -> Iterator[tuple[slice, Array]]:
    """Yield some of the times, and their weights `[time, point]`."""
    width = windows.points
    at_once = max(1, _ENTRIES_AT_ONCE // max(width, len(starts)))
    for first in range(0, len(times), at_once):
        some = times[rows := slice(first, first + at_once)]
        row, cell, fraction, term = _pairs(windows, some, starts, sizes)
        cells = row * width + cell
        # Many events may share a cell, so their powers are summed before they are spread.
        moments = np.empty((len(_STENCIL), len(some) * width))
        for power in moments:
            power[:], term = np.bincount(cells, term, len(power)), term * fraction
        weights = np.zeros(len(some) * width + len(_STENCIL))
        for shift, each in enumerate(_LAGRANGE.T @ moments):
            weights[shift : shift + len(each)] += each
        yield rows, weights[: len(some) * width].reshape(len(some), width)


def _pairs(
    windows: Windows, times: Array, starts: Array, sizes: Array
) -> tuple[Indices, Indices, Array, Array]:
    """For each event before a time, return that time's number, and the age's cell of the grid.

    With them come the fraction of that cell, and the factor that undoes the damping.
    """
    lengths = windows.lengths
    row, event = np.nonzero(times[:, None] - starts > _ROUNDING * times[:, None])
    ages = times[row] - starts[event]
    window = np.searchsorted(-lengths[1:], -ages, side="right")
    share = ages / lengths[window]
    fraction, cell = np.modf(share * windows.nodes)
    term = sizes[event] * np.exp(_DAMPING / _PERIOD * share) * (windows.nodes / lengths[window])
    return row, window * windows.width + cell.astype(int), fraction, term
