"""Reads the coefficients, the memory terms and the releases."""

import math
from dataclasses import replace

import numpy as np

from solver.core.errors import Faults
from solver.formula import Number, Symbol, bind, evaluate
from solver.formula.derivatives import product, total
from solver.formula.tree import ZERO
from solver.problem.dispersivity import read_dispersivity, with_dispersion
from solver.problem.flow import read_flow
from solver.problem.isotherms import read_isotherm
from solver.problem.memory import WIDEST_SPREAD, Lognormal, PowerLaw, kind_of
from solver.problem.model import PARTNER, Datum, Medium, MemoryTerm, Model, PointSource
from solver.problem.outputs import check_point
from solver.problem.reader import Reader
from solver.spec import media
from solver.spec.values import PerAxis

_CURVATURES = {"cartesian": 0, "cylindrical": 1, "spherical": 2}


def read_medium(reader: Reader, alpha: Datum) -> Medium:
    problem, path = reader.problem, reader.path
    terms = _own_power_law(reader, alpha)
    terms += [_term(reader, f"{path('memory')}[{i}]", e) for i, e in enumerate(problem.memory)]
    cross = getattr(problem.kappa, "xy", None) or 0.0
    across = reader.coefficient(f"{path('kappa')}.xy", cross, reader.constant)
    storage = reader.coefficient(path("storage"), problem.storage, reader.not_negative)
    sorption = None
    if problem.sorption is not None:
        sorption, factor = read_isotherm(reader, path("sorption"), problem.sorption)
        storage = Datum(storage.field, bind(total(storage.tree, factor), {}))
    medium = Medium(
        storage=storage,
        decay=reader.coefficient(path("decay"), problem.decay, reader.decay),
        kappa=_kappa(reader),
        cross=None if across.tree == ZERO else across,
        velocity=_velocity(reader),
        memory=tuple(term for term in terms if term.beta.tree != ZERO),
        immobile_decay=reader.not_negative(path("immobile_decay"), problem.immobile_decay),
        immobile_start=_immobile_start(reader),
        sorption=sorption,
        reaction=_reaction(reader),
        releases=tuple(
            _release(reader, f"{path('releases')}[{i}]", each)
            for i, each in enumerate(problem.releases)
        ),
        curvature=_CURVATURES[problem.geometry],
        conservative=bool(problem.conservative),
        entering={},
        flow=None,
    )
    dispersivity = read_dispersivity(reader)
    if problem.flow:
        flow, injected = read_flow(reader, dispersivity)
        return replace(medium, flow=flow, releases=(*medium.releases, *injected))
    return with_dispersion(reader, medium, dispersivity) if dispersivity else medium


def _immobile_start(reader: Reader) -> Datum | None:
    field, given = reader.path("immobile_start"), reader.problem.immobile_start
    if given == "equilibrium":
        return None
    return reader.datum(field, 0.0 if given == "clean" else given, reader.axes, {"t": 0.0})


def _own_power_law(reader: Reader, alpha: Datum) -> list[MemoryTerm]:
    problem = reader.problem
    beta = reader.coefficient(reader.path("beta"), problem.beta, reader.not_negative)
    tempering = reader.not_negative(reader.path("tempering"), problem.tempering)
    if problem.alpha is not None:
        return [MemoryTerm("problem", PowerLaw(tempering), beta, alpha)]
    if beta.tree != ZERO and not (problem.memory and problem.beta == 1):
        left = "no such term" if problem.memory else "the classical equation"
        whose = f" for {reader.species}" if reader.species else ""
        reader.faults.add(
            alpha.field,
            f"it is missing{whose}; give the order of the power law, between 0 and 1, or set "
            f"problem.beta to 0 for {left}",
        )
    elif problem.tempering != 0:
        reader.faults.add(
            reader.path("tempering"),
            "it tempers the power law of problem.alpha, and there is none; remove it, or put it "
            "into its term of problem.memory",
        )
    return []


def _term(reader: Reader, field: str, given: media.Memory) -> MemoryTerm:
    beta = reader.coefficient(f"{field}.beta", given.beta, reader.not_negative)
    isotherm, factor = read_isotherm(reader, f"{field}.isotherm", given.isotherm)
    if not isotherm and given.isotherm is not None:
        beta = Datum(beta.field, bind(product(beta.tree, factor), {}))
    kind = kind_of(given, lambda name: reader.not_negative(f"{field}.{name}", getattr(given, name)))
    if isinstance(kind, PowerLaw):
        assert given.alpha is not None
        alpha = reader.datum(f"{field}.alpha", given.alpha, reader.variables)
        return MemoryTerm(field, kind, beta, alpha, isotherm)
    if given.tempering != 0:
        reader.faults.add(f"{field}.tempering", "only a power law has one; remove it")
    if isinstance(kind, Lognormal) and kind.spread > WIDEST_SPREAD:
        reader.faults.add(
            f"{field}.spread",
            f"got {kind.spread:g}, but it is the deviation of ln(rate); give at most "
            f"{WIDEST_SPREAD:g}, or take a power law",
        )
    return MemoryTerm(field, kind, beta if kind.rate else Datum(beta.field, ZERO), None, isotherm)


def _kappa(reader: Reader) -> tuple[Datum, ...]:
    kappa, path = reader.problem.kappa, reader.path("kappa")
    check = (
        reader.not_negative
        if reader.problem.dispersivity or reader.stays_in_place
        else reader.dispersion
    )
    if not isinstance(kappa, PerAxis):
        return (reader.coefficient(path, kappa, check),) * len(reader.axes)
    found = []
    for axis in reader.axes:
        field, given = f"{path}.{axis}", getattr(kappa, axis)
        if given is None:
            reader.faults.add(field, "it is missing; give κ for each axis, or one number for all")
            found.append(Datum(field, Number(math.nan)))
        else:
            found.append(reader.coefficient(field, given, check))
    return tuple(found)


def _velocity(reader: Reader) -> tuple[Datum, ...]:
    velocity, path = reader.problem.velocity, reader.path("velocity")
    given = {f"{path}.{axis}": getattr(velocity, axis, None) or 0.0 for axis in reader.axes}
    if not isinstance(velocity, PerAxis):
        given = {path: velocity, **dict.fromkeys(list(given)[1:], 0.0)}
    return tuple(reader.coefficient(field, each, reader.constant) for field, each in given.items())


def _reaction(reader: Reader) -> Datum | None:
    field, given = reader.path("reaction"), reader.problem.reaction
    if given is None:
        return None
    tree = reader.of_the_solution(field, given, (*reader.variables, *reader.names)).tree
    symbols = {n: Symbol("u" if n == reader.species else PARTNER + n) for n in reader.names}
    return None if tree == ZERO else Datum(field, bind(tree, symbols))


def _release(reader: Reader, field: str, given: media.Release) -> PointSource:
    at = tuple(reader.constant(f"{field}.at[{n}]", each) for n, each in enumerate(given.at))
    if given.rate is not None:
        return PointSource(field, at, 0.0, 0.0, reader.datum(f"{field}.rate", given.rate, ("t",)))
    mass = reader.constant(f"{field}.mass", given.mass or 0.0)
    return PointSource(field, at, mass, reader.not_negative(f"{field}.t", given.t or 0.0), None)


def check_releases(model: Model) -> None:
    faults = Faults()
    for release in model.medium.releases:
        with faults.catching():
            check_point(list(release.at), model, f"{release.field}.at")
            for direction, at in zip(model.directions, release.at, strict=True):
                for side, end in zip(direction.sides, (direction.low, direction.high), strict=True):
                    if at == end and side.b == 0:
                        faults.add(
                            f"{release.field}.at",
                            f"it lies on {side.name}, whose given value takes it all away; give "
                            'that side {"open": 0}, or in place of 0 the concentration of the '
                            "water that enters there",
                        )
        if model.medium.stays_in_place:
            faults.add(
                release.field,
                f"{model.name} stays in place, so this would pile up at a point; give it "
                '"releases": [], and a source or initial values with a width',
            )
        if release.t >= model.end:
            faults.add(
                f"{release.field}.t",
                f"{release.t:g} is not before T = {model.end:g}; lower it, or raise problem.T",
            )
        if release.rate and release.rate.tree.symbols - {"t"}:
            faults.add(release.rate.field, "it varies in space through alpha; give a formula of t")
        elif release.rate:
            times = model.end * np.array([1e-100, 1e-50])
            sooner, later = np.abs(times * evaluate(release.rate.tree, t=times))
            if sooner > later / 2 > 0:
                faults.add(
                    release.rate.field,
                    "its mass from t = 0 is infinite, or comes too soon to follow; start it later, "
                    "and give any mass that came before as a release of its own",
                )
    faults.raise_any()
