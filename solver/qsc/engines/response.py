"""The response engine: under the coupled step a mode depends on its eigenvalues only by their sum.

So it marches a few hundred sums instead of every mode, once for unit initial data and once for
each term of the forcing, and interpolates. The rate ρ ≥ 1 is −(λx + λy) + 1/T, in units of its
least value. Each octave of ρ has its own Chebyshev series, which keeps the error relative.
"""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from solver.core.arrays import Array
from solver.core.threads import ThreadPool, share
from solver.qsc.discrete import QscDiscrete
from solver.qsc.engines.march import Advanced, Event, Reached, Room, march
from solver.qsc.engines.modal import ModalProblem, in_modes
from solver.qsc.engines.recurrences import Recurrences
from solver.qsc.engines.sizes import SERIES_TAIL, SERIES_TERMS
from solver.qsc.kernels.octaves import RUN, add_moments, add_series


class UnresolvedError(Exception):
    """The series are not accurate enough. No field or reading has been passed on."""


def run(discrete: QscDiscrete, pool: ThreadPool, room: Room) -> Iterator[Event]:
    modal = in_modes(discrete)
    for terms in SERIES_TERMS:
        response = _Response(discrete, pool, modal, terms)
        if (yield from response.sample(room)):
            yield from response.results()
            return
    raise UnresolvedError


class _Response:
    def __init__(
        self, discrete: QscDiscrete, pool: ThreadPool, modal: ModalProblem, terms: int
    ) -> None:
        self._discrete, self._pool, self._modal = discrete, pool, modal
        shift = 1 / discrete.plan.model.end
        unit = shift - modal.across[0] - modal.along[0]
        self._across, self._along = (shift - modal.across) / unit, -modal.along / unit
        octaves = int(np.log2(self._across[-1] + self._along[-1] + 1e-9)) + 1
        nodes = chebyshev.chebpts1(terms)
        self._to_series = np.linalg.inv(chebyshev.chebvander(nodes, terms - 1))
        self._sums = shift - unit * np.outer(2.0 ** np.arange(octaves), (nodes + 3) / 2)
        self._data = modal.data
        self._shape = (len(self._data), octaves, terms)
        self._parts = pool.parts(terms * modal.initial.size / 4, len(self._across))
        self._states: list[Array] = []
        self._readings = np.empty((0, 0))

    def sample(self, room: Room) -> Generator[Advanced, None, bool]:
        """March the nodes; return whether the series can be trusted."""
        plan = self._discrete.plan
        # Norms are taken in this unit, so that their squares neither overflow nor vanish.
        unit = max(max(datum.max(), -datum.min()) for datum in self._data) or 1.0
        weights = np.sqrt([self._moments((datum / unit) ** 2, 1)[:, 0] for datum in self._data])
        readers = self._readers(weights) if len(plan.probes) else np.empty((0, *self._shape))
        curves, errors = [], []
        for event in march(self._discrete, partial(self._stepper, readers)):
            if isinstance(event, Reached):
                values = event.state.reshape(-1)[: np.prod(self._shape)].reshape(self._shape)
                series = values @ self._to_series.T
                tails = np.abs(series[..., -2:]).sum(axis=-1)
                errors.append(np.linalg.norm(tails * weights))
                state = room(event.index, self._modal.initial.shape)
                self._states.append(self._filled(state, series))
            else:
                curves.append(event.readings if len(plan.probes) else event.readings[:0])
                yield Advanced(0.9 * event.done, 0, event.readings[:0, :0])
        self._readings = np.concatenate(curves)

        sizes = [np.linalg.norm(state / unit) for state in self._states]
        if len(plan.probes):
            errors.append(np.abs(self._readings[:, -2:]).max())
            sizes.append(max(*sizes, np.linalg.norm(weights[0])))
        return all(error <= SERIES_TAIL * size for error, size in zip(errors, sizes, strict=True))

    def results(self) -> Iterator[Event]:
        yield Advanced(0.95, 0, self._readings[:, :-2])
        for index in range(len(self._states)):
            yield Reached(index, self._modal.coordinates.field(self._states.pop(0)))

    def _stepper(self, readers: Array, rows: int) -> Recurrences:
        units = np.repeat(np.eye(len(self._data)), self._sums.size, axis=1)
        sums = np.tile(self._sums.reshape(-1), len(self._data))
        return Recurrences(
            self._discrete,
            self._pool,
            rows,
            sums=sums,
            products=np.zeros_like(sums),
            initial=units[0],
            shapes=units[1:],
            readers=readers.reshape(len(readers), len(sums)),
            modal=self._modal,
        )

    def _readers(self, weights: Array) -> Array:
        """Return each probe's weights on the nodes, and two more for the series' last terms."""
        terms = self._shape[-1]
        across, along = self._modal.coordinates.readers(self._discrete)
        moments = [
            [self._moments(np.outer(first, second) * datum, terms) for datum in self._data]
            for first, second in zip(across, along, strict=True)
        ]
        tails = weights[None, ..., None] * np.eye(terms)[-2:, None, None]
        return np.asarray(np.concatenate([moments, tails]) @ self._to_series)

    def _moments(self, weights: Array, terms: int) -> Array:
        sums = np.zeros((self._parts, self._shape[1], terms, RUN))

        def work(part: int) -> None:
            rows = slice(*share(len(weights), part, self._parts))
            scratch = np.empty((3, RUN))
            add_moments(sums[part], weights[rows], self._across[rows], self._along, scratch)

        self._pool.run(work, self._parts)
        return np.asarray(sums.sum(axis=(0, -1)))

    def _filled(self, state: Array, series: Array) -> Array:
        def work(part: int) -> None:
            rows = slice(*share(len(state), part, self._parts))
            scratch = np.empty((3, RUN))
            for own, datum in zip(series, self._data, strict=True):
                add_series(state[rows], own, datum[rows], self._across[rows], self._along, scratch)

        self._pool.run(work, self._parts)
        return state
