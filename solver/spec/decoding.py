"""The one reader of spec bytes, for request bodies and for files."""

import math
import re
from datetime import date, time
from pathlib import PurePath

from solver.core.errors import SpecError, refusal
from solver.core.text import decode_text
from solver.spec.advice import for_infinity
from solver.spec.syntax import Pairs, Syntax, parse

MAX_NESTING = 32
_PLAIN = {str, int, bool, type(None)}
SUFFIXES: dict[str, Syntax] = {".json": "json", ".toml": "toml", ".yaml": "yaml", ".yml": "yaml"}


def syntax_of(path: PurePath) -> Syntax:
    """Go by the last known suffix, since Notepad saves `spec.toml` as `spec.toml.txt`."""
    suffixes = (suffix.lower() for suffix in reversed(path.suffixes))
    return next((SUFFIXES[suffix] for suffix in suffixes if suffix in SUFFIXES), "json")


def decode_spec(data: bytes, syntax: Syntax = "json") -> object:
    """Return plain data that JSON can hold, for `parse_spec`. Raises `SpecError`."""
    if data.startswith(b"\x1f\x8b"):
        raise refusal("spec", "it is compressed with gzip; give it as plain text")
    text, syntax = _unfenced(decode_text(data, "spec"), syntax)
    if not text.strip():
        raise refusal("spec", 'it is empty; the least is {"problem": {"alpha": 0.5}}')
    try:
        return _checked(parse(text, syntax), "", depth=0)
    except SpecError:
        raise
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        raise refusal("spec", "it holds a number with thousands of digits; shorten it") from None


def _unfenced(text: str, syntax: Syntax) -> tuple[str, Syntax]:
    """A spec copied from a chat or a manual has a Markdown fence, which names its syntax."""
    opening, body = re.match(r"\s*(`{3,}|~{3,}) *(\w*) *(?=\n)", text), text.rstrip()
    if not opening or not body.endswith(opening[1]):
        return text, syntax
    lines = "\n" * opening[0].count("\n")
    inside = body[opening.end() : -len(opening[1])]
    return lines + inside, SUFFIXES.get(f".{opening[2].lower()}", syntax)


def _checked(value: object, path: str, depth: int) -> object:
    """Lists are changed in place, and a long one of plain values is passed at a glance."""
    if depth > MAX_NESTING:
        raise _too_deep()
    if isinstance(value, dict | Pairs):
        entries: dict[str, object] = {}
        for key, item in value.items() if isinstance(value, dict) else value:
            if key in entries:
                raise refusal(_field(path, key), "this key is given twice; remove the duplicate")
            entries[key] = (
                item if type(item) in _PLAIN else _checked(item, _field(path, key), depth + 1)
            )
        return entries
    if isinstance(value, list):
        if not set(map(type, value)) <= _PLAIN:
            for n, item in enumerate(value):
                if not (type(item) in _PLAIN or (type(item) is float and math.isfinite(item))):
                    value[n] = _checked(item, f"{path}[{n}]", depth + 1)
        return value
    if isinstance(value, float) and not math.isfinite(value):
        shown = "NaN" if math.isnan(value) else "Infinity, or a number beyond 1.8e308"
        raise refusal(path or "spec", f"got {shown}: {for_infinity(path)}")
    if isinstance(value, date | time) and path.endswith((".origin", ".from", ".to")):
        return value.isoformat()
    if not isinstance(value, str | int | float | None):
        raise refusal(path, f"got the date or time {value}: give a number, or text in quotes")
    return value


def _field(path: str, key: str) -> str:
    name = key[:80].encode(errors="replace").decode()
    return f"{path}.{name}" if path else name


def _too_deep() -> SpecError:
    return refusal("spec", f"it is nested over {MAX_NESTING} levels deep; check its brackets")
