"""The reader's Python. It runs each block whose path it reads, and a solve that warns ends it."""

import re
import sys
from functools import cache
from pathlib import Path

import tfmid.result


def require_no_warnings(result):
    # The warnings of a fit are about its data, and may be true.
    false = [each for each in result.summary.warnings if not each.code.startswith("fit_")]
    if false:
        sys.exit(f"A spec of the manual draws a warning: {false}")


def watch(kind):
    build = kind.__init__

    def build_and_check(result, *arguments, **options):
        build(result, *arguments, **options)
        require_no_warnings(result)

    kind.__init__ = build_and_check


@cache
def watch_the_solver():
    from solver import Result

    watch(Result)


watch(tfmid.result.Result)
names = {"__name__": "__main__"}
for line in sys.stdin:
    block = line.strip()
    code = Path(block).read_text("utf-8")
    # The solver takes a second to load, which a page that only uses the client can spare.
    if re.search(r"\bsolver\b|tfmid\.solve\b|import .*\bsolve\b", code):
        watch_the_solver()
    exec(compile(code, block, "exec"), names)
    sys.stdout.flush()
    Path(f"{block}.done").touch()
