"""Each scenario as an experiment, for one model; and what makes one unacceptable."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver import methods
from solver.analysis.experiment.calibration import Calibration, read_calibration
from solver.analysis.experiment.definition import Experiment
from solver.analysis.experiment.own_values import Values, blaming, read_own_values
from solver.analysis.experiment.probes import check_as_a_probe
from solver.analysis.prediction.distributions import quantiles
from solver.core.errors import Faults, SpecError, refusal
from solver.core.limits import Limits
from solver.problem.reading import read_model, read_species
from solver.results.records import Preview
from solver.spec.advice import for_unused
from solver.spec.media import Probe, as_probe
from solver.spec.parts import Mesh, Options, Output, Spec, changed, curves_asked
from solver.spec.prediction import Scenario
from solver.spec.schemes import AUTO


class Hypothesis(NamedTuple):
    """One model's problem, with a value for each shared name. Those that are `free` will change.

    `foreign` are the names that only other models have.
    """

    spec: Spec
    shared: Values
    free: Collection[str]
    foreign: Collection[str] = ()


@dataclass(frozen=True)
class Case:
    """One scenario under one hypothesis. Its experiment is read at no times as yet.

    `probes` has one for each curve, so one that names no species stands there for each of them.
    """

    field: str
    scenario: Scenario
    probes: list[Probe]
    experiment: Experiment
    calibration: Calibration
    preview: Preview

    @property
    def acting(self) -> set[str]:
        return self.experiment.sources() | self.calibration.names

    def read_once(self) -> Experiment:
        """Return the experiment that reads each probe at the end."""
        count = len(self.probes)
        return replace(
            self.experiment, probes=np.arange(count), t=np.full(count, self.scenario.end)
        )

    def check_at(self, values: Values) -> None:
        """Raise `SpecError` if the problem or the calibration is not valid at these values."""
        experiment = self.experiment
        self.calibration.at(experiment.shared | values)
        points = [probe.at for probe in self.probes]
        read_model(experiment.spec_at(values).problem, experiment.limits, points)


def cases_of(hypothesis: Hypothesis, limits: Limits) -> list[Case]:
    """Raises `SpecError`."""
    faults, cases = Faults(), []
    for number, scenario in enumerate(hypothesis.spec.predict or ()):
        with faults.catching():
            cases.append(_case(f"predict[{number}]", scenario, hypothesis, limits))
    faults.raise_any()
    return cases


def _case(field: str, scenario: Scenario, hypothesis: Hypothesis, limits: Limits) -> Case:
    spec, shared, free, foreign = hypothesis
    given = {n: each for n, each in (scenario.parameters or {}).items() if n not in foreign}
    own = read_own_values(f"{field}.parameters", given, shared, limits)
    calibration = read_calibration(field, scenario, shared, own, limits)
    calibration.at(shared)
    probes = curves_asked(changed(spec, output={"probes": scenario.probes}))
    values = shared | own.at(shared)
    limits.enforce("probes", len(probes), f"{field}.probes", "ask for fewer")
    problem = spec.problem.model_copy(update={"parameters": values, "T": scenario.end})
    with blaming(field, "in this scenario"):
        models = read_species(problem, limits, [probe.at for probe in probes])
    if timed := [name for name, names in models[0].used.items() if "T" in names]:
        raise refusal(
            timed[0],
            f"it holds T, which {field} would change, and this formula with it; write a number or "
            "a parameter in its place",
        )
    used = values.keys() - models[0].unused_parameters
    own.require_used(used | calibration.written)
    for number, probe in enumerate(map(as_probe, scenario.probes)):
        check_as_a_probe(probe, spec, models, f"{field}.probes[{number}]")

    # A mesh of the user's own was made for other times and places, so a scenario finds its own.
    plain = changed(
        spec,
        problem=problem.model_copy(
            update={"parameters": {n: values[n] for n in values if n in used}}
        ),
        output=Output(probes=[each.model_copy(update={"threshold": None}) for each in probes]),
        options=Options(adaptive=True),
        mesh=Mesh(),
        scheme=AUTO,
        **dict.fromkeys(("fit", "uncertain", "predict")),
    )
    with blaming(field, "in this scenario"):
        preview = methods.prepare(plain, limits).preview()
    unread = np.zeros(0, int), np.zeros(0)
    experiment = Experiment(plain, models, True, own, shared, free, *unread, limits)
    return Case(field, scenario, probes, experiment, calibration, preview)


def check_distributions(spec: Spec, cases: list[Case]) -> None:
    """Refuse one that no scenario depends on, or that leaves the valid range by itself."""
    faults = Faults()
    for name, given in (spec.uncertain or {}).items():
        depending = [case for case in cases if name in case.acting]
        if not depending:
            faults.add(
                f"uncertain.{name}", f"no scenario depends on this parameter; {for_unused(name)}"
            )
        for value in quantiles(given, np.array([0.0, 1.0])).tolist():
            try:
                for case in depending:
                    case.check_at({name: value})
            except SpecError as error:
                faults.add(
                    f"uncertain.{name}",
                    f"its draws reach {value:.3g}, which is not valid; narrow it, or take "
                    f"lognormal or uniform to keep within a range. There, {error.faults[0].field}: "
                    f"{error.faults[0].message}",
                )
                break
    faults.raise_any()
