"""Reads the coefficients, the memory terms and the releases."""

import math

import numpy as np

from solver.core.errors import Faults
from solver.formula import Number, evaluate
from solver.formula.tree import ZERO
from solver.problem.memory import WIDEST_SPREAD, Lognormal, PowerLaw, kind_of
from solver.problem.model import Datum, Medium, MemoryTerm, Model, PointSource
from solver.problem.outputs import check_point
from solver.problem.reader import Reader
from solver.spec import media
from solver.spec.values import PerAxis

_CURVATURES = {"cartesian": 0, "cylindrical": 1, "spherical": 2}


def read_medium(reader: Reader, alpha: Datum) -> Medium:
    problem = reader.problem
    terms = _own_power_law(reader, alpha)
    terms += [_term(reader, f"problem.memory[{i}]", each) for i, each in enumerate(problem.memory)]
    cross = getattr(problem.kappa, "xy", None) or 0.0
    across = reader.coefficient("problem.kappa.xy", cross, reader.constant)
    return Medium(
        storage=reader.coefficient("problem.storage", problem.storage, reader.not_negative),
        decay=reader.coefficient("problem.decay", problem.decay, reader.decay),
        kappa=_kappa(reader),
        cross=None if across.tree == ZERO else across,
        velocity=_velocity(reader),
        memory=tuple(term for term in terms if term.beta.tree != ZERO),
        immobile_decay=reader.not_negative("problem.immobile_decay", problem.immobile_decay),
        clean_start=problem.immobile_start == "clean",
        reaction=_reaction(reader),
        releases=tuple(
            _release(reader, f"problem.releases[{i}]", each)
            for i, each in enumerate(problem.releases)
        ),
        curvature=_CURVATURES[problem.geometry],
        conservative=bool(problem.conservative),
        entering={},
    )


def _own_power_law(reader: Reader, alpha: Datum) -> list[MemoryTerm]:
    problem = reader.problem
    beta = reader.coefficient("problem.beta", problem.beta, reader.not_negative)
    tempering = reader.not_negative("problem.tempering", problem.tempering)
    if problem.alpha is not None:
        return [MemoryTerm("problem", PowerLaw(tempering), beta, alpha)]
    if beta.tree != ZERO and not (problem.memory and problem.beta == 1):
        left = "no such term" if problem.memory else "the classical equation"
        reader.faults.add(
            alpha.field,
            "it is missing; give the order of the power law, between 0 and 1, or set "
            f"problem.beta to 0 for {left}",
        )
    elif problem.tempering != 0:
        reader.faults.add(
            "problem.tempering",
            "it tempers the power law of problem.alpha, and there is none; remove it, or put it "
            "into its term of problem.memory",
        )
    return []


def _term(reader: Reader, field: str, given: media.Memory) -> MemoryTerm:
    beta = reader.coefficient(f"{field}.beta", given.beta, reader.not_negative)
    kind = kind_of(given, lambda name: reader.not_negative(f"{field}.{name}", getattr(given, name)))
    if isinstance(kind, PowerLaw):
        assert given.alpha is not None
        alpha = reader.datum(f"{field}.alpha", given.alpha, reader.variables)
        return MemoryTerm(field, kind, beta, alpha)
    if given.tempering != 0:
        reader.faults.add(f"{field}.tempering", "only a power law has one; remove it")
    if isinstance(kind, Lognormal) and kind.spread > WIDEST_SPREAD:
        reader.faults.add(
            f"{field}.spread",
            f"got {kind.spread:g}, but it is the deviation of ln(rate); give at most "
            f"{WIDEST_SPREAD:g}, or take a power law",
        )
    return MemoryTerm(field, kind, beta if kind.rate else Datum(beta.field, ZERO))


def _kappa(reader: Reader) -> tuple[Datum, ...]:
    kappa = reader.problem.kappa
    if not isinstance(kappa, PerAxis):
        return (reader.coefficient("problem.kappa", kappa, reader.dispersion),) * len(reader.axes)
    found = []
    for axis in reader.axes:
        field, given = f"problem.kappa.{axis}", getattr(kappa, axis)
        if given is None:
            reader.faults.add(field, "it is missing; give κ for each axis, or one number for all")
            found.append(Datum(field, Number(math.nan)))
        else:
            found.append(reader.coefficient(field, given, reader.dispersion))
    return tuple(found)


def _velocity(reader: Reader) -> tuple[Datum, ...]:
    velocity = reader.problem.velocity
    if isinstance(velocity, PerAxis):
        given = {f"problem.velocity.{axis}": getattr(velocity, axis) or 0.0 for axis in "xy"}
    else:
        given = {"problem.velocity": velocity, "problem.velocity.y": 0.0}
    fields = list(given)[: len(reader.axes)]
    return tuple(reader.coefficient(field, given[field], reader.constant) for field in fields)


def _reaction(reader: Reader) -> Datum | None:
    field, given = "problem.reaction", reader.problem.reaction
    if given is None:
        return None
    if "u" in reader.problem.parameters:
        reader.faults.add(field, "here u is the solution; give the parameter u another name")
        return None
    reaction = reader.datum(field, given, ("u", *reader.variables))
    return None if reaction.tree == ZERO else reaction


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
                faults.add(release.rate.field, "its mass from t = 0 is infinite; start it later")
    faults.raise_any()
