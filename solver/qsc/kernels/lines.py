"""What both steps of the lines engine do to a line."""

from solver.core.arrays import Array
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import LineState


@kernel
def read_probes(out: Array, lines: LineState, line: int, low: int, high: int) -> None:
    """Add what the points low … high − 1 of a line give to each probe."""
    for probe in range(len(out)):
        across = lines.across_readers[line, probe]
        if across != 0:
            first, last = lines.along_windows[probe, 0], lines.along_windows[probe, 1]
            for j in range(max(low, first), min(high, last)):
                out[probe] += across * lines.along_readers[probe, j] * lines.state[line, j]
