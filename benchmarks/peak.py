"""Solve the spec in the argument, and print the seconds and the peak bytes added. Linux only."""

import json
import re
import sys
from pathlib import Path

from solver import solve, warm_up


def _kilobytes(name: str) -> int:
    return int(re.findall(rf"{name}:\s+(\d+)", Path("/proc/self/status").read_text())[0])


if __name__ == "__main__":
    warm_up()
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    idle = _kilobytes("VmRSS")
    seconds = solve(json.loads(sys.argv[1])).summary.timings.total
    print(json.dumps([seconds, 1024 * (_kilobytes("VmHWM") - idle)]))
