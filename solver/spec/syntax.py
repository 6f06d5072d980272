"""JSON, TOML and YAML text to plain data, with a cause for each syntax error."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Literal

import yaml

from solver.core.errors import SpecError, refusal

Syntax = Literal["json", "toml", "yaml"]


class Pairs(list[tuple[str, object]]):
    """An object's entries as they were written, repeated keys included."""


# What the text just before and just after a JSON error says of its cause; the first match wins.
_JSON_HINTS = [
    (r",\s*$", r"\s*[]}]", "remove the comma before it: JSON allows no trailing comma"),
    (r"", r",\s*[]}]", "remove this comma: JSON allows no trailing comma"),
    (r"", r"//|/\*|#", "JSON has no comments; remove this one"),
    (r"", r"['‘’“”]", 'JSON takes straight double quotes (")'),
    (r"^$", r"--.*\nContent-Disposition", "this is a form; send the file with curl --data-binary"),
    (r"^$", r"\S+\.(?:json|toml|ya?ml)\s*$", "this is a file's name; with curl, put @ before it"),
    (r"^$", r"%7B", "this is URL-encoded; send the JSON as it is"),
    (r"^$|^\[$", r"---|\w+\s*[]:=]", "if this is YAML or TOML, give it to `tfmid run` as a file"),
    (r"\d,$", r"\d", "write decimals with a point, and no thousands separator"),
    (r"", r"True|False|None", "write true, false and null in lower case"),
    (r"", r"(?i:[-+]?(?:nan|inf))", "give a finite number"),
    (r"[:,[]\s*$", r"[-+]?\.\d|\+\d", "begin a number with a digit or a minus, as in 0.5"),
    (r"", r"[^\x00-\x7f]", "this character is not JSON; type it again as plain ASCII"),
    (r"[{,]\s*$", r"\w", "put names and text in double quotes (did a shell remove them?)"),
    (r"", r"\s*$", "the text ends too soon; is a bracket missing?"),
]

# YAML 1.2's core types. PyYAML's own are those of 1.1, where 010 is 8 and 1e-3 is text.
_YAML_SCALARS: list[tuple[str, Callable[[str], object]]] = [
    (r"|~|null", lambda _: None),
    (r"true|false", lambda text: text == "true"),
    (r"[-+]?[0-9]+", int),
    (r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?", float),
    (r"[-+]?\.inf|\.nan", lambda text: float(text.replace(".", ""))),
]
_MOST_YAML_VALUES = 1_000_000
MOST_PARTS = 100_000
_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?')
# Text from a web page or a word processor has no-break spaces. Within quotes they are meant.
_QUOTED_OR_SPACE = re.compile(
    r"""("(?:[^"\\\n]++|\\.?)*+"?|(?<!\w)'[^'\n]*+'?)|[\xa0\u2000-\u200a\u202f\u3000]"""
)


def parse(text: str, syntax: Syntax) -> object:
    if not text.isascii():
        text = _QUOTED_OR_SPACE.sub(lambda found: found[1] or " ", text)
    return {"json": _json, "toml": _toml, "yaml": _yaml}[syntax](text)


def _json(text: str) -> object:
    # Each takes some thirty times its two characters in memory, so they are counted first.
    if _parts_in(text) > MOST_PARTS and _parts_in(_STRING.sub("", text)) > MOST_PARTS:
        raise refusal(
            "spec",
            f"it has over {MOST_PARTS:,} lists, objects and keys; give long data as flat lists, or "
            "as a file's text",
        )
    try:
        return json.loads(text, object_pairs_hook=Pairs)
    except json.JSONDecodeError as error:
        before, after = text[: error.pos][-80:], text[error.pos :][:200]
        hints = (
            hint
            for ending, start, hint in _JSON_HINTS
            if re.search(ending, before) and re.match(start, after)
        )
        cause = next(hints, error.msg.removesuffix(" at").lower())
        near = f" near {after.splitlines()[0][:20]!r}" if after.strip() else ""
        raise _invalid(
            "JSON", f"line {error.lineno}, column {error.colno}{near}: {cause}"
        ) from None


def _parts_in(text: str) -> int:
    return sum(map(text.count, "[{:"))


def _toml(text: str) -> object:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause = str(error).replace("Cannot overwrite a value", "a key is given twice")
        raise _invalid("TOML", cause) from None


def _yaml(text: str) -> object:
    values = 0

    def plain(node: yaml.Node | None) -> object:
        nonlocal values
        values += 1
        if values > _MOST_YAML_VALUES:
            raise _invalid("YAML", f"with its aliases it has over {_MOST_YAML_VALUES:,} values")
        if node is None:
            return None
        line = f"line {node.start_mark.line + 1}"
        if not re.fullmatch(r"tag:yaml\.org,2002:(?:str|seq|map)", node.tag):
            raise _invalid("YAML", f"{line}: tags such as {node.tag[:60]!r} are not supported")
        if isinstance(node, yaml.MappingNode):
            if not all(isinstance(key, yaml.ScalarNode) for key, _ in node.value):
                raise _invalid("YAML", f"{line}: a key must be a name")
            return Pairs((key.value, plain(value)) for key, value in node.value)
        if isinstance(node, yaml.SequenceNode):
            return [plain(item) for item in node.value]
        if isinstance(node, yaml.ScalarNode) and node.style is None:
            for pattern, convert in _YAML_SCALARS:
                if re.fullmatch(pattern, node.value.lower()):
                    return convert(node.value.lower())
        return node.value

    try:
        return plain(yaml.compose(text, yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        cause = ", ".join(filter(None, (error.context, error.problem)))
        hint = "; indent with spaces, not tabs" if "'\\t'" in cause else ""
        raise _invalid("YAML", place + cause + hint) from None
    except yaml.YAMLError as error:
        raise _invalid("YAML", str(error).splitlines()[0]) from None


def _invalid(language: str, cause: str) -> SpecError:
    return refusal("spec", f"not valid {language}: {cause}")
