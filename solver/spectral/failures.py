"""Why a march could not go on, in the user's terms."""

import numpy as np

from solver.core.errors import SolveError
from solver.formula import bind
from solver.formula.derivatives import derivative
from solver.problem.model import Model
from solver.problem.poles import failure_at_a_pole
from solver.problem.typical import seen
from solver.problem.values import describe
from solver.spec.advice import AND_LESS
from solver.spectral.inlets import OPEN_INSTEAD, loose_inlets
from solver.spectral.step import Stepper
from solver.spectral.young_peak import TRUE_WIDTH, UNBOUNDED, young_peaks

# A reaction whose slope still doubles from the first u to the second has none at 0.
_TRACES = 1e-30, 1e-200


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
    for peak in young_peaks([discrete.plan.model], discrete.plan.briefest):
        if peak.is_unbounded and 0 <= t - peak.release.t < discrete.plan.young:
            return SolveError(f"{peak.field} {UNBOUNDED}. {TRUE_WIDTH}")
    if medium.isotherms and (not medium.reaction or stepper.equations.amount_stalls()):
        return SolveError(
            f"{medium.isotherms[0].field} cannot be followed past t = {t:.5g}, where u reaches "
            f"{np.abs(u).max():.3g}; give an isotherm that is finite and rises with u there and "
            "beyond, such as k*u/(K + u)"
        )
    if not discrete.reaction and discrete.transport.has_divergence:
        cure = f"spread a jump of problem.velocity over a width, as with tanh, {AND_LESS}"
        if not discrete.plan.adaptive:
            cure = "remove mesh and scheme, so that the adaptive method finds that layer"
        return SolveError(
            f"u grew without bound by t = {t:.6g}, where the flow piles solute up in a layer too "
            f"thin for the mesh; {cure}"
        )
    if not medium.reaction and (inlet := next(loose_inlets(discrete.plan), None)):
        return SolveError(
            f"u grew without bound by t = {t:.6g}, as water enters through {inlet.side.name}, "
            f"whose condition hardly says what it brings; give that side {OPEN_INSTEAD}"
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
    if not u.all() and _grows_as_a_root(discrete.plan.model):
        return SolveError(
            f"{medium.reaction.field} lets u grow infinitely fast from 0, which cannot be followed "
            f"past t = {t:.5g}; add a trace to u in its root, as in sqrt(u + 1e-12), if u is to "
            "grow wherever it is 0, and see that the square of that trace gives the same answer"
        )
    return SolveError(
        f"{medium.reaction.field} cannot be followed past t = {t:.5g}, where u is between "
        f"{u.min():.3g} and {u.max():.3g}; make it finite and continuous in u there, as u/(u + K) "
        "and sqrt(max(1 - u, 0)) are"
    )


def _grows_as_a_root(model: Model) -> bool:
    slopes = [derivative(each, "u") for each in model.reactions_alone]
    near, nearer = (
        max((seen(bind(each, {"u": u}), model.region).max(initial=0) for each in slopes), default=0)
        for u in _TRACES
    )
    return bool(nearer > 2 * near)
