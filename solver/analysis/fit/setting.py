"""One fit, accepted: its unknowns, its readings, and the spec that a trial solves."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver import methods
from solver.analysis.fit.calibration import Calibration, read_calibrations
from solver.analysis.fit.checks import check_count, check_effects, check_readings
from solver.analysis.fit.models import Candidate, Ranges, Values
from solver.analysis.fit.observations import Observations
from solver.analysis.fit.scales import from_unit_cube
from solver.core.arrays import Array, Indices
from solver.core.errors import ResultWarning, SpecError, refusal
from solver.core.limits import Limits
from solver.methods import Prepared
from solver.problem.model import Model
from solver.problem.reading import read_model
from solver.problem.side_warnings import outlet_warnings
from solver.spec.media import Probe, as_probe
from solver.spec.parts import Spec, changed, with_values
from solver.transform.column import Column

_USUAL_STARTS = 4
# A profile has a probe at each reading, so a fit may have this many times the limit on probes.
_PLACES_A_PROBE = 10
_TRIES = 16
# A smaller tolerance is beyond the inversion of a transform.
_FINEST_INVERSION = 1e-8


@dataclass(frozen=True)
class Setting:
    """`given` are the starts that the user gave, and `feasible` values at which all can be read.

    `prepared` is the problem with those, and the spec's own output. `probing` has a probe for each
    place instead: a reading is that of the probe `probes[reading]`. `constants` are all values.
    """

    candidate: Candidate
    observations: Observations
    calibrations: list[Calibration]
    bounds: Ranges
    given: Values
    feasible: Values
    constants: Values
    starts: int
    prepared: Prepared
    probing: Spec
    probes: Indices
    limits: Limits
    warnings: list[ResultWarning]

    @property
    def searches_widely(self) -> bool:
        return self.starts > 1 or len(self.given) < len(self.bounds)

    @property
    def orders(self) -> list[str]:
        return self.used_in("alpha")

    @property
    def even(self) -> list[str]:
        """These are searched on a linear scale, although their bounds start at 0."""
        return self.used_in("alpha", "spread")

    @cached_property
    def unknowns(self) -> list[str]:
        """These fitted parameters are the problem's, and not only a calibration's."""
        return [name for name in self.bounds if name in self.probing.problem.parameters]

    @cached_property
    def column(self) -> Column | None:
        """It gives the readings in closed form, if they have one."""
        if not self.prepared.adaptive or (self.probing.tolerance or 1) < _FINEST_INVERSION:
            return None
        probes = [as_probe(each) for each in self.probing.output.probes]
        return Column.of(self.probing.problem, self.unknowns, probes, self.limits)

    def used_in(self, *fields: str) -> list[str]:
        """Return the unknowns in those fields of the problem, or of its memory terms."""
        used = self.prepared.model.used
        chosen = [used[field] for field in used if set(fields) & set(field.split(".")[1:])]
        return [name for name in self.bounds if any(name in each for each in chosen)]

    def with_values(self, spec: Spec, values: Values) -> Spec:
        """Put values into a spec, leaving out those that only a calibration uses."""
        return with_values(spec, {n: v for n, v in values.items() if n in spec.problem.parameters})

    def readings_of(self, u: Array, series: Indices, values: Values) -> Array:
        """Return what the instruments of those series show. Raises `SpecError`."""
        known = self.constants | values
        scales, backgrounds = np.array([each.at(known) for each in self.calibrations]).T
        return np.asarray(scales[series] * u + backgrounds[series])


def accept(candidate: Candidate, observations: Observations, limits: Limits) -> Setting:
    """Check one model's fit, and prepare its trials. Raises `SpecError`."""
    spec = candidate.spec
    fit = spec.fit
    assert fit
    bounds, constants = fit.parameters, spec.problem.parameters
    calibrations = read_calibrations(fit, [*constants, *bounds], limits)
    given = {name: constants[name] for name in bounds if name in constants}
    feasible, model = _feasible(candidate, given, calibrations, limits)

    calibration_only = {n for c in calibrations for n in c.names} & set(model.unused_parameters)
    values = {n: value for n, value in (constants | feasible).items() if n not in calibration_only}
    prepared = methods.prepare(changed(spec, fit=None, problem={"parameters": values}), limits)
    if spec.tolerance and not prepared.adaptive:
        raise refusal(
            "tolerance",
            f"it cannot go with fit: {spec.scheme} then keeps to one mesh, and warns if that is "
            "too coarse; remove tolerance, or leave the scheme to auto",
        )
    prepared.preview()
    check_effects(fit, prepared, limits)
    check_readings(fit, observations, prepared.model)
    check_count(observations, len(bounds))

    places = [
        (fit.data[curve.series].quantity, *place)
        for curve in observations.curves
        for place in curve.places[: None if curve.is_profile else 1].tolist()
    ]
    numbers = {place: number for number, place in enumerate(dict.fromkeys(places))}
    if len(numbers) > (most := _PLACES_A_PROBE * limits.probes):
        raise refusal(
            "fit.data",
            f"{len(numbers):,} places are over the limit of {most:,} ({_PLACES_A_PROBE} times "
            "TFMID_MAX_PROBES); thin the profiles out",
        )
    limits = limits.model_copy(update={"probes": most})
    repeats = [
        n for c in observations.curves for n in ([1] * len(c.t) if c.is_profile else [len(c.t)])
    ]
    probes = [Probe(at=at, quantity=quantity) for quantity, *at in numbers]
    probing = _probing(prepared, probes, observations.t)
    probed = methods.prepare(probing, limits)
    probed.preview()
    doubts = list(observations.warnings)
    if not any(outlet_warnings(prepared.model, prepared.probes)):
        doubts += outlet_warnings(probed.model, probed.probes)
    return Setting(
        candidate=candidate,
        observations=observations,
        calibrations=calibrations,
        bounds=bounds,
        given=given,
        feasible=feasible,
        constants=constants,
        starts=fit.starts or _USUAL_STARTS,
        prepared=prepared,
        probing=probing,
        probes=np.repeat([numbers[place] for place in places], repeats),
        limits=limits,
        warnings=doubts,
    )


def _feasible(
    candidate: Candidate, given: Values, calibrations: list[Calibration], limits: Limits
) -> tuple[Values, Model]:
    refusals = []
    for values in _tries(candidate, given):
        problem = with_values(candidate.spec, values).problem
        try:
            for calibration in calibrations:
                calibration.at(problem.parameters)
            return values, read_model(problem, limits)
        except SpecError as error:
            refusals.append(error)
    raise refusals[0]


def _tries(candidate: Candidate, given: Values) -> Iterator[Values]:
    """The middle of the bounds may be no valid problem, as where two parameters make an order."""
    assert candidate.spec.fit
    ranges = candidate.spec.fit.parameters | candidate.likely
    free = {name: each for name, each in ranges.items() if name not in given}
    others = np.random.default_rng(0).random((_TRIES if free else 0, len(free)))
    for shares in [np.full(len(free), 0.5), *others]:
        values = given | from_unit_cube(free, shares, even=[n for n in free if free[n][0] <= 0])
        yield candidate.from_searched({name: values[name] for name in ranges})


def _probing(prepared: Prepared, probes: list[Probe], t: Array) -> Spec:
    """Return the spec on its present mesh, with no output but the probes."""
    points = [each.at if each.quantity == "u" else each for each in probes]
    output = {"probes": points, "times": None, "probe_times": None}
    if prepared.adaptive:
        times = np.unique(np.append(t, 0))
        return changed(prepared.spec, output=output | {"probe_times": times.tolist()})
    mesh, options = {"grading": prepared.mesh.grading}, {"estimate": False}
    return changed(prepared.spec, mesh=mesh, options=options, output=output)
