"""The modes engine: without flow, each eigenvector's amplitude is a scalar recurrence.

On a fine mesh, neighbouring modes respond almost alike. So for a patch of them it marches only
nodes, once for unit initial data and once for each term of the forcing, and interpolates. A patch
that its nodes do not resolve is halved, and a small one has each of its modes marched.
"""

import math
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np
from scipy.linalg.blas import dnrm2

from solver.core.arrays import Array, Indices, Mask
from solver.core.threads import ThreadPool
from solver.qsc.discrete import QscDiscrete
from solver.qsc.engines.march import Advanced, Event, Reached, Room, march
from solver.qsc.engines.modal import in_modes
from solver.qsc.engines.patches import ModeRange, Patch
from solver.qsc.engines.recurrences import Recurrences
from solver.qsc.engines.sizes import SERIES_TAIL, batch_size, is_worth_interpolating

# A patch's error may also be this share of what the slower patches would allow. They are dozens.
_SHARE = 1 / 8


def run(discrete: QscDiscrete, pool: ThreadPool, room: Room) -> Iterator[Event]:
    modes = _ModesEngine(discrete, pool, room)
    modal, plan = modes.modal, discrete.plan
    last = plan.steps(plan.mesh.steps - 1, plan.mesh.steps)
    horizon = float(plan.model.end / last.tau[0] * last.scale[0])
    across, along = (ModeRange(each, horizon) for each in (modal.across, modal.along))
    yield from modes.solve(Patch(across, along))
    for index in range(len(modes.states)):
        yield Reached(index, modal.coordinates.field(modes.states.pop(0)))


def _norm(values: Array) -> float:
    """Take the norm by BLAS, whose squares neither overflow nor vanish."""
    return float(dnrm2(values.ravel()))


def _exceed(errors: Array, size: float) -> Mask:
    return ~(errors <= SERIES_TAIL * size)


class _ModesEngine:
    def __init__(self, discrete: QscDiscrete, pool: ThreadPool, room: Room) -> None:
        self._discrete, self._pool, self._plan = discrete, pool, discrete.plan
        self.modal = modal = in_modes(discrete)
        shape = modal.initial.shape
        self.states = [room(index, shape) for index in range(len(discrete.times))]
        self._excited = np.ones(shape, bool) if self._plan.has_remainder else modal.excited()
        self._given = [index for index, datum in enumerate(modal.data) if datum.any()]
        self._readers = modal.coordinates.readers(discrete)
        self._in_all, self._solved = int(np.count_nonzero(self._excited)), 0
        # Of each state, over the patches that are solved.
        self._norms = np.zeros(len(self.states))

    def solve(self, patch: Patch) -> Iterator[Advanced]:
        excited = self._excited[patch.modes]
        count, given = int(np.count_nonzero(excited)), len(self._given)
        if not is_worth_interpolating(self._plan, given, excited.shape, count, self._in_all):
            yield from self._march_modes(patch)
        elif (is_unresolved := (yield from self._interpolate(patch, count))).any():
            for state in self.states:
                state[patch.modes] = 0
            for part in patch.split(is_unresolved):
                yield from self.solve(part)
            return
        self._norms = np.hypot(self._norms, [_norm(state[patch.modes]) for state in self.states])

    def _march_modes(self, patch: Patch) -> Iterator[Advanced]:
        excited = self._excited[patch.modes]
        chosen = np.flatnonzero(excited)
        if not chosen.size:
            return
        for batch in np.array_split(chosen, math.ceil(len(chosen) / batch_size(self._plan))):
            i, j = np.divmod(batch, excited.shape[1])
            i, j = i + patch.across.start, j + patch.along.start
            for event in march(self._discrete, partial(self._of_modes, i, j)):
                if isinstance(event, Reached):
                    self.states[event.index][i, j] = event.state.reshape(-1)[: len(batch)]
                else:
                    done = (self._solved + event.done * len(batch)) / self._in_all
                    yield Advanced(done, event.first, event.readings)
            self._solved += len(batch)

    def _of_modes(self, i: Indices, j: Indices, rows: int) -> Recurrences:
        modal, (across_readers, along_readers) = self.modal, self._readers
        data = [datum[i, j] for datum in modal.data]
        readers = across_readers[:, i] * along_readers[:, j]
        return self._stepper(modal.across[i], modal.along[j], data, readers, rows)

    def _interpolate(self, patch: Patch, count: int) -> Generator[Advanced, None, Mask]:
        """Return which axes are unresolved. If any is, no reading has been passed on."""
        data = [self.modal.data[index][patch.modes] for index in self._given]
        weights, shape = [_norm(datum) for datum in data], (len(data), *patch.node_shape)
        curves, largest = [], _norm(self.modal.initial[patch.modes])
        for event in march(self._discrete, partial(self._of_nodes, patch, data, weights)):
            if isinstance(event, Advanced):
                curves.append(event.readings)
                yield Advanced(self._solved / self._in_all, 0, event.readings[:0])
                continue
            responses = event.state.reshape(-1)[: math.prod(shape)].reshape(shape)
            state = self.states[event.index][patch.modes]
            for datum, response in zip(data, responses, strict=True):
                state += datum * patch.spread(response)
            size = math.hypot(_norm(state), _SHARE * self._norms[event.index])
            errors = np.dot(weights, [patch.tails(response) for response in responses])
            if (is_unresolved := _exceed(errors, size)).any():
                return is_unresolved
            largest = max(largest, size)
        readings = np.concatenate(curves)
        errors = np.abs(readings[:, -2:]).max(axis=0) if readings.size else np.zeros(2)
        if not (is_unresolved := _exceed(errors, largest)).any():
            self._solved += count
            yield Advanced(self._solved / self._in_all, 0, readings[:, :-2])
        return is_unresolved

    def _of_nodes(
        self, patch: Patch, data: list[Array], weights: list[float], rows: int
    ) -> Recurrences:
        """Make the nodes' stepper. With probes, two more readers watch the series' last terms."""
        readers = [
            [patch.gathered(first, datum, second) for datum in data]
            for first, second in zip(*self._readers, strict=True)
        ]
        if readers:
            random = np.random.default_rng(0)
            readers += [
                [each * patch.tail_reader(dim, random) for each in weights] for dim in (0, 1)
            ]
        datum, i, j = np.indices((len(data), *patch.node_shape)).reshape(3, -1)
        across, along = patch.across.nodes.eigenvalues[i], patch.along.nodes.eigenvalues[j]
        units = list(np.eye(len(self.modal.data))[:, self._given][:, datum])
        return self._stepper(across, along, units, np.reshape(readers, (-1, len(datum))), rows)

    def _stepper(
        self, across: Array, along: Array, data: list[Array], readers: Array, rows: int
    ) -> Recurrences:
        return Recurrences(
            self._discrete,
            self._pool,
            rows,
            sums=across + along,
            products=across * along if self._plan.splits else np.zeros_like(across),
            initial=data[0],
            shapes=data[1:],
            readers=readers,
            modal=self.modal,
        )
