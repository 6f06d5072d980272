"""Read a spec from plain data, and put Pydantic's complaints in the user's terms."""

import reprlib
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from solver.core.errors import MOST_FAULTS, Fault, SpecError
from solver.spec import advice
from solver.spec.parts import Spec
from solver.spec.sides import Boundary
from solver.spec.values import TAG_MARK, Part

_Part = TypeVar("_Part", bound=Part)

_SHAPES = {
    "problem": '{"alpha": 0.5}',
    "domain": '{"x": [0, 1], "y": [0, 1]}',
    "mesh": '{"nx": 64, "nt": 128}',
    "study": '{"refine": "time", "levels": 4}',
    "schemes": '["qsc-l1+", "adi-qsc-fl1+"]',
    "sweep": '{"order": [0.3, 0.5, 0.7]}',
    "times": "[0.5, 1]",
    "species": '{"PCE": {"decay": 0.1, "yields": {"TCE": 0.79}}, "TCE": {}}',
    "yields": '{"TCE": 0.79}',
    "dispersivity": '{"longitudinal": 10, "transverse": 1}',
    "flow": '{"conductivity": 10, "boundary": {"x_min": {"head": 26}, "x_max": {"head": 20}}}',
    "wells": '[{"at": [460, 180], "rate": -150}]',
    "units": '{"length": "cm", "time": "h", "concentration": "mg/L"}',
    "uncertain": '{"k": {"lognormal": [0.1, 0.5]}}',
    "predict": '[{"probes": [[1]], "until": 10}]',
    "probes": "[[0.5, 0.5]], or [[0.5]] in 1-D",
    **dict.fromkeys(Boundary.model_fields, '{"value": 0}'),
}
_OTHER_NAMES = {
    "retardation": "storage",
    "porosity": "storage",
    **dict.fromkeys(("dispersion", "diffusion", "diffusivity", "d"), "kappa"),
    **dict.fromkeys(("speed", "v"), "velocity"),
    "order": "alpha",
    "capacity": "beta",
    **dict.fromkeys(("solutes", "components", "compounds"), "species"),
    **dict.fromkeys(("adsorption", "freundlich", "langmuir", "isotherm"), "sorption"),
    **dict.fromkeys(("daughters", "products"), "yields"),
    **dict.fromkeys(("k", "hydraulic_conductivity"), "conductivity"),
    "steps": "nt",
    "cells": "nx",
}
# Where the first field is known, a name of other codes stands for what the text says.
_REWRITTEN = {
    **dict.fromkeys(("half_life", "halflife"), ("decay", advice.OF_A_HALF_LIFE)),
    "kd": ("sorption", advice.OF_A_KD),
    "transmissivity": (
        "conductivity",
        "give the aquifer's thickness here, and the transmissivity over that as conductivity",
    ),
    "porosity": ("conductivity", "the porosity is problem.storage"),
    "head": ("inflow", "a head goes in problem.flow.boundary"),
}
# A name is taken for a slip only if it is this much like a field's. Unrelated words reach 0.7.
_ALIKE = 0.74
# In a path, this stands for a name of the user's choice, such as that of a species.
_ANY_NAME = "*"


def parse_spec(data: object) -> Spec:
    """Return the spec that `data` (decoded JSON, TOML or YAML) describes."""
    return parse_part(Spec, data)


def parse_part(kind: type[_Part], data: object) -> _Part:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise SpecError([_fault(kind, each) for each in error.errors()[:MOST_FAULTS]]) from None


def _fault(root: type[Part], error: ErrorDetails) -> Fault:
    path = [part for part in error["loc"] if not str(part).startswith(TAG_MARK)]
    names = [part for part in path if isinstance(part, str)]
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:80]}" for part in path)
    field = field[1:] or "spec"
    return Fault(field=_printable(field), message=_printable(_message(root, error, field, names)))


def _message(root: type[Part], error: ErrorDetails, field: str, names: list[str]) -> str:
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        return _unknown_field(root, tuple(names[:-1]), names[-1][:80])
    shape = _SHAPES.get(names[-1]) if names else '{"problem": {"alpha": 0.5}}'
    if field.startswith("problem.flow.boundary."):
        shape = '{"head": 20}'
    elif field.startswith("uncertain."):
        shape = '{"uniform": [5, 20]}'
    example = f", such as {shape}" if shape else ""
    if kind == "missing":
        return f"this field is required; add it{example}"
    if kind in ("model_type", "dict_type"):
        complaint = f"give an object with named fields{example}"
    elif kind == "too_short" and isinstance(given, dict):
        complaint = f"give at least 1 entry{example}, or leave it out"
    elif kind == "list_type":
        complaint = f"give a list{example}"
    elif kind == "finite_number":
        complaint = advice.for_infinity(field)
    elif kind == "formula_type":
        complaint = advice.for_formula(field, given)
    elif kind.startswith(("float_", "int_")) and (cure := advice.for_number(field, given)):
        complaint = cure
    else:
        complaint = error["msg"].removeprefix("Value error, ").replace(" after validation", "")
        complaint = complaint.replace("Input should", "it should")
    return f"got {_shown(given)}: {complaint[0].lower()}{complaint[1:]}"


def _shown(value: object) -> str:
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    return "null" if value is None else reprlib.repr(value)


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _unknown_field(root: type[Part], parent: tuple[str, ...], name: str) -> str:
    known = [path[-1] for path in _known_paths(root) if _matches(path[:-1], parent)]
    elsewhere = [path for path in _known_paths(root) if path[-1] == name and _is_near_the_top(path)]
    if name == "name" and parent[1:]:
        # A well or a probe that is given a name does not mean the spec's.
        elsewhere = []
    by_lower = {each.lower(): each for each in known}
    by_lower |= {word: field for word, field in _OTHER_NAMES.items() if field in known}
    nearest = get_close_matches(name.lower(), by_lower, n=1, cutoff=_ALIKE)
    if name in ("t", "values") and "value" in known:
        hint = 'a table goes inside the condition, as in {"value": {"t": […], "values": […]}}. The'
    elif name.lower().startswith(("steady", "stationary")):
        hint = f"for a steady state, {advice.UNTIL_STEADY}. The"
    elif name.lower() in _REWRITTEN and _REWRITTEN[name.lower()][0] in known:
        hint = f"{_REWRITTEN[name.lower()][1]}. The"
    elif elsewhere:
        hint = f"did you mean {'.'.join(elsewhere[0])}? The"
    else:
        hint = f"did you mean {by_lower[nearest[0]]!r}? The" if nearest else ""
    return f"unknown field {name!r}; {hint or 'the'} fields here are {', '.join(known)}"


def _is_near_the_top(path: tuple[str, ...]) -> bool:
    return len(path) <= 2 or path[:-1] == ("problem", "flow")


def _matches(pattern: tuple[str, ...], path: tuple[str, ...]) -> bool:
    pairs = zip(pattern, path, strict=False)
    return len(pattern) == len(path) and all(known in (name, _ANY_NAME) for known, name in pairs)


@cache
def _known_paths(root: type[Part]) -> list[tuple[str, ...]]:
    return list(_paths(root, ()))


def _paths(annotation: object, parent: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield (path := (*parent, field.alias or name))
            yield from _paths(field.annotation, path)
    inner = (*parent, _ANY_NAME) if get_origin(annotation) is dict else parent
    for argument in get_args(annotation):
        yield from _paths(argument, inner)
