"""A spec, as a script builds it, turned into JSON."""

import json
from collections.abc import Iterable, Mapping
from datetime import date, time
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path

from tfmid.errors import Fault, Invalid


def to_json(spec: object) -> bytes:
    """NaN goes through, so that the server refuses it with its place."""
    return json.dumps(_plain(spec, "")).encode()


def _plain(value: object, field: str) -> object:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    if hasattr(value, "tolist"):  # Arrays of NumPy and pandas.
        return _plain(value.tolist(), field)
    if hasattr(value, "model_dump") and not isinstance(value, dict):  # A `Spec`, or its part.
        # A default mesh, once written out, would select another method.
        return _plain(value.model_dump(exclude_none=True, exclude_unset=True), field)
    if hasattr(value, "__array__"):  # Those of xarray.
        return _plain(value.__array__(), field)
    if isinstance(value, Mapping):
        prefix = f"{field}." if field else ""
        entries: dict[str, object] = {}
        for key, item in value.items():
            if key in ("csv", "workbook") and isinstance(item, Path | bytes):
                entries |= _file_entry(item, f"{prefix}{key}")
            else:
                entries[str(key)] = _plain(item, f"{prefix}{key}")
        return entries
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [_plain(item, f"{field}[{n}]") for n, item in enumerate(value)]
    if isinstance(value, date | time) and field.endswith((".origin", ".from", ".to")):
        return value.isoformat()
    cure = 'give a number, a list, or a formula in quotes such as "0.5 + 0.1*t"'
    if not field:
        cure = "give a dict, or the name of an example; `tfmid run` takes a spec's file"
    raise Invalid([Fault(field or "spec", f"got a Python {type(value).__name__}: {cure}")])


def _file_entry(file: Path | bytes, field: str) -> dict[str, str]:
    from solver.measured.files import entry_of  # the client alone loads nothing of the solver

    try:
        return entry_of(file)
    except ValueError as error:
        raise Invalid([Fault(field, f"got {str(file)[:200]}: {error}")]) from None
