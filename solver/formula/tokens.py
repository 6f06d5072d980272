"""Splits text, as people type and paste it, into tokens."""

import math
import re
from typing import Literal, NamedTuple

from solver.formula.errors import fault, printable
from solver.formula.names import CONSTANTS, GREEK, NO_INFINITY, function_named


class Token(NamedTuple):
    kind: Literal["number", "name", "operator", "superscript", "end"]
    text: str
    start: int
    stop: int


# One character for one, so that positions in the user's text stay valid.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‐‑﹣－", "-")
    | dict.fromkeys("×∗⋅∙·＊", "*")
    | dict.fromkeys("÷∕⁄／", "/")
    | dict.fromkeys("\u200b\u2060\ufeff", " ")
    | dict(zip("（）＋，＜＞ˆ", "()+,<>^", strict=True))
)
_RAISED_AND_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻₀₁₂₃₄₅₆₇₈₉", "0123456789+-0123456789")
_SPELLINGS = {
    "**": "^", ".^": "^", ".*": "*", "./": "/", "~=": "!=", "≠": "!=",
    "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=",
}  # fmt: skip
_TOKEN = re.compile(
    rf"""
      (?P<space>\s+)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<module>(?:np|numpy|math|Math|(?:scipy\.)?special)\.(?=[A-Za-z]))?
      (?P<name>[A-Za-z_][A-Za-z0-9_₀-₉]*|[{"".join(GREEK)}](?:_[A-Za-z0-9_]+|[0-9₀-₉]+)?|√)
    | (?P<superscript>[⁺⁻]?[⁰¹²³⁴-⁹]+)
    | (?P<operator>\*\*|\.[*/^]|[<>=!~]=|[-+*/^<>≤≥⩽⩾≠,()\[\]{{}}])
    """,
    re.VERBOSE,
)
_BROKEN_EXPONENT = re.compile(r"[eE](?:\s+[-+][0-9]|[-+]\s+[0-9]|[-+][^\s0-9])|\s+[eE][-+][0-9]")
_FORTRAN_EXPONENT = re.compile(r"[dD][-+][0-9]")
_RAISED_POINT = re.compile(r"(?<=[0-9])[·⋅∙](?=[0-9])(?!10(?:\^|\*\*|[⁺⁻⁰¹²³⁴-⁹]))")
_CURES = {
    "=": "give only the right-hand side of an equation, and compare with ==, <= or >=",
    "|": "write abs(z) for |z|, and max(a, b) for 'a or b'",
    "&": "multiply the conditions, as in (x > 0)*(y > 0)",
    "!": "write gamma(n + 1) for n!",
    "%": "write mod(a, b) for a remainder, and a percentage as a fraction, such as 0.05",
    "\\": "write plain text, not LaTeX, as in sin(pi*x)/2",
    ".": "a point belongs in a number, such as 0.5",
    ";": "remove it, or separate arguments with commas",
    "∞": NO_INFINITY,
    "?": "write where(condition, a, b)",
}


def tokenize(text: str) -> list[Token]:
    """Return the tokens of `text`, in their plain spelling, closed by an `end` token."""
    if point := _RAISED_POINT.search(text):
        cure = "write 2.5 for a decimal number, or 2*5 for a product"
        raise fault(text, point.start(), "Ambiguous raised dot", cure)
    plain = text.translate(_LOOKALIKES)
    tokens = []
    position = 0
    while position < len(plain):
        match = _TOKEN.match(plain, position)
        if match is None:
            character = text[position]
            shown = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
            cure = _CURES.get(character, "use numbers, names, parentheses and + - * / ^")
            raise fault(text, position, f"Unexpected character {shown}", cure)
        if not match["space"]:
            tokens.append(_token(text, match))
        position = match.end()
    return [*tokens, Token("end", "", position, position)]


def _token(text: str, match: re.Match[str]) -> Token:
    start, stop = match.span()
    if number := match["number"]:
        if math.isinf(float(number)):
            raise fault(text, start, "A number is too large", "keep it below 1e308")
        if _BROKEN_EXPONENT.match(match.string, stop):
            cure = "write 2e-3 for a power of ten, 2*exp(-t) for an exponential, or 2*e - t"
            raise fault(text, stop, "Ambiguous 'e'", cure)
        if _FORTRAN_EXPONENT.match(match.string, stop):
            cure = f"write 2e-3 for a power of ten, or 2*{text[stop]} - 3 with a parameter"
            raise fault(text, stop, f"Ambiguous '{text[stop]}'", cure)
        return Token("number", number, start, stop)
    if name := match["name"]:
        if match["module"] and name.lower() not in CONSTANTS and not function_named(name):
            start = match.start("name")
            if not match.string.startswith("(", stop):
                what = f"Unknown name '{printable(match[0])}'"
                raise fault(text, match.start(), what, "the only constants are pi and e")
        name = "sqrt" if name == "√" else GREEK.get(name[0], name[0]) + name[1:]
        return Token("name", name.translate(_RAISED_AND_LOWERED), start, stop)
    if match["superscript"]:
        return Token("superscript", match[0].translate(_RAISED_AND_LOWERED), start, stop)
    return Token("operator", _SPELLINGS.get(match[0], match[0]), start, stop)
