"""Grows a reduced basis on one mesh until the outputs stop moving."""

from collections.abc import Callable
from contextlib import suppress

from solver.core.arrays import Array
from solver.core.errors import SolveError
from solver.problem.memory import Spectrum
from solver.spectral import costs
from solver.spectral.adaptivity.budget import Budget
from solver.spectral.adaptivity.checks.balance import imbalances
from solver.spectral.adaptivity.control import given_steps
from solver.spectral.adaptivity.distance import Distance, distance
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.discrete import Discrete
from solver.spectral.march import Run, march
from solver.spectral.plan import Plan
from solver.spectral.reduced.basis import Basis
from solver.spectral.reduced.medium import ProfiledMedium
from solver.spectral.reduced.steps import Projection
from solver.spectral.step import Stepper

# A basis is compared with one that is this many times smaller, and grows by as much if they differ.
_GROWTH = 1.28
# For the check in time it grows by this factor, so that its error shows in that distance.
_FOR_THE_CHECK = 1.15
# They may differ by this share of what the outputs may err. Below the second, fewer might do.
_ALLOWED, _AMPLE = 0.6, 0.02
# Where it converges slowly, the larger one still errs by about this share of their distance.
_STILL_LEFT = 0.45
# A projection does not conserve mass by itself, so an open balance shows what both would miss.
# It must close to the first share of the tolerance, even if its terms are the second of the solute.
_OF_THE_BALANCE, _LEAST_TERM = 0.1, 1e-5
# A medium with more profiles than this varies too richly for a small basis.
_MOST_PROFILES = 16
# A basis serves two solves, so it is given up only once it has cost as much as so many marches.
_BESIDE_A_MARCH = 3
# Cycles add nothing once the basis solves every frequency. So many in a row show that.
_IDLE_CYCLES = 3


class Reduction:
    """`doubt` is how far the last run may be from the one on all the nodes."""

    def __init__(self, plan: Plan, discrete: Discrete, budget: Budget) -> None:
        self._discrete, self._plan, self._budget = discrete, plan, budget
        self._basis = Basis(discrete, costs.most_vectors(plan, discrete.mesh))
        self._of_the_basis, self._has_served = 0.0, False

    def converged(
        self,
        solve: Callable[[Projection], Run],
        spectrum: Spectrum,
        times: Array,
        goals: list[Goals],
        accuracy: float,
    ) -> Run | None:
        """Return what `solve` gives once the basis errs by far less than `accuracy`, or None.

        The steps are expected to be like those between the `times`.
        """
        basis, plan = self._basis, self._plan
        if not (start := self._start(spectrum)):
            return None
        # An earlier round is still checked in a basis when the budget has given them up.
        expected = self._budget.vectors or costs.usual_vectors(plan)
        wanted = _FOR_THE_CHECK * basis.count if self._has_served else expected
        marching = self._budget.marching_seconds(self._discrete.mesh, spectrum, len(times))
        while True:
            has_grown = self._grow(wanted, times)
            # A basis that is still too small may have modes that grow, or that need short steps.
            with suppress(SolveError):
                run = solve(Projection(basis, basis.count, start))
                times = run.times
                imbalance = imbalances(plan, run, _LEAST_TERM).max(initial=0)
                if imbalance <= _OF_THE_BALANCE * plan.tolerance:
                    apart = self._from_a_smaller(run, start, goals, has_grown)
                    excess = apart.excesses(plan.tolerance).max() * plan.tolerance / accuracy
                    if excess <= _ALLOWED:
                        self._has_served, self.doubt = True, apart.times(_STILL_LEFT)
                        self._budget.vectors = basis.count / (_GROWTH if excess < _AMPLE else 1.1)
                        return run
            if not has_grown or self._of_the_basis > _BESIDE_A_MARCH * marching:
                return None
            wanted = _GROWTH * basis.count

    def unchecked(self, spectrum: Spectrum, times: Array) -> Projection | None:
        """Return a basis of the usual size, which is enough to show how large the outputs are."""
        if not (start := self._start(spectrum)):
            return None
        self._grow(self._budget.vectors, times)
        return Projection(self._basis, self._basis.count, start)

    def _start(self, spectrum: Spectrum) -> Stepper | None:
        """Suit the basis to these zones, and return the state at t = 0; or None if none can."""
        start = Stepper(self._discrete, spectrum)
        if len((medium := ProfiledMedium(start)).profiles) > _MOST_PROFILES:
            return None
        self._basis.suit(medium)
        return start if self._basis.is_loaded else None

    def _grow(self, wanted: float, times: Array) -> bool:
        """Grow by whole cycles, and say whether that reached the `wanted` count."""
        basis = self._basis
        while basis.count < wanted and not (basis.is_full or self._is_complete):
            basis.grow(times)
        seconds = costs.basis_seconds(self._plan, self._discrete.mesh, basis.count)
        self._budget.spend(seconds - self._of_the_basis)
        self._of_the_basis = seconds
        return basis.count >= wanted

    @property
    def _is_complete(self) -> bool:
        last = self._basis.sizes[-1 - _IDLE_CYCLES :]
        return len(last) > _IDLE_CYCLES and last[0] == last[-1]

    def _from_a_smaller(
        self, run: Run, start: Stepper, goals: list[Goals], has_grown: bool
    ) -> Distance:
        """Return how far a smaller basis is from this run, unless this one solves it exactly."""
        basis, plan = self._basis, self._plan
        if not has_grown and self._is_complete:
            return distance(plan, goals, run, run)
        fewer = max((n for n in basis.sizes if _GROWTH * n <= basis.count), default=basis.given)
        smaller = Projection(basis, max(fewer, basis.given + 1), start)
        steps = given_steps(plan, run.times)
        rough = march(
            plan, [self._discrete], run.spectrum, steps, lambda _: None, projection=smaller
        )
        self._budget.spend(rough.seconds)
        return distance(plan, goals, rough, run)
