"""`tfmid examples`: specs to start from."""

import json

from solver.examples import EXAMPLES, hint_for
from tfmid.errors import TfmidError
from tfmid.terminal import note, print_wrapped

_TABLES = [name for name in EXAMPLES if name.startswith("table-")]
_OTHERS = [name for name in EXAMPLES if name not in _TABLES]
_LINE_LENGTH = 100


def list_examples(with_tables: bool) -> None:
    entries = {name: EXAMPLES[name].description for name in (EXAMPLES if with_tables else _OTHERS)}
    if not with_tables:
        entries["table-*"] = f"{len(_TABLES)} studies for the paper's tables: --all lists them."
    print_wrapped(entries)
    note("Solve one with `tfmid run NAME`, or copy it with `tfmid examples NAME > my.json`.")


def print_example(name: str) -> None:
    if name not in EXAMPLES:
        raise TfmidError(f"There is no example {name!r}. {hint_for(name)}")
    print(laid_out(EXAMPLES[name].spec))


def laid_out(value: object, indent: str = "", taken: int = 0) -> str:
    """JSON to edit: what fits stays on one line, where `json.dumps` gives each number its own."""
    line, inner = json.dumps(value), indent + "  "
    if indent and len(indent) + taken + len(line) < _LINE_LENGTH:
        return line
    if isinstance(value, dict):
        keys = (f"{json.dumps(key)}: " for key in value)
        entries = (
            inner + key + laid_out(item, inner, len(key))
            for key, item in zip(keys, value.values(), strict=True)
        )
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[\n" + ",\n".join(inner + laid_out(item, inner) for item in value) + f"\n{indent}]"
    return line
