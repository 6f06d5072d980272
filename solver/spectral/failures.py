"""Why a march could not go on, in the user's terms."""

import numpy as np

from solver.core.errors import SolveError
from solver.problem.poles import failure_at_a_pole
from solver.problem.values import describe
from solver.spectral.step import Stepper


class OutOfTime(SolveError):
    """A reaction or an isotherm may be the `field` to blame."""

    def __init__(self, t: float, field: str | None) -> None:
        super().__init__(t, field)
        self._t, self._field = t, field

    def __str__(self) -> str:
        cause = f"{self._field} needs" if self._field else "the data need"
        name = (self._field or "").rpartition(".")[2]
        smoother = f", or make the {name} smoother in u" if name else ""
        return (
            f"{cause} so much work that a solve had only reached t = {self._t:.5g} when its time "
            "was up; write a tolerance in the spec if it has none, which allows as long as "
            f"TFMID_MAX_REFINEMENT_SECONDS does, or take a shorter problem.T{smoother}"
        )


class BlowUp(SolveError):
    def __init__(self, t: float, place: str, field: str) -> None:
        super().__init__(t, place, field)
        self.t, self._place, self.field = t, place, field

    def __str__(self) -> str:
        return (
            f"u blows up at t = {self.t:.5g}, near {self._place}; end problem.T before that, or "
            f"give {self.field} a term that limits its growth"
        )


def failure(stepper: Stepper, start: float, stop: float, growth: float) -> SolveError:
    """Explain a step that could not be taken. The reaction let u grow at the rate `growth`."""
    discrete, u, medium = stepper.discrete, stepper.u, stepper.discrete.plan.model.medium
    t = start if medium.reaction or medium.isotherms else stop
    if of_a_pole := failure_at_a_pole(discrete.plan.model, t):
        return of_a_pole
    if medium.isotherms and (not medium.reaction or stepper.equations.amount_stalls()):
        return SolveError(
            f"{medium.isotherms[0].field} cannot be followed past t = {t:.5g}, where u reaches "
            f"{np.abs(u).max():.3g}; give an isotherm that is finite and rises with u there and "
            "beyond, such as k*u/(K + u)"
        )
    if not discrete.reaction and discrete.transport.has_divergence:
        cure = "spread a jump of problem.velocity over a width, as with tanh"
        if not discrete.plan.adaptive:
            cure = "remove mesh and scheme, so that the adaptive method finds that layer"
        return SolveError(
            f"u grew without bound by t = {t:.6g}, where the flow piles solute up in a layer too "
            f"thin for the mesh; {cure}"
        )
    if not medium.reaction:
        return SolveError(
            f"u overflowed by t = {t:.6g}; scale the data down if they are huge, and else smooth "
            "a coefficient that changes too sharply for the mesh"
        )
    grid, worst = discrete.grid, np.abs(u).argmax()
    indices = zip(grid.axes, np.unravel_index(worst, grid.shape), strict=True)
    place = describe({axis.direction.name: axis.nodes[index] for axis, index in indices})
    if abs(u[worst]) > 1e3 * np.abs(discrete.initial).max() and growth * t > 1e3:
        return BlowUp(t, place, medium.reaction.field)
    return SolveError(
        f"{medium.reaction.field} cannot be followed past t = {t:.5g}, where u is between "
        f"{u.min():.3g} and {u.max():.3g}; make it finite and continuous in u there, as u/(u + K) "
        "and sqrt(max(1 - u, 0)) are"
    )
