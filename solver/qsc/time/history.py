"""The history sum −β·Σ a(n,k)·d_k, as weights on the rows of an engine's memory.

Steps go in blocks. At a block's start one matrix product gives the older steps' part of all its
sums, so the memory is read once a block and not once a step. Groups of its steps do likewise with
the block's earlier changes, and a group's own are added one by one. The rows of a memory are

    direct:  0, d₁, d₂, …
    fast:    the exponentials' states, the last d before the block, the block's d

But for terms that have faded away, weights do not depend on where blocks begin, so neither does
the result. Several power laws share the rows, and their weights add up.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.special import rgamma

from solver.core.arrays import Array
from solver.problem.exponentials import Exponentials
from solver.qsc.blocks import BLOCK
from solver.qsc.kernels import weights
from solver.qsc.kernels.layout import Weights
from solver.qsc.time.mesh import TimeMesh
from solver.qsc.time.steps import StepTable

# A term is left out once it has faded to this share, and to far below the kernel's own error.
_LOST = 1e-12


class HistorySum(Protocol):
    rows: int

    def weights(self, steps: StepTable, previous_block: int) -> Weights:
        """`previous_block` is the number of steps in the block before these."""


def _blank(steps: StepTable, reads: int, terms: int) -> Weights:
    count = steps.last - steps.first
    blocks = -(-count // BLOCK)
    return Weights(
        base=np.zeros(blocks, np.int64),
        reads=np.zeros(blocks, np.int64),
        absorbs=np.zeros(blocks, np.int64),
        fading=np.empty((blocks, terms)),
        gain=np.empty((blocks, terms, BLOCK)),
        older=np.empty((blocks, BLOCK, reads)),
        recent=np.zeros((count, BLOCK)),
    )


def _summed(tables: Iterator[Weights]) -> Weights:
    whole = next(tables)
    for table in tables:
        np.add(whole.older, table.older, out=whole.older)
        np.add(whole.recent, table.recent, out=whole.recent)
    return whole


class DirectHistory:
    def __init__(self, mesh: TimeMesh, betas: list[float]) -> None:
        self._times, self._betas = mesh.times, betas
        self.rows = mesh.steps + 1

    def weights(self, steps: StepTable, previous_block: int) -> Weights:
        laws = zip(steps.orders, self._betas, strict=True)
        return _summed(self._of_law(steps, alpha, beta) for alpha, beta in laws)

    def _of_law(self, steps: StepTable, alpha: Array, beta: float) -> Weights:
        table = _blank(steps, steps.last, 0)
        weights.fill_direct(table, self._times, steps.first, alpha, -beta)
        return table


class FastHistory:
    """With no `exponentials` it keeps the last step alone, which is all that β = 0 needs."""

    def __init__(
        self, mesh: TimeMesh, betas: list[float], exponentials: Exponentials | None
    ) -> None:
        self._times, self._betas, self._exponentials = mesh.times, betas, exponentials
        self._rates = exponentials.rates if exponentials else np.empty(0)
        self.rows = len(self._rates) + 1 + BLOCK
        self._lost = min(_LOST, 1e-4 * exponentials.tolerance) if exponentials else 0.0

    def weights(self, steps: StepTable, previous_block: int) -> Weights:
        terms = len(self._rates)
        earliest = steps.first - previous_block - 1
        tau = np.diff(self._times[np.maximum(np.arange(earliest, steps.last + 1), 0)])
        # A step before the first has no length, and no change to remember.
        exponents = np.maximum(np.outer(tau, self._rates), 1e-300)
        faded = -np.expm1(-exponents)
        fade, mean = 1 - faded, faded / exponents

        def of_law(alpha: Array, beta: float) -> Weights:
            table = _blank(steps, terms + 1, terms)
            weights.fill_fast(table, tau, alpha, -beta, self._kernel(alpha), fade, mean, self._lost)
            return table

        if not self._betas:
            return of_law(np.zeros_like(steps.tau), 0.0)
        return _summed(map(of_law, steps.orders, self._betas))

    def _kernel(self, alpha: Array) -> Array:
        """Return, for each step, the weights of the exponentials in t^(−α)/Γ(1 − α)."""
        if self._exponentials is None:
            return np.empty((len(alpha), 0))
        orders = alpha[:1] if (alpha == alpha[0]).all() else alpha
        return np.asarray(self._exponentials.weights(orders) * rgamma(1 - alpha)[:, None])
