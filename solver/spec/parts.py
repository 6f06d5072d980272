"""A spec: what to solve, on which mesh, by which scheme, and what to return."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from solver.spec.advice import spells_infinity
from solver.spec.derivation import with_derived_defaults
from solver.spec.fit import Fit
from solver.spec.flow import Dispersivity, Flow, with_dispersivity_defaults
from solver.spec.media import (
    Geometry,
    ImmobileStart,
    Memory,
    PointOrProbe,
    Probe,
    Release,
    as_probe,
)
from solver.spec.prediction import Distribution, Scenario
from solver.spec.schemes import AUTO, SCHEMES, Engine, SourceRule
from solver.spec.sides import Boundary
from solver.spec.species import MOST_SPECIES, Species
from solver.spec.tables import NamedTable
from solver.spec.values import (
    AXES,
    Axis,
    Coefficient,
    Count,
    Dispersion,
    Formula,
    FormulaOrTable,
    Number,
    Part,
    SchemeName,
    Text,
    lower_case,
)

DEFAULT_TOLERANCE, MIN_TOLERANCE = 1e-4, 1e-10
Interval = Annotated[list[Formula], Field(min_length=2, max_length=2)]
_Unit = Annotated[Text, Field(min_length=1, max_length=40)]


class Domain(Part):
    """An interval, with `y` a rectangle, and with `z` too a box."""

    x: Interval = Field(
        description='The lower and upper end of x. "-inf" or "inf" is no end.', examples=[[0, 1]]
    )
    y: Interval | None = Field(None, description="The ends of y. Without it the problem is 1-D.")
    z: Interval | None = Field(None, description="The ends of z, which make it a box. It needs y.")

    @model_validator(mode="after")
    def _axes_in_order(self) -> Self:
        if self.z and not self.y:
            raise ValueError("z is the third axis; add y for a box, or call it y for a section")
        return self

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(axis for axis in AXES if getattr(self, axis))


class Problem(Part):
    """storage·u_t + β·D^α u + further memory = ∇·(κ∇u) − v·∇u − decay·u + f + reaction.

    Coefficients are numbers, or formulas of position and time.
    """

    alpha: FormulaOrTable | None = Field(
        None,
        description="The order α, within [0, 1]: a number, a formula or a table. It is needed "
        "unless `beta` is 0 or there is a `memory`.",
        examples=["0.8 - 0.5*(1 - t)"],
    )
    beta: Formula = Field(1.0, description="The capacity β ≥ 0; 0 is the classical equation.")
    tempering: Formula = Field(0.0, description="A constant λ: the power law ends near t = 1/λ.")
    memory: list[Memory] = Field(
        default_factory=list, max_length=100, description="Further memory terms."
    )
    storage: Formula = Field(1.0, description="The factor of u_t, ≥ 0; 0 is pure subdiffusion.")
    kappa: Dispersion = Field(1.0, description="The dispersion κ > 0, or its tensor.")
    velocity: Coefficient = Field(0.0, description="The velocity along x, or one for each axis.")
    dispersivity: Dispersivity | None = Field(
        None, description="Adds Bear's tensor of the local velocity to κ, whose default is then 0."
    )
    flow: Flow | None = Field(
        None,
        description="In place of `velocity`: the flow is solved, from conductivities and wells. "
        "The velocity is then the Darcy flux, and `storage` the porosity.",
    )
    conservative: StrictBool | None = Field(
        None,
        description="`true` writes ∂(storage·u)/∂t and ∇·(v·u), so that no solute appears or "
        "vanishes with the water. `false` says that storage·u_t and v·∇u are meant, as they are "
        "taken if it is left out.",
    )
    decay: Formula = Field(0.0, description="The rate of first-order decay, ≥ 0.")
    immobile_decay: Formula = Field(0.0, description="Its constant rate in the immobile water.")
    immobile_start: ImmobileStart = Field(
        "equilibrium",
        description="The immobile water starts at `initial` (`equilibrium`), at 0 (`clean`), or "
        "at this formula of position.",
    )
    sorption: Formula | None = Field(
        None,
        description="The sorbed amount in a unit volume that is in equilibrium with u: a formula "
        "of u and position. It adds ∂(sorption)/∂t.",
        examples=["1.3*u^0.7"],
    )
    reaction: Formula | None = Field(
        None, description="A source that is a formula of u, and of any species, as well."
    )
    releases: list[Release] = Field(
        default_factory=list, max_length=1000, description="Sources at points."
    )
    geometry: Annotated[Geometry, BeforeValidator(lower_case)] = Field(
        "cartesian", description="In a cylinder or a sphere, x is the radius."
    )
    periodic: list[Axis] = Field(
        default_factory=list, max_length=3, description="The axes whose ends are joined."
    )
    T: Formula = Field(1.0, description="The final time.")
    domain: Domain = Field(Domain(x=[0, 1], y=[0, 1]), description="Where u lives.")
    initial: Formula = Field(0.0, description="u at t = 0: a formula of position.")
    source: Formula = Field(
        0.0,
        description="f: a formula of position, t and alpha. `auto` derives it from `exact`, with "
        "the initial and boundary data; `auto` in place of one of those derives that alone.",
    )
    exact: Formula | None = Field(None, description="The exact solution, to measure errors by.")
    boundary: Boundary = Field(Boundary(), description="The boundary conditions.")
    species: dict[Text, Species] | None = Field(
        None,
        min_length=1,
        max_length=MOST_SPECIES,
        description="Several solutes, by name. What one leaves out is the problem's.",
    )
    parameters: dict[Text, Number] = Field(
        default_factory=dict,
        max_length=200,
        description="Named numbers, for use in every formula and coefficient.",
    )
    tables: dict[Text, NamedTable] = Field(
        default_factory=dict,
        max_length=200,
        description="Named data, which formulas call as in `up(t - 2)` or `k(x, y)`.",
    )

    @model_validator(mode="before")
    @classmethod
    def _derived_defaults(cls, given: object) -> object:
        return with_dispersivity_defaults(with_derived_defaults(given))


class Mesh(Part):
    """Cells in space and steps in time."""

    nx: Count = Field(64, description="Cells along x.")
    ny: Count | None = Field(None, description="Cells along y; as `nx` if left out.")
    nz: Count | None = Field(None, description="Cells along z; as `ny` if left out.")
    nt: Count = Field(128, description="Time steps.")
    grading: Annotated[Number, Field(ge=1, le=10)] | None = Field(
        None, description="r in t_n = T·(n/nt)^r. `auto` takes 2 or more, a named scheme 1."
    )
    damping: bool | None = Field(
        None, description="Damp the first steps, for rough data. On for `auto` alone."
    )
    breaks: list[Number] = Field(
        default_factory=list,
        max_length=10_000,
        description="Times at which grading and damping start again, beside the jumps found.",
    )


class Options(Part):
    """Details of the method."""

    source_rule: Annotated[SourceRule, BeforeValidator(lower_case)] = Field(
        "midpoint", description="Take f at the middle of a step, or its mean at both ends."
    )
    history_tolerance: Annotated[Number, Field(ge=1e-13, le=1e-2)] | None = Field(
        None, description="Relative error of the fast history's weights; min(1e-8, 0.01/nt²)."
    )
    engine: Annotated[Literal["auto", Engine], BeforeValidator(lower_case)] = Field(
        "auto", description="How the scheme is carried out. All engines give the same numbers."
    )
    adaptive: bool | None = Field(
        None,
        description="Whether `auto` takes the adaptive method, for which `mesh` is only the grid "
        "of the fields. If left out, it does with `tolerance`, or with no mesh.",
    )
    degree: Annotated[Count, Field(le=16)] | None = Field(
        None,
        description="Of the elements of `spectral`, by default 4; the adaptive method's first.",
    )
    estimate: bool | None = Field(
        None, description="Measure the error on a mesh of your own. On for `auto` alone."
    )


class Output(Part):
    """What to keep."""

    times: list[Number] | None = Field(
        None, min_length=1, description="Times of the snapshots; `[T]` if left out."
    )
    probes: list[PointOrProbe] = Field(
        default_factory=list,
        description="Points at which u is recorded over time, such as `[[0.5, 0.5]]`; or "
        '`{"at": [0.5], "quantity": "flux"}` for another quantity.',
    )
    probe_times: list[Number] | None = Field(
        None,
        min_length=1,
        max_length=1_000_000,
        description="Times of the probes' curves, in place of the method's own.",
    )


class Study(Part):
    """A table of errors and orders, on meshes that are halved from `mesh` on."""

    refine: Annotated[Literal["time", "space", "both"], BeforeValidator(lower_case)] = Field(
        "both", description="What is halved from one level to the next."
    )
    levels: Annotated[Count, Field(ge=2, le=24)] = Field(
        4, description="Rows for each scheme. Without `exact`, one more mesh is solved."
    )
    schemes: list[SchemeName] | None = Field(
        None, min_length=1, description="The schemes to compare, in place of `scheme`."
    )
    at: Annotated[Literal["final", "first-step", "worst"], BeforeValidator(lower_case)] = Field(
        "final",
        description="Measure the error at T, after each mesh's first step, or at the worst of all "
        "its steps.",
    )


class Units(Part):
    """Labels for axes, tables and files. No number of the spec is converted."""

    length: _Unit | None = Field(None, description="Of x, y and z, such as `cm`.")
    time: _Unit | None = Field(
        None, description="Of t, such as `h`. A file that gives another unit is converted to it."
    )
    concentration: _Unit | None = Field(None, description="Of u, such as `mg/L`.")


class Spec(Part):
    """A problem, and how to solve it. Only `problem.alpha` is required."""

    name: Text | None = Field(None, max_length=200, description="A label of your choice.")
    description: Text | None = Field(
        None, max_length=10_000, description="Free text, kept with the job and in its files."
    )
    units: Units | None = Field(None, description="Labels for axes, tables and files.")
    problem: Problem = Field(description="The equation and its data.")
    mesh: Mesh = Field(Mesh(), description="Cells and steps.")
    scheme: SchemeName = Field(AUTO, description=f"One of {', '.join(SCHEMES)}, in any case.")
    options: Options = Field(Options(), description="Details of the method.")
    output: Output = Field(Output(), description="Snapshots and probes.")
    tolerance: Annotated[Number, Field(ge=MIN_TOLERANCE, le=0.1)] | None = Field(
        None, description="The relative L2 error to stay below; with no mesh, 1e-4."
    )
    study: Study | None = Field(None, description="Ask for a table of errors and orders.")
    sweep: dict[Text, Annotated[list[Number], Field(min_length=1)]] | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="Values for parameters, by name. Every combination is solved.",
    )
    fit: Fit | None = Field(None, description="Fit parameters to measured curves.")
    uncertain: dict[Text, Distribution] | None = Field(
        None,
        min_length=1,
        max_length=50,
        description="Parameters that are known only roughly, by name, for `predict`.",
    )
    predict: list[Scenario] | None = Field(
        None,
        min_length=1,
        max_length=20,
        description="Scenarios to predict with their bands, from `fit`, `uncertain` or both.",
    )


def is_endless(problem: Problem, axis: str, end: int) -> bool:
    """Say whether the lower (0) or upper (1) end is infinite. A parameter may be called inf."""
    given = getattr(problem.domain, axis)[end]
    if not (isinstance(given, str) and spells_infinity(given)):
        return False
    is_lower = given.strip()[0] in "-−" or "-inf" in given.lower()
    return is_lower != bool(end) and given.strip("+-− \t") not in problem.parameters


def curves_asked(spec: Spec) -> list[Probe]:
    """List a probe for each curve. One that names no species stands for each of them, in order."""
    probes, names = map(as_probe, spec.output.probes), spec.problem.species
    if not names:
        return list(probes)
    return [
        probe.model_copy(update={"species": name})
        for probe in probes
        for name in (names if probe.species is None else [probe.species])
    ]


def changed(spec: Spec, **changes: Any) -> Spec:
    """Return a copy of `spec`. A dict changes those fields of the part that it is given for."""
    for name, change in changes.items():
        if isinstance(change, dict):
            changes[name] = getattr(spec, name).model_copy(update=change)
    return spec.model_copy(update=changes)


def with_values(spec: Spec, values: Mapping[str, float]) -> Spec:
    return changed(spec, problem={"parameters": {**spec.problem.parameters, **values}})
