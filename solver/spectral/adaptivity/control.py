"""Sets up the control that chooses each step."""

import math
from collections.abc import Sequence

import numpy as np

from solver.core.arrays import Array
from solver.problem.jumps import with_outputs
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.kernels.control import STATE, Control
from solver.spectral.plan import Plan
from solver.spectral.species_plan import SpeciesPlan

_FIRST_STEP = 1 / 16
# Events are few if they take at most this share of the steps that can be afforded.
_FEW = 0.1
# Below this tolerance the top mode overstates the error ever more, as that is of a higher order.
_LOOSE = 1e-4


def step_controls(
    plan: Plan, goals: list[Goals] | None, tolerance: float, most: int, stops: Array
) -> list[Control]:
    """Set up a control for each species."""
    own: Sequence[Goals | None] = goals or [None for _ in plan.species]
    events = np.array([peak.release.t + age for peak, age in plan.bends])
    if len(plan.arrival_stops) < _FEW * most:
        events = np.append(events, plan.arrival_stops)
    if len(events := events[events < plan.horizon]):
        stops = with_outputs(events, stops)
    return [step_control(*e, tolerance, most, stops) for e in zip(plan.species, own, strict=True)]


def step_control(
    plan: SpeciesPlan, goals: Goals | None, tolerance: float, most: int, stops: Array
) -> Control:
    """Set up a control of about `most` steps at most. Without `goals` it watches only the field."""
    tolerance *= max(_LOOSE / tolerance, 1) ** 0.2
    kinks = [each.outline["t"] for each in plan.data.signals if each.is_linear]
    # A step may pass over the events of a coefficient that is no product, but ends on a few.
    rests = (each.events for each in plan.data.coefficients.values())
    events = np.concatenate(
        [plan.early_stops, plan.closing_stops, *(e for e in rests if len(e) < _FEW * most)]
    )
    if plan.data.reaction:
        events = np.append(events, plan.data.reaction.events)
    if len(events := events[(events > 0) & (events < plan.horizon)]):
        stops = with_outputs(events, stops)
    settings = {
        "tolerance": tolerance,
        "curve_weight": goals.tolerance / tolerance if goals else 0.0,
        "most_steps": most,
        "on_a_ladder": plan.is_sparse and not plan.data.isotherms,
        **plan.flow_times._asdict(),
        "longest": 1 / plan.growth if plan.growth else math.inf,
        "faintest": plan.faintest,
        "young": plan.young,
        **dict.fromkeys(("step", "first_step"), _FIRST_STEP * plan.stops[1]),
    }
    control = _control(plan, stops, settings)
    if goals and not plan.follows_troughs:
        control.units[:-1], control.units[-1] = goals.snapshots, goals.least_norm
    if goals:
        control.curves[1:] = goals.of_a_step
    return control._replace(kinks=np.unique(np.concatenate(kinks))) if kinks else control


def given_steps(plan: Plan, times: Array) -> list[Control]:
    return [_control(each, times, {"given": True}) for each in plan.species]


def watch_the_unseen(control: Control, plan: SpeciesPlan, goals: Goals) -> None:
    """Have given steps note, in the control's `unseen`, errors that halving would not show."""
    for name, value in plan.flow_times._asdict().items():
        control.state[name] = value
    control.units[:-1], control.units[-1] = goals.snapshots, goals.least_norm


def _control(plan: SpeciesPlan, stops: Array, settings: dict[str, float]) -> Control:
    known = {"solvable": math.inf, "mixing_time": math.inf} | settings
    state = np.array([tuple(known.get(name, 0) for name in STATE.names or ())], STATE)
    units, curves = np.zeros(len(plan.outputs) + 1), np.zeros((6, len(plan.probes)))
    stops, no_kinks = np.array(stops, float), np.zeros(0)
    return Control(state, stops, plan.outputs, plan.starts, no_kinks, units, curves)
