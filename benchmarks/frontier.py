"""Draws error against time for both methods and the peers: `python -m benchmarks.frontier FILE`."""

import sys
from functools import partial

from matplotlib.figure import Figure

from benchmarks import column
from benchmarks.fits import TIMES, TRUTHS, true_curve
from benchmarks.peers import Point, column_points
from benchmarks.timing import Spec, median_seconds


def _power_law_points() -> dict[str, list[Point]]:
    """No peer has this memory, and the paper's schemes have no other."""
    of, true = TRUTHS["power-law"], true_curve("power-law")
    problem = column.SPEC["problem"] | {"memory": [], "alpha": of["alpha"], "beta": of["beta"]}
    spec = {"problem": problem, "output": {"probes": [[1]], "probe_times": TIMES.tolist()}}

    def point(choices: Spec) -> Point:
        solver = partial(column.by_tfmid, spec | choices)
        return Point(column.error_of(solver(), true), median_seconds(solver, 5))

    meshes = [{"nx": 50 * n, "nt": 200 * n} for n in (1, 2, 4, 8, 16, 32)]
    bare: Spec = {"scheme": "optimal-adi-qsc-fl1+", "options": {"estimate": False}}
    return {
        "tfmid": [point({"tolerance": each}) for each in (1e-1, 1e-2, 1e-4, 1e-6, 1e-8)],
        bare["scheme"]: [
            point(bare | {"mesh": m | {"grading": 2, "damping": True}}) for m in meshes
        ],
    }


def draw(path: str) -> None:
    figure = Figure((9, 3.6), layout="constrained")
    panels = {"Two regions": column_points(), "Power law": _power_law_points()}
    for axes, title in zip(figure.subplots(1, 2, sharex=True, sharey=True), panels, strict=True):
        for name, points in panels[title].items():
            errors, seconds = zip(*points, strict=True)
            axes.loglog(seconds, errors, "o-", label=name.replace("tfmid", "tfmid, adaptive"))
        axes.set(title=title, xlabel="seconds", ylabel="true relative error")
        axes.label_outer()
        axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    draw(sys.argv[1])
