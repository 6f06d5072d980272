"""Changes to a spec that are written as NAME=VALUE."""

import re
from collections.abc import Sequence
from copy import deepcopy
from difflib import get_close_matches
from typing import Any

from solver.core.errors import SpecError, refusal
from solver.spec.decoding import decode_spec
from solver.spec.parts import Mesh, Problem, Spec


def with_changes(spec: object, changes: Sequence[str]) -> object:
    """Return a copy of a decoded spec. Raises `SpecError`.

    A name is a parameter, or else a field: `tolerance`, `T`, `mesh.nx`, `fit.data[0].at`.
    """
    if not (changes and isinstance(spec, dict)):
        return spec
    spec = deepcopy(spec)
    for change in changes:
        name, equals, text = (each.strip() for each in change.partition("="))
        if not (name and equals and text):
            raise refusal("--set", f"got {change[:80]!r}; write NAME=VALUE, such as order=0.5")
        *parents, last = _path(spec, name)
        try:
            part: Any = spec
            for key in parents:
                part = part[key] if isinstance(key, int) else part.setdefault(key, {})
            part[last] = _value(text)
        except (TypeError, AttributeError, IndexError, KeyError):
            cure = "the spec has no such part; give the whole of what holds it, as JSON"
            raise refusal(f"--set {name[:80]}", cure) from None
    return spec


def _path(spec: dict[str, Any], name: str) -> list[str | int]:
    keys = re.findall(r"[^.\[\]]+", name) or [name]
    problem = spec.get("problem")
    parameters = problem.get("parameters") if isinstance(problem, dict) else None
    homes = {
        ("problem", "parameters"): list(parameters) if isinstance(parameters, dict) else [],
        (): list(Spec.model_fields),
        ("problem",): list(Problem.model_fields),
        ("mesh",): list(Mesh.model_fields),
    }
    for home, names in homes.items():
        if keys[0] in names:
            return [*home, *(int(key) if key.isdecimal() else key for key in keys)]
    nearest = get_close_matches(keys[0][:80], [n for each in homes.values() for n in each], n=1)
    known = ", ".join(homes["problem", "parameters"]) or "none"
    hint = f"did you mean {nearest[0]}? " if nearest else ""
    message = f"there is no such parameter or field; {hint}The parameters are {known}"
    raise refusal(f"--set {name[:80]}", message)


def _value(text: str) -> object:
    """Read the text as JSON, or as a number, or else as a formula or a word."""
    try:
        return decode_spec(text.encode(errors="replace"), "yaml" if text[0] in "[{" else "json")
    except SpecError:
        if text[0] in "[{":
            raise
        return float(text) if re.fullmatch(r"[-+]?(\d+\.?|\.\d+)(e[-+]?\d+)?", text) else text
