"""Long lists and mappings: the length is checked before the items, and a few faults are enough.

Pydantic would go on to the last item, at a kilobyte or two for each fault.
"""

from functools import partial
from itertools import islice
from typing import Any

from pydantic import BaseModel, ValidationError, ValidatorFunctionWrapHandler
from pydantic_core import InitErrorDetails, PydanticCustomError, PydanticKnownError, core_schema

# Items that are checked together. Nested lists multiply their faults, so this is small.
FEW = 16
_GUARDED = "tfmid_guarded"
# Keys of a core schema that hold no schemas for validation.
_OPAQUE = ("metadata", "serialization", "default")


def guard_lengths(schema: object) -> None:
    """Put a guard around each list and mapping within a core schema, unless it has one."""
    if isinstance(schema, list | tuple):
        for each in schema:
            guard_lengths(each)
    elif isinstance(schema, dict):
        kind = schema.get("type")
        is_schema = isinstance(kind, str)  # and no mapping of fields or choices by name
        if is_schema and _GUARDED in schema.get("metadata", ()):
            return
        guard_lengths(
            [inner for key, inner in schema.items() if not (is_schema and key in _OPAQUE)]
        )
        if kind in ("list", "dict"):
            guard = partial(_list if kind == "list" else _mapping, schema.get("max_length"))
            inner = schema.copy()
            schema.clear()
            schema.update(
                core_schema.no_info_wrap_validator_function(guard, inner, metadata={_GUARDED: True})
            )


def with_few_unknown_keys(part: type[BaseModel], given: object) -> object:
    if not isinstance(given, dict) or len(given) <= FEW + len(part.model_fields):
        return given
    known = {field.alias or name for name, field in part.model_fields.items()}
    unknown = islice((key for key in given if key not in known), FEW)
    return {key: given[key] for key in (*(known & given.keys()), *unknown)}


def _list(most: int | None, given: object, check: ValidatorFunctionWrapHandler) -> Any:
    if not isinstance(given, list | tuple):
        return check(given)
    _require_at_most(most, len(given), "List")
    checked = []
    # The last piece takes the rest, so that none is under the list's least length.
    starts = range(0, max(len(given) - FEW + 1, 1), FEW)
    for start in starts:
        try:
            checked += check(given[start : None if start == starts[-1] else start + FEW])
        except ValidationError as error:
            raise _shifted(error, start) if start else error from None
    return checked


def _mapping(most: int | None, given: object, check: ValidatorFunctionWrapHandler) -> Any:
    if not isinstance(given, dict):
        return check(given)
    _require_at_most(most, len(given), "Dictionary")
    entries = iter(given.items())
    checked = check(dict(islice(entries, FEW)))
    while piece := dict(islice(entries, FEW)):
        checked |= check(piece)
    return checked


def _require_at_most(most: int | None, length: int, kind: str) -> None:
    if most is not None and length > most:
        raise PydanticKnownError(
            "too_long", {"field_type": kind, "max_length": most, "actual_length": length}
        )


def _shifted(error: ValidationError, start: int) -> ValidationError:
    """Return the faults of a piece, at their places in the whole list."""
    faults = [
        InitErrorDetails(
            type=PydanticCustomError(each["type"], each["msg"]),
            loc=(start + int(each["loc"][0]), *each["loc"][1:]),
            input=each["input"],
        )
        for each in error.errors(include_url=False)
    ]
    return ValidationError.from_exception_data(error.title, faults)
