"""What is done with each code block of the manual. A block that fits no rule fails."""

import re

SPEC_KINDS = {"json", "toml", "yaml"}
RUN_KINDS = {"python", "sh"}
KINDS_NOT_RUN = {
    "text": "output, or a diagram",
    "csv": "data",
    "math": "a formula",
    "mermaid": "a diagram",
    "tex": "output",
    "matlab": "it needs MATLAB",
    "js": "it is a part of the web page",
    "powershell": "it needs Windows",
}
COMMANDS_NOT_RUN = {
    r"git clone": "it needs the network",
    r"(\S*pip|uv pip|uv tool) install": "it needs the network; tests/deployment installs tfmid",
    r"docker": "it needs an engine; tests/deployment checks the files",
    r"make": "it serves, or runs the tests or benchmarks; its target is looked up",
    r"(\S*/)?tfmid (serve|api|worker)": "it never ends; tests/tfmid/test_serve.py starts it",
}
# These only prepare for a command above.
_PREPARATIONS = r"cd|export|source|\."


def commands(block):
    text = re.sub(r"(^|\s)#.*", "", block.code.replace("\\\n", " "), flags=re.MULTILINE)
    parts = (re.sub(r"^(\w+=\S*\s+)+", "", part.strip()) for part in re.split(r"\n|&&|;", text))
    return [part for part in parts if part]


def treatment(block):
    """`run`, `validate` or `leave`."""
    known = SPEC_KINDS | RUN_KINDS | KINDS_NOT_RUN.keys()
    assert block.kind in known, f"{block.place}: give the block one of the kinds {sorted(known)}"
    assert block.marker != "fails" or block.kind == "sh", f"{block.place}: only sh may fail"
    if block.marker == "not run" or block.kind in KINDS_NOT_RUN:
        return "leave"
    if block.kind in SPEC_KINDS:
        return "validate"
    if block.kind == "sh" and any(_starts(c, *COMMANDS_NOT_RUN) for c in commands(block)):
        others = [c for c in commands(block) if not _starts(c, _PREPARATIONS, *COMMANDS_NOT_RUN)]
        assert not others, f"{block.place}: {others} can run, so give them a block of their own"
        return "leave"
    return "run"


def _starts(command, *patterns):
    return any(re.match(rf"({pattern})(\s|$)", command) for pattern in patterns)
