"""What makes a fit unacceptable before it starts."""

from solver.analysis.fit.observations import Observations
from solver.core.errors import Faults, SolverError, refusal
from solver.core.limits import Limits
from solver.formula import parameter_name_fault
from solver.methods import Prepared
from solver.problem.jumps import jumps
from solver.problem.model import Model
from solver.problem.outputs import check_probe
from solver.problem.reading import read_model
from solver.spec.advice import for_unused
from solver.spec.fit import Fit
from solver.spec.media import Probe
from solver.spec.parts import Spec, with_values


def check_bounds(fit: Fit, spec: Spec) -> None:
    faults = Faults()
    for name, (low, high) in fit.parameters.items():
        field, start = f"fit.parameters.{name[:80]}", spec.problem.parameters.get(name)
        if fault := parameter_name_fault(name):
            faults.add(field, fault)
        elif not high - low > 1e-9 * abs(high):
            faults.add(
                field,
                f"got [{low:g}, {high:g}]; give the lower bound, then a higher one, or remove "
                "this to hold the parameter fixed",
            )
        elif start is not None and not low <= start <= high:
            faults.add(
                field,
                f"the start {start:g} from problem.parameters is outside [{low:g}, {high:g}]; "
                "move it, or widen the bounds",
            )
    faults.raise_any()


def check_readings(fit: Fit, observations: Observations, model: Model) -> None:
    """Refuse readings outside the problem's time and domain."""
    faults = Faults()
    for curve in observations.curves:
        field, series = f"fit.data[{curve.series}]", fit.data[curve.series]
        with faults.catching():
            ends = {*curve.places.argmin(axis=0), *curve.places.argmax(axis=0)}
            for place in curve.places[sorted(ends)].tolist():
                probe = Probe(at=place, quantity=series.quantity)
                check_probe(probe, model, f"{field}.at" if place == series.at else field)
            if (last := curve.t.max()) > model.end * (1 + 1e-12):
                raise refusal(
                    field,
                    f"its times reach {last:.12g}, beyond problem.T = {model.end:g}; raise "
                    "problem.T, and check their units",
                )
    faults.raise_any()


def check_count(observations: Observations, unknowns: int) -> None:
    if observations.count <= unknowns:
        raise refusal(
            "fit.data",
            f"{observations.count} usable readings are too few for {unknowns} parameters; "
            "give more readings than parameters",
        )


def check_effects(fit: Fit, prepared: Prepared, limits: Limits) -> None:
    """Refuse a fitted parameter that is unused, or that the curves cannot follow smoothly."""
    faults = Faults()
    for name, bounds in fit.parameters.items():
        if name not in prepared.spec.problem.parameters:
            continue
        if name in prepared.model.unused_parameters:
            faults.add(
                f"fit.parameters.{name}",
                f"no formula uses this parameter; {for_unused(name)}",
            )
        elif not prepared.adaptive and _moves_a_jump(name, bounds, prepared, limits):
            faults.add(
                f"fit.parameters.{name}",
                f"it moves a jump in time, which the even steps of {prepared.spec.scheme} cannot "
                "follow; take the scheme auto, or set mesh.damping to true",
            )
    faults.raise_any()


def _moves_a_jump(name: str, bounds: list[float], prepared: Prepared, limits: Limits) -> bool:
    if not (before := jumps(prepared.model)) or prepared.mesh.damping or prepared.mesh.breaks:
        return False
    start = prepared.spec.problem.parameters[name]
    moved = start + 1e-6 * (max(bounds, key=lambda bound: abs(bound - start)) - start)
    try:
        model = read_model(with_values(prepared.spec, {name: moved}).problem, limits)
        return jumps(model) != before
    except SolverError:
        return False
